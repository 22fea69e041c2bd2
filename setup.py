"""The pip route: run the CMake project that colcon runs, and pack what it installs."""

import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()


def ros_wheel_prefix() -> Path:
    """Where the build's ROS 2 wheels put their lib/ and share/: not sys.prefix under build isolation."""
    site_packages = Path(str(importlib.metadata.distribution("ros-ament-cmake").locate_file("")))
    return site_packages.parents[2]


def run_cmake(stage: Path) -> None:
    prefix = str(ros_wheel_prefix())
    environment = {**os.environ, "AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
    with tempfile.TemporaryDirectory() as build:
        options = ["-DDPC_WHEEL=ON", f"-DCMAKE_INSTALL_PREFIX={stage}", f"-DPython3_EXECUTABLE={sys.executable}"]
        for arguments in (
            ["-S", str(ROOT), "-B", build, "-Wno-dev", *options],
            ["--build", build, "--parallel", os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)],
            ["--install", build, "--strip"],
        ):
            subprocess.run(["cmake", *arguments], check=True, env=environment)


class CMakeBuild(build_ext):
    def run(self) -> None:
        stage = Path(self.build_temp).resolve() / "stage"
        shutil.rmtree(stage, ignore_errors=True)
        run_cmake(stage)
        (package,) = stage.glob("lib/python*/site-packages/dpc_ros")
        destination = ROOT / "src" if self.editable_mode else Path(self.build_lib)
        self.copy_generated(package, destination / "dpc_ros")
        # Message libraries, launch files and the ament index belong under the environment's prefix.
        self.distribution.data_files[:] = [
            (str(path.parent.relative_to(stage)), [str(path)])
            for path in sorted(stage.rglob("*"))
            if path.is_file() and package.parent not in path.parents
        ]

    @staticmethod
    def copy_generated(package: Path, destination: Path) -> None:
        for folder in ("msg", "_solver"):
            shutil.rmtree(destination / folder, ignore_errors=True)
            shutil.copytree(package / folder, destination / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for library in package.glob("*.so"):
            (destination / library.name).unlink(missing_ok=True)  # a running node may have it mapped
            shutil.copy(library, destination)


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True  # they are known only after the build

    has_data = has_data_files  # the name that an editable install asks by


setup(
    version=ElementTree.parse(ROOT / "package.xml").findtext("version"),
    package_dir={"": "src"},
    packages=find_packages("src", exclude=["dpc_ros.msg"]),
    package_data={"": ["py.typed", "*.html", "*.css", "*.js"]},
    data_files=[],
    cmdclass={"build_ext": CMakeBuild},
    distclass=BinaryDistribution,
)
