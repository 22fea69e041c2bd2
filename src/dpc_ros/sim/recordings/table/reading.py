"""Opens text, a workbook or XML, and reads its rows into a table."""

import contextlib
import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted, read_lines, with_legacy_letters
from dpc_ros.sim.recordings.files.limits import MAX_ROWS
from dpc_ros.sim.recordings.files.rows import is_blank_or_comment, row_error, split_rows
from dpc_ros.sim.recordings.files.workbook import is_workbook, sheets
from dpc_ros.sim.recordings.files.xml_rows import is_xml, xml_rows
from dpc_ros.sim.recordings.layouts.fields import Wanted
from dpc_ros.sim.recordings.layouts.header import SEARCHED_LINES, Header, find_header
from dpc_ros.sim.recordings.table.table import Table, TableBuilder

_BLOCK_ROWS = 5000
Rows = Iterator[tuple[int, list[str]]]


def read_header(path: Path, layouts: Sequence[Wanted], max_megabytes: int, encoding: str, sheet: str = "") -> Header:
    with _opened(path, layouts, max_megabytes, encoding, sheet) as (header, _):
        return header


def read_table(path: Path, layouts: Sequence[Wanted], max_megabytes: int, encoding: str, sheet: str = "") -> Table:
    """A wide table comes out long, with its members as the ids."""
    with _opened(path, layouts, max_megabytes, encoding, sheet) as (header, all_rows):
        rows = _data_rows(path, header, all_rows)
        builder = TableBuilder(path, header)
        while block := list(itertools.islice(rows, _BLOCK_ROWS)):
            builder.add(block)
    return builder.finish()


@contextlib.contextmanager
def _opened(
    path: Path, layouts: Sequence[Wanted], max_megabytes: int, encoding: str, sheet: str
) -> Iterator[tuple[Header, Rows]]:
    if is_workbook(path):
        with sheets(path, max_megabytes, sheet) as named:
            yield _first_fitting(path, layouts, named)
    elif sheet:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {quoted(sheet)}")
    elif is_xml(path):
        rows = xml_rows(path, max_megabytes)
        yield find_header(path, [",".join(next(rows)[1])], layouts), rows
    else:
        opened = _header_and_rows(path, layouts, read_lines(path, max_megabytes, encoding))
        _check_row_count(path)
        yield opened


def _header_and_rows(path: Path, layouts: Sequence[Wanted], lines: Iterator[str]) -> tuple[Header, Rows]:
    head = list(itertools.islice(lines, SEARCHED_LINES))
    header = find_header(path, head, layouts)
    rest = itertools.chain(head[header.first_data_row - 1 :], lines)
    return header, split_rows(path, rest, header.delimiter, header.first_data_row)


def _first_fitting(path: Path, layouts: Sequence[Wanted], named: dict[str, Iterator[str]]) -> tuple[Header, Rows]:
    refusals = []
    for name, lines in named.items():
        try:
            header, rows = _header_and_rows(path, layouts, lines)
        except InputError as error:
            refusals.append(f"{error} (sheet {quoted(name)})")
            continue
        note = f"read the sheet {quoted(name)}, the first of {len(named)} that fits"
        return replace(header, notes=header.notes + (note,) * (len(named) > 1)), rows
    raise InputError(refusals[0])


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


def _data_rows(path: Path, header: Header, rows: Rows) -> Iterator[tuple[Any, ...]]:
    """Each row's number, followed by the wanted cells."""
    width = len(header.headings)
    pick = operator.itemgetter(*(column.index for column in header.columns))
    first_index = header.columns[0].index
    for row, cells in rows:
        if len(cells) != width or not cells[first_index][:1].isdigit():
            if is_blank_or_comment(cells, width) or _repeats(header, cells):
                continue
            if len(cells) < width or "".join(cells[width + header.unnamed_columns :]).strip():
                doubt = "; are decimal commas unquoted?" if header.delimiter == "," and len(cells) > width else ""
                raise row_error(path, row, f"has {len(cells)} cells, but there are {width} columns{doubt}")
        yield row, *pick(cells)


def _repeats(header: Header, cells: list[str]) -> bool:
    """Files joined end to end have the header again."""
    return [with_legacy_letters(cell).strip() for cell in cells[: len(header.headings)]] == header.headings
