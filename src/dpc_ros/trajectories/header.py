"""Finds a table's header among the first lines of a file, and in it the column and unit of each field."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted, with_legacy_letters
from dpc_ros.trajectories import ngsim
from dpc_ros.trajectories.fields import Field, heading_key
from dpc_ros.trajectories.rows import DELIMITERS, is_blank_or_comment, row_error, split_rows
from dpc_ros.trajectories.units import known_units, si_scale

SEARCHED_LINES = 200
MAX_COLUMNS = 1000
_MAX_HEADING_LENGTH = 100


@dataclass(frozen=True)
class Column:
    """`unit` is empty where nothing states or implies one."""

    field: Field
    index: int
    heading: str
    unit: str

    @property
    def scale(self) -> float:
        return si_scale(self.field.quantity, self.unit) or 1.0


@dataclass(frozen=True)
class Header:
    """`headings` end with the last that has a name. A spreadsheet's side notes make `unnamed_columns` after it."""

    delimiter: str
    headings: list[str]
    unnamed_columns: int
    columns: dict[str, Column]
    first_data_row: int
    notes: tuple[str, ...]


def find_header(path: Path, lines: Sequence[str], fields: Sequence[Field]) -> Header:
    """The header is the first line that, split at one of the delimiters, names every required field."""
    required = [field for field in fields if field.required]
    closest: tuple[int, list[str], list[Field]] | None = None
    for row, delimiter, cells in _candidates(path, lines):
        implied = ngsim.implied_header(cells)
        headings = implied or cells
        if len(headings) > MAX_COLUMNS:
            raise row_error(path, row, f"has more than the limit of {MAX_COLUMNS:,} columns")
        missing = [field for field in required if not _matches(field, headings)]
        if not missing:
            return _header(path, lines, fields, headings, delimiter, row, row if implied else row + 1)
        if closest is None or (len(missing), -len(headings)) < (len(closest[2]), -len(closest[1])):
            closest = row, headings, missing
    if closest is None:
        raise InputError(f"{path}: the file is empty, or its first {SEARCHED_LINES} lines are")
    row, headings, missing = closest
    wanted = ", ".join(quoted(next(iter(field.headings))) for field in missing)
    found = ", ".join(map(quoted, headings[:12])) + (", ..." if len(headings) > 12 else "")
    advice = f"add a header, or map its names as in columns {missing[0].name}=NAME"
    raise row_error(path, row, f"no column {wanted} among {found}; {advice}")


