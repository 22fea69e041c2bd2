"""Splits delimited text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError

DELIMITERS = (",", ";", "\t", "|", " ")


def row_error(path: Path, row: int, cause: str) -> InputError:
    """Rows count the file's lines from 1, as an editor does."""
    return InputError(f"{path}: row {row}: {cause}")


def split_rows(path: Path, lines: Iterable[str], delimiter: str, first_row: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. A space as the delimiter stands for any run of white space."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(_without_padding(lines, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True)
    row = first_row
    try:
        for cells in reader:
            yield row, cells
            row = first_row + reader.line_num
    except csv.Error:
        raise row_error(path, row, "a quotation mark is not closed, or text follows it") from None


def is_blank_or_comment(cells: list[str], width: int) -> bool:
    """A full row that begins with #REF! or with the id #7 is data."""
    text = "".join(cells).strip()
    return text in ("", "```") or text.startswith("#" if len(cells) < width else "# ")


def _without_padding(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """The strict reader, which notices a lost quotation mark, would also refuse spaces after a closing one."""
    padding = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    return (padding.sub('"', line) if '" ' in line else line for line in lines)
