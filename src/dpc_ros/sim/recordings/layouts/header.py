"""Finds a table's header among the first lines of a file, and in it the layout and each field's column and unit."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted, with_legacy_letters
from dpc_ros.sim.recordings.files.rows import DELIMITERS, is_blank_or_comment, row_error, split_rows
from dpc_ros.sim.recordings.layouts import ngsim
from dpc_ros.sim.recordings.layouts.fields import HINT, Field, Wanted, heading_key
from dpc_ros.sim.recordings.layouts.layout import Layout
from dpc_ros.sim.recordings.layouts.matching import Fit, fit, is_number
from dpc_ros.sim.recordings.layouts.units import known_units, si_scale

SEARCHED_LINES = 200
MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Column:
    """`unit` is empty where nothing states or implies one. `member` is whose column it is, in a wide table."""

    field: Field
    index: int
    heading: str
    unit: str
    member: str = ""

    @property
    def scale(self) -> float:
        return si_scale(self.field.quantity, self.unit) or 1.0


@dataclass(frozen=True)
class Header:
    """`headings` end with the last that has a name. A spreadsheet's side notes make `unnamed_columns` after it."""

    layout: Layout
    members: tuple[str, ...]
    delimiter: str
    headings: list[str]
    unnamed_columns: int
    columns: list[Column]
    first_data_row: int
    notes: tuple[str, ...]

    def column(self, *names: str) -> Column:
        return next(column for column in self.columns if column.field.name in names)


def find_header(path: Path, lines: Sequence[str], layouts: Sequence[Wanted]) -> Header:
    """The header is the first line that, split at one of the delimiters, has all that some layout requires."""
    closest: tuple[tuple[int, ...], int, list[str], Fit] | None = None
    for row, delimiter, cells in _candidates(path, lines):
        implied = ngsim.implied_header(cells)
        headings = implied or cells
        if len(headings) > MAX_COLUMNS:
            raise row_error(path, row, f"has more than the limit of {MAX_COLUMNS:,} columns")
        if closest and sum(bool(cell) and not is_number(cell) for cell in headings) < 2:
            continue
        for wanted in layouts:
            if not (found := fit(wanted, headings)):
                continue
            if not found.missing:
                return _header(path, lines, wanted, headings, delimiter, row, row if implied else row + 1)
            # Two or more groups of columns say more than a lone heading does.
            is_wide = bool(wanted.layout.member) and len(found.missing) == 1
            rank = len(found.missing), not is_wide, -len(headings)
            if closest is None or rank < closest[0]:
                closest = rank, row, headings, found
    if closest is None:
        raise InputError(f"{path}: the file is empty, or its first {SEARCHED_LINES} lines are")
    raise row_error(path, closest[1], _lack(*closest[2:]))


def _lack(headings: list[str], closest: Fit) -> str:
    wanted = ", ".join(quoted(next(iter(field.headings), field.name)) for field in closest.missing)
    found = ", ".join(map(quoted, headings[:12])) + (", ..." if len(headings) > 12 else "")
    names = [field.name for field in closest.missing]
    advice = f"add a header, or map its names as in columns {','.join(f'{name}=NAME' for name in names)}"
    if closest.layout.member and not closest.members:
        advice += ", where NAME is what the columns of all vehicles share, as s in s_leader or s1"
    elif names == ["id"]:
        advice += ", or say that it holds one vehicle with columns id="
    elif names == ["position"]:
        advice += ", or x=NAME,y=NAME, or latitude=NAME,longitude=NAME"
    return f"no column {wanted} among {found}; {advice}"


def _candidates(path: Path, lines: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    for (row, line), delimiter in itertools.product(enumerate(lines, 1), DELIMITERS):
        with contextlib.suppress(InputError):  # a title may hold anything
            _, cells = next(split_rows(path, [with_legacy_letters(line).lstrip("#")], delimiter, row))
            # Prose that mentions the columns, as in "Units: time in s, ...", is not a header split at spaces.
            if "".join(cells).strip() and not (delimiter == " " and re.search("[,;:]", line)):
                yield row, delimiter, [cell.strip() for cell in cells]


def _header(
    path: Path, lines: Sequence[str], wanted: Wanted, headings: list[str], delimiter: str, row: int, start: int
) -> Header:
    width = max(index for index, heading in enumerate(headings, 1) if heading)
    next_row, below = _first_cells(path, lines, delimiter, start, width)
    usable, notes = _usable_headings(headings, below)
    found = fit(wanted, usable)
    if not found or found.missing:
        raise row_error(path, next_row, f"{ngsim.CLOCK_HEADING} has lost its last digits; leave out columns time=")
    measured = [entry for entry in found.found if entry.field.quantity not in ("label", HINT)]
    units_below = _unit_row({hits[0].column: (field, below[hits[0].column]) for field, _, hits in measured})
    columns: list[Column] = []
    for field, member, hits in sorted(found.found, key=lambda entry: entry.field.quantity == HINT):
        index, stated, implied = hits[0]
        if field.quantity == HINT:
            columns.append(Column(field, index, headings[index], "", member))
            continue
        if len(hits) > 1:
            raise row_error(path, row, f"columns {index + 1} and {hits[1][0] + 1} are both {quoted(headings[index])}")
        unit = field.unit or stated or units_below.get(index) or implied
        columns.append(_checked(path, row, Column(field, index, headings[index], unit, member), columns))
    first_data_row = next_row + 1 if units_below else start
    unnamed = len(headings) - width
    return Header(found.layout, found.members, delimiter, headings[:width], unnamed, columns, first_data_row, notes)


def _unit_row(cells: dict[int, tuple[Field, str]]) -> dict[int, str]:
    """The units by column, if these cells from under the header are units and not data."""
    units = {index: cell.strip(" ()[]-") for index, (_, cell) in cells.items()}
    if re.search(r"\d", "".join(units.values())):
        return {}
    states_a_unit = any(si_scale(field.quantity, units[index]) for index, (field, _) in cells.items())
    only_dashes = set("".join(cell.strip(" ()[]") for _, cell in cells.values())) == {"-"}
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


def _checked(path: Path, row: int, column: Column, others: list[Column]) -> Column:
    name, quantity = column.field.name, column.field.quantity
    for other in others:
        if other.index == column.index:
            raise row_error(path, row, f"{quoted(column.heading)} cannot be both {other.field.name} and {name}")
    # Brackets after a time may describe a clock, as in "time (UTC)" or "time (hh:mm:ss)".
    if quantity == "time" and re.fullmatch(r"utc|gmt|local|epoch|unix|.*:ss.*", column.unit, re.IGNORECASE):
        return Column(column.field, column.index, column.heading, "", column.member)
    if quantity != "label" and column.unit and si_scale(quantity, column.unit) is None:
        advice = f"state it as in units {name}=UNIT, with {known_units(quantity)}"
        raise row_error(path, row, f"unknown unit {quoted(column.unit)} for {name}; {advice}")
    return column
