"""Write a file so that a reader sees the old one or the whole new one, never a part."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from dpc_ros.common.errors import InputError


@contextlib.contextmanager
def replacing(file: Path) -> Iterator[TextIO]:
    # Not from tempfile, whose files only their owner can read.
    partial = file.parent / f".{secrets.token_hex(6)}.partial"
    try:
        # A title taken from a file's name can hold bytes that are not Unicode.
        with partial.open("x", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(file)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
