"""The solver's part of the colcon build, for aarch64, and the controller on it under qemu-user.

Python, numpy, CasADi and acados are the real aarch64 builds. They are fetched once, into build/arm.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dpc_ros.core.native import LIBRARY_FOLDER

pytestmark = pytest.mark.arm

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build/arm"
TOOLS = ("aarch64-linux-gnu-gcc", "qemu-aarch64", "cmake", "apt-get", "dpkg")
PROJECT = """cmake_minimum_required(VERSION 3.20)
project(dpc_ros C)
set(python_dir .)
include(cmake/solver.cmake)
"""


def run(*words, **options):
    return subprocess.run([*map(str, words)], check=True, **options)


def debian_python(system):
    """Unpacks the distribution's arm64 Python, with package lists of its own: nothing is installed."""
    state = WORK / "apt"
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {"APT::Architecture": "arm64", "APT::Architectures": "arm64", "Dir::State": state, "Dir::Cache": state}
    settings |= {"Dir::State::status": state / "status", "Debug::NoLocking": 1}
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
    run(*apt, "update")
    run(*apt, "install", "--download-only", "--no-install-recommends", "-y", "python3", "libstdc++6")
    for package in (state / "archives").glob("*.deb"):
        run("dpkg", "-x", package, system)
    if not (system / "lib").exists():
        (system / "lib").symlink_to("usr/lib")


def emulated(script, program):
    """Without binfmt, an aarch64 program can start another only through such a script."""
    words = shlex.join(["qemu-aarch64", "-cpu", "cortex-a72", "-L", str(WORK / "system"), str(program)])
    script.write_text(f'#!/bin/sh\nexec {words} "$@"\n')
    script.chmod(0o755)
    return script


def wheels(python, target, *requirements):
    asked = run(python, "-c", "import platform; print(platform.python_version())", capture_output=True, text=True)
    tags = [f"--platform={tag}_aarch64" for tag in ("manylinux_2_28", "manylinux2014")]
    options = ["--quiet", "--no-deps", "--only-binary=:all:", f"--python-version={asked.stdout.strip()}", *tags]
    run(sys.executable, "-m", "pip", "install", *options, "--target", target, *requirements)


@pytest.fixture(scope="module")
def python():
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        pytest.fail(f"no {', '.join(missing)}: apt install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user cmake")
    if not (WORK / "system/usr/bin/python3").exists():
        debian_python(WORK / "system")
    python = emulated(WORK / "python", WORK / "system/usr/bin/python3")
    if not (WORK / "wheels").exists():
        wheels(python, WORK / "wheels", "numpy", "pyyaml")
    return python


@pytest.fixture(scope="module")
def environment():
    folders = os.pathsep.join(map(str, (WORK / "wheels", ROOT / "src")))
    return {"PATH": os.environ["PATH"], "PYTHONPATH": folders, "OPENBLAS_NUM_THREADS": "1", "HOME": str(WORK)}


@pytest.fixture(scope="module")
def libraries(python, environment):
    """Built by the project's own cmake/solver.cmake, whose generator runs on the aarch64 Python."""
    source, binary = WORK / "source", WORK / "binary"
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir()
    (source / "CMakeLists.txt").write_text(PROJECT)
    for name in ("cmake", "solver", "src", "pyproject.toml"):
        (source / name).symlink_to(ROOT / name)
    requirement = re.search(r'comma-deps-acados[^"]*', (ROOT / "pyproject.toml").read_text())[0]
    if not (private := binary / requirement).exists():
        wheels(python, private, requirement)
        renderer = private / "acados/install/bin/t_renderer"
        emulated(renderer, renderer.rename(renderer.with_suffix(".real")))
    settings = {"CMAKE_SYSTEM_NAME": "Linux", "CMAKE_SYSTEM_PROCESSOR": "aarch64", "CMAKE_C_COMPILER": TOOLS[0]}
    settings |= {"CMAKE_BUILD_TYPE": "Release", "Python3_EXECUTABLE": python}
    run(
        "cmake", "-S", source, "-B", binary, *(f"-D{name}={value}" for name, value in settings.items()), env=environment
    )
    run("cmake", "--build", binary, "--parallel", 2, env=environment)
    shutil.rmtree(WORK / "dpc_ros", ignore_errors=True)
    run("cmake", "--install", binary, "--prefix", WORK, env=environment)
    return WORK / "dpc_ros/_solver"


def test_aarch64_gives_the_same_plans(python, libraries, environment, tmp_path):
    script = ROOT / "test/support/arm_plans.py"
    run(sys.executable, script, LIBRARY_FOLDER, tmp_path / "here.npz")
    run(python, script, libraries, tmp_path / "arm.npz", env=environment)
    here, arm = np.load(tmp_path / "here.npz"), np.load(tmp_path / "arm.npz")
    assert arm["machine"] == "aarch64"
    assert not [name for name in arm["unused"] if not name.startswith("lib")]
    for name in ("plans", "rollouts", "commands"):
        assert len(here[name]) > 1000
        np.testing.assert_allclose(arm[name], here[name], rtol=0, atol=1e-4, err_msg=name)
        print(f"{name}: {len(here[name])} values, which differ by at most {np.nanmax(abs(arm[name] - here[name])):.1e}")