def _candidates(path: Path, lines: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    for (row, line), delimiter in itertools.product(enumerate(lines, 1), DELIMITERS):
        with contextlib.suppress(InputError):  # a title may hold anything
            _, cells = next(split_rows(path, [with_legacy_letters(line).lstrip("#")], delimiter, row))
            # Prose that mentions the columns, as in "Units: time in s, ...", is not a header split at spaces.
            if "".join(cells).strip() and not (delimiter == " " and re.search("[,;:]", line)):
                yield row, delimiter, [cell.strip() for cell in cells]


def _matches(field: Field, headings: Sequence[str]) -> list[tuple[int, str, str]]:
    """The index, stated unit and implied unit of each column under the field's most preferred heading."""
    parts = [
        (index, heading_key(heading), *_name_and_unit(heading, field.quantity))
        for index, heading in enumerate(headings)
        if not heading.lstrip("-").replace(".", "").isdigit()  # keeps a wide table without a header quick
    ]
    for wanted, implied in field.headings.items():
        key = heading_key(wanted)
        found = [(index, unit, implied) for index, whole, name, unit in parts if key in (whole, name)]
        if found:
            return [match for match in found if headings[match[0]] == wanted] or found
    return []


def _name_and_unit(heading: str, quantity: str) -> tuple[str, str]:
    """Takes `Speed (km/h)`, `speed [km/h]` and `speed_kmh` apart."""
    if len(heading) <= _MAX_HEADING_LENGTH:
        if bracketed := re.fullmatch(r"(.+)[(\[](.*)[)\]]", heading, re.DOTALL):
            return heading_key(bracketed[1]), bracketed[2].strip()
        if (suffixed := re.fullmatch(r"(.+)[_ ](.+)", heading)) and si_scale(quantity, suffixed[2]):
            return heading_key(suffixed[1]), suffixed[2]
    return heading_key(heading), ""


def _header(
    path: Path, lines: Sequence[str], fields: Sequence[Field], headings: list[str], delimiter: str, row: int, start: int
) -> Header:
    width = max(index for index, heading in enumerate(headings, 1) if heading)
    next_row, below = _first_cells(path, lines, delimiter, start, width)
    usable, notes = _usable_headings(headings, below)
    matches = [(field, found) for field in fields if (found := _matches(field, usable))]
    units_below = _unit_row([(field, below[found[0][0]]) for field, found in matches if field.quantity != "label"])
    columns: dict[str, Column] = {}
    for field, found in matches:
        index, stated, implied = found[0]
        if len(found) > 1:
            raise row_error(path, row, f"columns {index + 1} and {found[1][0] + 1} are both {quoted(headings[index])}")
        unit = field.unit or stated or units_below.get(field.name) or implied
        columns[field.name] = _checked(path, row, Column(field, index, headings[index], unit), columns)
    first_data_row = next_row + 1 if units_below else start
    return Header(delimiter, headings[:width], len(headings) - width, columns, first_data_row, notes)


def _unit_row(cells: list[tuple[Field, str]]) -> dict[str, str]:
    """The units by field, if these cells from under the header are units and not data."""
    units = {field.name: cell.strip(" ()[]-") for field, cell in cells}
    if re.search(r"\d", "".join(units.values())):
        return {}
    states_a_unit = any(si_scale(field.quantity, units[field.name]) for field, _ in cells)
    only_dashes = set("".join(cell.strip(" ()[]") for _, cell in cells)) == {"-"}
    return units if states_a_unit or only_dashes else {}


def _first_cells(path: Path, lines: Sequence[str], delimiter: str, start: int, width: int) -> tuple[int, list[str]]:
    with contextlib.suppress(InputError):  # the reader of the rows reports it
        for row, cells in split_rows(path, lines[start - 1 :], delimiter, start):
            if not is_blank_or_comment(cells, width):
                return row, cells + [""] * width
    return start, [""] * width


def _usable_headings(headings: list[str], first_cells: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """Blanks those that must not be matched, and says why where the user should know."""
    keys = [heading_key(heading) for heading in headings]
    clock = heading_key(ngsim.CLOCK_HEADING)
    if clock in keys and "frameid" in keys and ngsim.is_rounded_clock(first_cells[keys.index(clock)]):
        usable = [heading if key != clock else "" for heading, key in zip(headings, keys, strict=True)]
        return usable, (f"{ngsim.CLOCK_HEADING} has lost its last digits, so times come from Frame_ID",)
    return headings, ()


def _checked(path: Path, row: int, column: Column, others: dict[str, Column]) -> Column:
    name, quantity = column.field.name, column.field.quantity
    for other in others.values():
        if other.index == column.index:
            raise row_error(path, row, f"{quoted(column.heading)} cannot be both {other.field.name} and {name}")
    # Brackets after a time may describe a clock, as in "time (UTC)" or "time (hh:mm:ss)".
    if quantity == "time" and re.fullmatch(r"utc|gmt|local|epoch|unix|.*:ss.*", column.unit, re.IGNORECASE):
        return Column(column.field, column.index, column.heading, "")
    if quantity != "label" and column.unit and si_scale(quantity, column.unit) is None:
        advice = f"state it as in units {name}=UNIT, with {known_units(quantity)}"
        raise row_error(path, row, f"unknown unit {quoted(column.unit)} for {name}; {advice}")
    return column
