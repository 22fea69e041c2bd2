"""Results replace only earlier results, never a file that someone else put in their place."""

from pathlib import Path

from dpc_ros.common.errors import InputError


def check_replaceable(file: Path, mark: str, writer: str) -> None:
    """It is absent, or begins with the `mark` of an earlier `writer`. Raises OSError if it cannot be read."""
    if file.exists():
        with file.open("rb") as stream:
            if mark.encode() not in stream.read(512):
                raise InputError(f"{file}: not from an earlier {writer}, so it is kept; choose another folder")
