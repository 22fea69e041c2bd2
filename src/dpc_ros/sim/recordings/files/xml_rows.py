"""Presents GPX and SUMO's floating car data as rows, without holding the document in memory."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.files.containers import check_size, first_bytes, require
from dpc_ros.sim.recordings.files.limits import MAX_XML_DEPTH, MAX_XML_TOKEN

_CHUNK = 1 << 16
_MAX_TEXT = 200


class _Document(NamedTuple):
    """Each `record` is a row. A cell is an `element@attribute`, or the text of `parent/element` or `element`."""

    record: str
    cells: dict[str, str]
    track: str = ""  # an element that names its rows' vehicle, and is numbered where it has no name


_VEHICLE = ("id", "x", "y", "angle", "speed", "lane", "length", "width")
_DOCUMENTS = {
    "fcd-export": _Document(
        "vehicle", {"timestep@time": "timestep_time", **{f"vehicle@{name}": f"vehicle_{name}" for name in _VEHICLE}}
    ),
    "gpx": _Document(
        "trkpt",
        {"trk/name": "trk", "trkpt/time": "time", "trkpt@lat": "lat", "trkpt@lon": "lon", "speed": "speed"},
        track="trk",
    ),
}


def is_xml(path: Path) -> bool:
    start = first_bytes(path).replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n")
    return start.startswith((b"<?xml", b"<!--", b"<!DOCTYPE", *(f"<{root}".encode() for root in _DOCUMENTS)))


def xml_rows(path: Path, max_megabytes: int) -> Iterator[tuple[int, list[str]]]:
    """The headings, and then each record's line and cells."""
    check_size(path, path.stat().st_size, max_megabytes)
    require(path, "defusedxml")
    from defusedxml.common import DefusedXmlException  # type: ignore[import, unused-ignore]
    from defusedxml.expatreader import DefusedExpatParser  # type: ignore[import, unused-ignore]

    parser: Any = DefusedExpatParser(forbid_entities=True, forbid_external=True)
    records = _Records(parser)
    parser.setContentHandler(records)
    try:
        with path.open(encoding=_encoding(path)) as file:
            chunk = file.read(_CHUNK).lstrip()
            while chunk:
                records.unparsed += len(chunk)
                if records.unparsed > MAX_XML_TOKEN + _CHUNK:
                    raise ValueError(f"a tag, text or comment passes the limit of {MAX_XML_TOKEN:,} characters")
                parser.feed(chunk)
                yield from records.taken()
                chunk = file.read(_CHUNK)
        parser.close()
        yield from records.taken()
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities or refers to other files, and the limit is none") from None
    except SAXParseException as error:
        raise InputError(f"{path}: line {error.getLineNumber()}: damaged XML: {error.getMessage()}") from None
    except UnicodeError:
        raise InputError(f"{path}: is not valid {_encoding(path)} text, as it says or implies") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"{path}: {error}") from None


def _encoding(path: Path) -> str:
    """The parser knows only a few by itself."""
    start = first_bytes(path)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", start)
    return declared[1].decode() if declared else "utf-8-sig"


class _Records(ContentHandler):
    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.unparsed = 0
        self._parser = parser
        self._document = _Document("", {})
        self._rows: list[tuple[int, list[str]]] = []
        self._open: list[str] = []
        self._cells: dict[str, str] = {}
        self._around: dict[str, str] = {}
        self._text = ""
        self._line = self._tracks = self._count = 0

    def taken(self) -> list[tuple[int, list[str]]]:
        rows, self._rows = self._rows, []
        return rows

    def startElement(self, name: str, attrs: Any) -> None:
        name = name.rpartition(":")[2]
        if not self._open:
            if name not in _DOCUMENTS:
                raise ValueError(f"is XML of the kind {quoted(name)}; only GPX and SUMO's fcd-export are read")
            self._document = _DOCUMENTS[name]
            self._rows.append((1, list(self._document.cells.values())))
        self._open.append(name)
        if len(self._open) > MAX_XML_DEPTH:
            raise ValueError(f"is nested deeper than the limit of {MAX_XML_DEPTH} levels")
        self._text, self.unparsed = "", 0
        if name == self._document.record:
            self._around, self._line = dict(self._cells), self._parser.getLineNumber()
        elif name == self._document.track:
            self._tracks += 1
            self._cells = {f"{name}/name": str(self._tracks)}
        for attribute, value in attrs.items():
            if (key := f"{name}@{attribute}") in self._document.cells:
                self._cells[key] = value

    def characters(self, content: str) -> None:
        self._text = (self._text + content).lstrip()[:_MAX_TEXT]

    def endElement(self, name: str) -> None:
        name, document = self._open.pop(), self._document
        if not self._open:
            if not self._count:
                raise ValueError(f"has no {quoted(document.record)} element, so it holds no drive")
        elif name == document.record:
            self._rows.append((self._line, [self._cells.get(key, "") for key in document.cells]))
            self._cells, self._count = self._around, self._count + 1
        else:
            for key in (name, f"{self._open[-1]}/{name}"):
                if key in document.cells and self._text:
                    self._cells[key] = self._text.strip()
