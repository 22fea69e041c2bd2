"""Tables that survive a spreadsheet, and whose damage is named by file, row and cause."""

import csv
import re
import reprlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError

Columns = Mapping[str, Callable[[str], Any]]

# Where a spreadsheet may start a cell: some split at semicolons or tabs, whatever the quoting.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = re.compile(_CELL_START + r"""(?=[ "]*[=+\-@'\t\r]|^ )""")  # reading would drop a bare first space
_APOSTROPHE = re.compile(_CELL_START + "'")
_WANTED = {
    "phase": "green, yellow, red, stop_sign or unknown",
    "kind": "plan or prediction",
    "step": "a whole number without a point",
}


def number_cell(value: float | None) -> str:
    return "" if value is None else format(value, ".10g")


def text_cell(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run. Python 3.10's csv cannot carry a NUL."""
    return _FORMULA.sub(lambda match: match[0] + "'", str(text).replace("\0", "\ufffd"))


def plain_text(cell: str) -> str:
    return sys.intern(_APOSTROPHE.sub(r"\1", cell) if "'" in cell else cell)


def optional_number(cell: str) -> float | None:
    return float(cell) if cell.strip() else None


def write_rows(file: Path, columns: Columns, rows: Iterable[Iterable[object]]) -> None:
    with replacing(file) as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows(rows)


def read_rows(file: Path, columns: Columns, *optional: Columns) -> Iterator[tuple[int, list[Any]]]:
    """Each row's number and its values, in the order of `columns` and `optional`. An absent group reads as empty."""
    rows = _rows(file)
    place, header = next(rows, (1, []))
    header = [name.strip().lower() for name in header]
    needed = [*columns, *(name for group in optional if group.keys() & header for name in group)]
    for name in needed:
        if header.count(name) != 1:
            raise damage(file, place, f"the header must name '{name}' once, with commas between the columns")
    parsers = [
        (header.index(name) if name in needed else None, name, parse)
        for group in (columns, *optional)
        for name, parse in group.items()
    ]
    for place, row in rows:
        if len(row) != len(header):
            raise damage(file, place, f"{len(row)} cells, where the header has {len(header)}")
        values = []
        for index, name, parse in parsers:
            cell = "" if index is None else row[index]
            try:
                values.append(parse(cell))
            except (ValueError, KeyError):
                wanted = _WANTED.get(name, "a number")
                raise damage(file, place, f"{name} is {reprlib.repr(cell)}, not {wanted}") from None
        yield place, values


def _rows(file: Path) -> Iterator[tuple[int, list[str]]]:
    place = 0
    try:
        # Bad bytes are let through and found below, because the decoder reads ahead and cannot name the row.
        with file.open(encoding="utf-8-sig", errors="surrogateescape", newline="") as stream:
            for place, row in enumerate(csv.reader(stream, strict=True, skipinitialspace=True), start=1):
                if "".join(row).encode().strip():
                    yield place, row
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise damage(file, place, "not UTF-8 text; save it as UTF-8") from None
    except csv.Error as error:
        raise damage(file, place + 1, f"not CSV: {error}") from None


def damage(file: Path, row: int, cause: str) -> InputError:
    return InputError(f"{file}: row {row}: {cause}")
