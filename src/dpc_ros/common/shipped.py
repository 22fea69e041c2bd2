"""Where the package's own config/ is: under share/ once installed, or in a checkout."""

from pathlib import Path

from dpc_ros.common.errors import PlatformError


def config_file(name: str) -> Path:
    for parent in Path(__file__).absolute().parents:
        for file in (parent / "share/dpc_ros/config" / name, parent / "config" / name):
            if file.is_file():
                return file
    raise PlatformError(f"config/{name} is not installed; install dpc_ros again")
