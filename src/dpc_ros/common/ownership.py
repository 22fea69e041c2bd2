"""Results replace only earlier results, never a file that someone else put in their place."""

from pathlib import Path

from dpc_ros.common.errors import InputError


def check_replaceable(file: Path, mark: str, writer: str, within: int = 512) -> None:
    """It is absent, or has an earlier `writer`'s `mark` `within` its first bytes. Raises OSError if unreadable."""
    if file.exists():
        with file.open("rb") as stream:
            if mark.encode() not in stream.read(within):
                raise InputError(f"{file}: not from an earlier {writer}, so it is kept; choose another folder")
