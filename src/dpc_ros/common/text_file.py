"""Opens users' text files, whatever their encoding and line endings."""

import codecs
import stat
from collections.abc import Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError

MAX_LINE_LENGTH = 100_000

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive, not text; save or unpack it as plain text",
    (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "compressed; unpack it first",
    (b"{\\rtf",): "rich text; save it as plain text",
}
# Python's "surrogateescape" keeps an undecodable byte as the code point 0xDC00 + byte.
_LEGACY_LETTERS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)}


def read_lines(path: Path, max_megabytes: int, encoding: str = "", longest: int = MAX_LINE_LENGTH) -> Iterator[str]:
    """The lines of a file, each ending in a line feed except perhaps the last.

    A byte-order mark outranks `encoding`. With neither, bytes that are not UTF-8 are kept for `with_legacy_letters`,
    so that a large file is read only once, and a guess is made only for the text that is used.
    """
    try:
        _check_size(path, max_megabytes)
        codec = _marked_encoding(path) or encoding or "utf-8"
        with path.open(encoding=codec, errors="replace" if codec != "utf-8" else "surrogateescape") as file:
            for number, line in enumerate(iter(lambda: file.readline(longest + 1), ""), 1):
                if "\0" in line:
                    raise InputError(f"{path}: line {number}: holds zero bytes, so the file is damaged or is not text")
                if len(line) > longest:
                    raise InputError(f"{path}: line {number}: longer than the limit of {longest:,} characters")
                if codec != "utf-8" and "\ufffd" in line:
                    raise InputError(f"{path}: line {number}: not valid {codec} text")
                # Files joined end to end keep their marks, and DOS tools end a file with Ctrl-Z.
                yield line.strip("\ufeff\x1a")
    except InputError:
        raise
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}; examples are cp1250 and shift_jis") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


def read_document(path: Path, max_megabytes: int) -> Iterator[str]:
    """The lines of a file that is held in memory whole, and that a program may have written as one line."""
    return map(with_legacy_letters, read_lines(path, max_megabytes, longest=max_megabytes * 10**6))


def with_legacy_letters(text: str) -> str:
    """Text from `read_lines`, with the bytes that were not UTF-8 read as Windows-1252."""
    return text if text.isascii() else text.translate(_LEGACY_LETTERS)


def quoted(text: str) -> str:
    """A user's text, fit for a one-line message."""
    text = with_legacy_letters(text)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _check_size(path: Path, max_megabytes: int) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a pipe or a device'}, not a file")
    if status.st_size > max_megabytes * 1e6:
        raise InputError(f"{path}: larger than the limit of {max_megabytes:,} MB")


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(256)
    for signatures, kind in _NOT_TEXT.items():
        if start.startswith(signatures):
            raise InputError(f"{path}: is {kind}")
    for marks, codec in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return codec
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None
