"""What the readers of workbooks and XML share."""

import importlib.util
from pathlib import Path

from dpc_ros.common.errors import InputError, PlatformError


def require(path: Path, *libraries: str) -> None:
    if absent := [name for name in libraries if importlib.util.find_spec(name) is None]:
        raise PlatformError(f"{path}: reading it needs {' and '.join(absent)}; run pip install {' '.join(absent)}")


def first_bytes(path: Path) -> bytes:
    """Nothing for what is no readable file: the reader of text says why."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(256)
    except (OSError, ValueError):
        return b""


def check_size(path: Path, size: int, max_megabytes: float, what: str = "") -> None:
    if size > max_megabytes * 1e6:
        raise InputError(f"{path}: {what}larger than the limit of {max_megabytes:,} MB")
