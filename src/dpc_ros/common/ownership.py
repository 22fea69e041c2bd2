"""Results replace only earlier results: not someone else's file, and not those of a run that is still going."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError


def check_replaceable(file: Path, mark: str, writer: str, within: int = 512) -> None:
    """It is absent, or has an earlier `writer`'s `mark` `within` its first bytes. Raises OSError if unreadable."""
    if file.exists():
        with file.open("rb") as stream:
            if mark.encode() not in stream.read(within):
                raise InputError(f"{file}: not from an earlier {writer}, so it is kept; choose another folder")


@contextlib.contextmanager
def locked(folder: Path, writer: str) -> Iterator[None]:
    """Nobody else can lock the folder meanwhile. The kernel ends the lock however we end."""
    with contextlib.ExitStack() as stack:
        try:
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder}: another {writer} is using this folder; choose another for the results"
            ) from None
        except OSError:
            pass  # some network file systems have no locks, and can hold results all the same
        yield
