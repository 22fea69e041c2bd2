"""Presents the sheets of an .xlsx workbook as lines of comma-separated text, one for each row."""

import contextlib
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import unknown_name
from dpc_ros.sim.recordings.files.containers import check_size, first_bytes, require
from dpc_ros.sim.recordings.files.limits import (
    MAX_ROW_CELLS,
    MAX_SHEET_MEGABYTES,
    MAX_SHEET_ROWS,
    MAX_WORKBOOK_MEGABYTES,
)

_CHUNK = 1 << 16
_ROW, _CELL = (re.compile(rb"<(?:\w+:)?%b[\s/>]" % tag) for tag in (b"row", b"c"))


def is_workbook(path: Path) -> bool:
    return first_bytes(path).startswith(b"PK\x03\x04")


@contextlib.contextmanager
def sheets(path: Path, max_megabytes: int, chosen: str) -> Iterator[dict[str, Iterator[str]]]:
    """The lines of the chosen sheet, or of each. A formula gives the value that was saved with it."""
    check_size(path, path.stat().st_size, max_megabytes)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
        with _refusing_damage(path):
            archive = zipfile.ZipFile(file)
            _check_parts(path, archive.infolist(), max_megabytes)
            _check_row_lengths(path, archive)
        require(path, "openpyxl", "defusedxml")  # with the second, the first refuses XML entities
        import openpyxl  # type: ignore[import, unused-ignore]

        with _refusing_damage(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        named = {sheet.title: _lines(path, sheet) for sheet in book.worksheets}
        if chosen and chosen not in named:
            raise InputError(f"{path}: {unknown_name('sheet', chosen, list(named))}")
        if not named:
            raise InputError(f"{path}: the workbook has no sheet")
        yield {chosen: named[chosen]} if chosen else named


def _check_parts(path: Path, parts: list[zipfile.ZipInfo], max_megabytes: int) -> None:
    """The stated sizes can be trusted, because zipfile never unpacks more than those."""
    if not any(part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts):
        raise InputError(f"{path}: is an archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV")
    in_sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    elsewhere = sum(part.file_size for part in parts if not part.filename.startswith("xl/media/")) - in_sheets
    check_size(path, in_sheets, min(MAX_SHEET_MEGABYTES, max_megabytes), "unpacked, its sheets are ")
    check_size(path, elsewhere, MAX_WORKBOOK_MEGABYTES, "unpacked, its texts and styles are ")


def _check_row_lengths(path: Path, archive: zipfile.ZipFile) -> None:
    """openpyxl builds a whole row before it gives any of it. Only chunks that lie within one row need counting."""
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        cells = 0
        with archive.open(name) as part:
            while chunk := part.read(_CHUNK):
                cells = 0 if _ROW.search(chunk) else cells + len(_CELL.findall(chunk))
                if cells > MAX_ROW_CELLS:
                    raise InputError(f"{path}: has more than the limit of {MAX_ROW_CELLS:,} cells in a row")


@contextlib.contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip, XML and number parsers raise
        if "Forbidden" in repr(error) + repr(error.__cause__):
            raise InputError(f"{path}: the workbook declares XML entities, and the limit is none") from None
        raise InputError(f"{path}: is a damaged workbook or archive ({type(error).__name__})") from None


def _lines(path: Path, sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    width = 0
    with _refusing_damage(path):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MAX_SHEET_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_SHEET_ROWS:,} rows in a sheet")
            cells = list(map(_text, values))
            while cells and not cells[-1]:
                cells.pop()
            # Empty cells at the end of a row are not stored.
            width = max(width, len(cells))
            yield ",".join(cells) + "," * (width - max(len(cells), 1)) + "\n"


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return '"' + " ".join(value.replace('"', '""').split()) + '"' if value.strip() else ""
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return str(value)
