"""The wanted columns of a file as arrays, built a block of rows at a time."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.files.limits import MAX_ROWS
from dpc_ros.sim.recordings.files.rows import row_error
from dpc_ros.sim.recordings.layouts.fields import HINT
from dpc_ros.sim.recordings.layouts.header import Column, Header
from dpc_ros.sim.recordings.layouts.layout import Layout
from dpc_ros.sim.recordings.table.clock import ClockReader, epoch_scale, looks_like_days
from dpc_ros.sim.recordings.table.labels import LabelReader
from dpc_ros.sim.recordings.table.numerals import MISSING, CellError, decimal_mark, read_numbers


@dataclass(frozen=True)
class Table:
    """By field: `values` are in SI with NaN where missing, or for labels are indices into `names`.

    The time of a signal's starting state, which its file may leave out, is minus infinity.
    """

    path: Path
    layout: Layout
    spare_headings: list[str]
    columns: dict[str, Column]
    rows: NDArray[np.int32]
    values: dict[str, NDArray[Any]]
    names: dict[str, list[str]]
    is_clock: bool
    clock_cycle: float | None
    notes: tuple[str, ...]

    def only(self, kept: NDArray[np.bool_]) -> "Table":
        """These rows, and the names that they use."""
        values, names = {name: column[kept] for name, column in self.values.items()}, {}
        for name, known in self.names.items():
            used, codes = np.unique(values[name], return_inverse=True)
            values[name], names[name] = codes.astype(np.int32), [known[code] for code in used]
        return replace(self, rows=self.rows[kept], values=values, names=names)

    def error(self, index: int | np.integer[Any], cause: str) -> InputError:
        return row_error(self.path, int(self.rows[index]), cause)


class TableBuilder:
    def __init__(self, path: Path, header: Header) -> None:
        self._path = path
        self._header = header
        self._labels = {col.field.name: LabelReader() for col in header.columns if col.field.quantity == "label"}
        self._clock: ClockReader | None = None
        self._mark: str | None = None
        self._rows: list[NDArray[np.int32]] = []
        self._blocks: dict[tuple[str, str], list[NDArray[Any]]] = {
            (column.field.name, column.member): [] for column in header.columns
        }
        self._members = header.members or ("",)
        self._count = self._untimed = 0

    def add(self, block: list[tuple[Any, ...]]) -> None:
        self._count += len(block) * len(self._members)
        if self._count > MAX_ROWS:
            raise InputError(f"{self._path}: has more than the limit of {MAX_ROWS:,} rows, counting each vehicle's")
        rows, *cells_by_column = zip(*block, strict=True)
        if not self._rows and self._header.columns[0].field.name == "signal_time":
            cells_by_column[0] = self._without_starting_state(cells_by_column[0])
        columns = list(zip(self._header.columns, cells_by_column, strict=True))
        if not self._rows and ":" in cells_by_column[0][0]:
            self._clock = ClockReader()
        if self._mark is None:
            numbers = (cells for column, cells in columns if column.field.quantity not in ("label", HINT))
            self._mark = decimal_mark(itertools.chain.from_iterable(numbers))
        for column, cells in columns:
            try:
                self._blocks[column.field.name, column.member].append(self._read(column, cells))
            except CellError as error:
                cause = f"{quoted(cells[error.index])} in column {quoted(column.heading)} {error.cause}"
                raise row_error(self._path, rows[error.index], cause) from None
        self._rows.append(np.array(rows, np.int32))

    def _without_starting_state(self, times: tuple[str, ...]) -> tuple[str, ...]:
        """A signal's first rows may have no time. They borrow the next one until the column has been read."""
        self._untimed = next((index for index, cell in enumerate(times) if cell.strip().lower() not in MISSING), 0)
        return (times[self._untimed],) * self._untimed + times[self._untimed :]

    def finish(self) -> Table:
        header = self._header
        if not self._rows:
            raise row_error(self._path, header.first_data_row, "no data follows the header")
        rows = np.concatenate(self._rows)
        columns = {column.field.name: header.column(column.field.name) for column in header.columns}
        values = {name: self._stacked(name, len(rows)) for name in columns}
        if (time := header.columns[0]).field.quantity == "time":
            values[time.field.name] = self._seconds(time, values[time.field.name])
            values[time.field.name].reshape(len(self._members), -1)[:, : self._untimed] = -np.inf
        notes = header.notes
        if any(reader.guessed_encoding for reader in self._labels.values()):
            notes += ("the file is not UTF-8, so names were read as Windows-1252; set encoding if they look wrong",)
        names = {name: reader.names for name, reader in self._labels.items()}
        if "id" not in names:
            names["id"] = list(header.members or ["1"])
            values["id"] = np.repeat(np.arange(len(self._members), dtype=np.int32), len(rows))
        used = {column.index for column in header.columns}
        spare = [heading for index, heading in enumerate(header.headings) if heading and index not in used]
        cycle = self._clock.cycle if self._clock else None
        rows = np.tile(rows, len(self._members))
        return Table(self._path, header.layout, spare, columns, rows, values, names, bool(self._clock), cycle, notes)

    def _stacked(self, name: str, count: int) -> NDArray[Any]:
        """One member's values after another's."""
        shared = self._blocks.pop((name, ""), None)
        blocks = []
        for member in self._members:
            if own := shared or self._blocks.pop((name, member), None):
                blocks += own
            else:
                blocks.append(self._labels[name].read([""] * count) if name in self._labels else np.full(count, np.nan))
        return np.concatenate(blocks)

    def _seconds(self, time: Column, values: NDArray[np.float64]) -> NDArray[np.float64]:
        if self._clock:
            return self._clock.unwrapped(values)
        if time.unit:
            return values
        if looks_like_days(values):
            cause = "the times span less than a second; are they a spreadsheet's days? Set units time=d or time=s"
            raise row_error(self._path, int(self._rows[0][0]), cause)
        return values * epoch_scale(values)

    def _read(self, column: Column, cells: Sequence[str]) -> NDArray[Any]:
        if column.field.quantity == "label":
            return self._labels[column.field.name].read(cells)
        is_time = column.field.quantity == "time"
        if is_time and self._clock:
            return self._clock.read(cells)
        # Where the mark is a point, semicolons are rare; so they settle a file whose every number is like 1,234.
        mark = self._mark or ("," if self._header.delimiter == ";" and "," in "".join(cells) else None)
        try:
            numbers = read_numbers(cells, mark)
        except CellError:
            if column.field.quantity == HINT:
                return np.full(len(cells), np.nan)
            raise
        if is_time and np.isnan(numbers).any():
            raise CellError(int(np.isnan(numbers).argmax()), "is not a time, which every row needs")
        return numbers * column.scale
