"""Reads the wanted columns of a delimited file into arrays, a block of rows at a time."""

import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted, read_lines, with_legacy_letters
from dpc_ros.trajectories.clock import ClockReader, epoch_scale, looks_like_days
from dpc_ros.trajectories.fields import Field
from dpc_ros.trajectories.header import SEARCHED_LINES, Column, Header, find_header
from dpc_ros.trajectories.labels import LabelReader
from dpc_ros.trajectories.limits import MAX_ROWS
from dpc_ros.trajectories.numerals import CellError, decimal_mark, read_numbers
from dpc_ros.trajectories.rows import is_blank_or_comment, row_error, split_rows

_BLOCK_ROWS = 5000


@dataclass(frozen=True)
class Table:
    """By field: `values` are in SI with NaN where missing, or for labels are indices into `names`."""

    path: Path
    columns: dict[str, Column]
    rows: NDArray[np.int32]
    values: dict[str, NDArray[Any]]
    names: dict[str, list[str]]
    clock_cycle: float | None
    notes: tuple[str, ...]

    def error(self, index: int | np.integer[Any], cause: str) -> InputError:
        return row_error(self.path, int(self.rows[index]), cause)


def read_header(path: Path, fields: Sequence[Field], max_megabytes: int, encoding: str) -> Header:
    lines = list(itertools.islice(read_lines(path, max_megabytes, encoding), SEARCHED_LINES))
    return find_header(path, lines, fields)


def read_table(path: Path, fields: Sequence[Field], max_megabytes: int, encoding: str) -> Table:
    header = read_header(path, fields, max_megabytes, encoding)
    _check_row_count(path)
    lines = itertools.islice(read_lines(path, max_megabytes, encoding), header.first_data_row - 1, None)
    rows = _data_rows(path, header, lines)
    builder = _TableBuilder(path, header)
    while block := list(itertools.islice(rows, _BLOCK_ROWS)):
        builder.add(block)
    return builder.finish()


def _check_row_count(path: Path) -> None:
    """Counting line ends is far quicker than reading rows, so the refusal comes before the wait."""
    if path.stat().st_size <= MAX_ROWS:
        return
    line_feeds = returns = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            line_feeds += block.count(b"\n")
            returns += 0 if line_feeds else block.count(b"\r")
            if max(line_feeds, returns) > MAX_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")


def _data_rows(path: Path, header: Header, lines: Iterator[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's number, followed by the wanted cells."""
    width = len(header.headings)
    pick = operator.itemgetter(*(column.index for column in header.columns.values()))
    time_index = next(iter(header.columns.values())).index
    for row, cells in split_rows(path, lines, header.delimiter, header.first_data_row):
        if len(cells) != width or not cells[time_index][:1].isdigit():
            if is_blank_or_comment(cells, width) or _repeats(header, cells):
                continue
            if len(cells) < width or "".join(cells[width + header.unnamed_columns :]).strip():
                doubt = "; are decimal commas unquoted?" if header.delimiter == "," and len(cells) > width else ""
                raise row_error(path, row, f"has {len(cells)} cells, but there are {width} columns{doubt}")
        yield row, *pick(cells)


def _repeats(header: Header, cells: list[str]) -> bool:
    """Files joined end to end have the header again."""
    return [with_legacy_letters(cell).strip() for cell in cells[: len(header.headings)]] == header.headings


class _TableBuilder:
    def __init__(self, path: Path, header: Header) -> None:
        self._path = path
        self._header = header
        self._labels = {name: LabelReader() for name, col in header.columns.items() if col.field.quantity == "label"}
        self._clock: ClockReader | None = None
        self._mark: str | None = None
        self._rows: list[NDArray[np.int32]] = []
        self._blocks: dict[str, list[NDArray[Any]]] = {name: [] for name in header.columns}

    def add(self, block: list[tuple[Any, ...]]) -> None:
        rows, *cells_by_column = zip(*block, strict=True)
        cells = dict(zip(self._header.columns, cells_by_column, strict=True))
        if not self._rows and ":" in cells_by_column[0][0]:
            self._clock = ClockReader()
        if self._mark is None:
            self._mark = decimal_mark(cell for name in cells if name not in self._labels for cell in cells[name])
        for name, column in self._header.columns.items():
            try:
                self._blocks[name].append(self._read(column, cells[name]))
            except CellError as error:
                cause = f"{quoted(cells[name][error.index])} in column {quoted(column.heading)} {error.cause}"
                raise row_error(self._path, rows[error.index], cause) from None
        self._rows.append(np.array(rows, np.int32))

    def finish(self) -> Table:
        if not self._rows:
            raise row_error(self._path, self._header.first_data_row, "no data follows the header")
        values = {name: np.concatenate(self._blocks.pop(name)) for name in self._header.columns}
        time = next(iter(self._header.columns.values()))
        if self._clock:
            values[time.field.name] = self._clock.unwrapped(values[time.field.name])
        elif not time.unit:
            if looks_like_days(values[time.field.name]):
                cause = "the times span less than a second; are they a spreadsheet's days? Set units time=d or time=s"
                raise row_error(self._path, int(self._rows[0][0]), cause)
            values[time.field.name] *= epoch_scale(values[time.field.name])
        notes = self._header.notes
        if any(reader.guessed_encoding for reader in self._labels.values()):
            notes += ("the file is not UTF-8, so names were read as Windows-1252; set encoding if they look wrong",)
        names = {name: reader.names for name, reader in self._labels.items()}
        cycle = self._clock.cycle if self._clock else None
        return Table(self._path, self._header.columns, np.concatenate(self._rows), values, names, cycle, notes)

    def _read(self, column: Column, cells: Sequence[str]) -> NDArray[Any]:
        if column.field.quantity == "label":
            return self._labels[column.field.name].read(cells)
        is_time = column.field.quantity == "time"
        if is_time and self._clock:
            return self._clock.read(cells)
        # Where the mark is a point, semicolons are rare; so they settle a file whose every number is like 1,234.
        mark = self._mark or ("," if self._header.delimiter == ";" and "," in "".join(cells) else None)
        numbers = read_numbers(cells, mark)
        if is_time and np.isnan(numbers).any():
            raise CellError(int(np.isnan(numbers).argmax()), "is not a time, which every row needs")
        return numbers * column.scale
