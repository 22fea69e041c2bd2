"""What must hold before a recording starts."""

import importlib.util
import os
import tempfile
from pathlib import Path

from dpc_ros.core.errors import InputError, PlatformError


def require(*libraries: str) -> None:
    """A colcon build does not bring the bag libraries."""
    if missing := [name for name in libraries if importlib.util.find_spec(name) is None]:
        raise PlatformError(f"bags need {' and '.join(missing)}: pip install {' '.join(missing)}")


def check_new_bag(path: Path) -> None:
    require("mcap", "rosbags")
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and a bag is never overwritten; choose another name")
    try:
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot hold a bag: {error.strerror}") from None
