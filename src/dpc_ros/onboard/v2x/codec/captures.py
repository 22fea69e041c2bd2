"""The frames in a file: pcap, pcapng, hex lines or raw frames, told apart by content.

Raw is consecutive J2735 frames, a vendor's log of signed ones, or one ETSI message. A binary file may be gzipped.
"""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import read_lines
from dpc_ros.onboard.v2x.codec import pcap
from dpc_ros.onboard.v2x.codec.decode import LARGEST
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from dpc_ros.onboard.v2x.codec.wrapping import SIGNED, frame_end, unwrap

MAX_MEGABYTES = 500
HEX_DECORATION = re.compile(r"0x|\\x|[\s:,;\"'\u200b-]", re.IGNORECASE)
J2735_IDS = range(18, 64)  # of all its messages, also those that are not decoded


class Frame(NamedTuple):
    place: str
    time: float | None  # of the capture, in Unix seconds
    content: bytes | Undecodable


def read_frames(path: Path) -> Iterator[Frame]:
    """A damaged capture gives its whole frames first, and then the InputError."""
    data, packed = _read(path)
    if data[:4] == pcap.PCAPNG or data[:4] in pcap.PCAP:
        return _captured(path, data)
    if not _is_text(data[:512]):
        return _raw(path, data)
    if packed:
        raise InputError(f"{path}: is compressed text; unpack it first")
    return _hex_lines(path)


def _read(path: Path) -> tuple[bytes, bool]:
    limit = MAX_MEGABYTES * 10**6
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a pipe or a device'}, not a file")
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if not data or len(data) > limit:
        raise InputError(f"{path}: " + (f"larger than the limit of {MAX_MEGABYTES} MB" if data else "is empty"))
    return data, packed


def _is_text(start: bytes) -> bool:
    """Zero bytes are allowed for the sake of UTF-16. Every message has other control characters in its header."""
    marked = start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return marked or (bool(start.strip(b"\0")) and not re.search(rb"[\x01-\x08\x0e-\x19]", start))


def _captured(path: Path, data: bytes) -> Iterator[Frame]:
    try:
        for number, packet in enumerate(pcap.packets(data), 1):
            content: bytes | Undecodable
            try:
                content = pcap.payload(packet)
            except Undecodable as error:
                content = error
            yield Frame(f"packet {number}", packet.time, content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _hex_lines(path: Path) -> Iterator[Frame]:
    found = False
    for number, line in enumerate(read_lines(path, MAX_MEGABYTES), 1):
        if digits := HEX_DECORATION.sub("", line.partition("#")[0]):
            content: bytes | Undecodable
            try:
                content, found = bytes.fromhex(digits), True
            except ValueError:
                content = Undecodable("malformed", "not pairs of hexadecimal digits")
            yield Frame(f"line {number}", None, content)
    if not found:
        raise InputError(f"{path}: no line holds a message in hexadecimal")


def _raw(path: Path, data: bytes) -> Iterator[Frame]:
    if int.from_bytes(data[:2], "big") in J2735_IDS and _is_chain(data):
        start = 0
        while start < len(data):
            end = frame_end(data, start) or len(data)
            yield Frame(f"byte {start}", None, data[start:end])
            start = end
    elif len(starts := [found.start() for found in re.finditer(re.escape(SIGNED), data)]) > 1:  # a unit's own log
        for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
            yield Frame(f"byte {start}", None, data[start : min(end, start + LARGEST)])
    else:
        try:
            unwrap(data[:LARGEST])
        except Undecodable as error:
            raise InputError(f"{path}: byte 0: not pcap, pcapng, hex lines or a whole frame ({error})") from None
        yield Frame("byte 0", None, data)


def _is_chain(data: bytes) -> bool:
    """A vendor's header can begin like a J2735 frame, but then no other frame follows it."""
    end = frame_end(data, 0)
    return end is not None and (end == len(data) or data[end] == 0)
