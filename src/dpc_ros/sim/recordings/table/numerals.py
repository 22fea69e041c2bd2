"""Reads numbers in the notations that spreadsheets use."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"))
_MAX_MAGNITUDE = 1e19  # above epoch nanoseconds, and far below overflow
_MAX_LENGTH = 60
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": " ", "'": " "})
_NOTATIONS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, grouping in ((".", ","), (",", "."))
}
_MARK_NAMES = {".": "point", ",": "comma"}


class CellError(ValueError):
    """The cell at `index` cannot be read. `cause` continues a sentence that begins with the cell."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index
        self.cause = cause


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by the first number that can be read in only one way: 0,5 tells, and 1,234 does not."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in _NOTATIONS if _fits(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None


def read_numbers(cells: Sequence[str], mark: str | None) -> NDArray[np.float64]:
    """NaN stands for a missing value. With no known decimal mark, a point is one and a comma is in doubt."""
    text = "".join(cells)
    if "_" not in text and ("." if mark == "," else ",") not in text:
        with contextlib.suppress(ValueError):
            plain = [cell.replace(",", ".") for cell in cells] if mark == "," else cells
            numbers = np.fromiter(map(float, plain), np.float64, len(cells))
            if not np.any(np.abs(numbers) > _MAX_MAGNITUDE):
                return numbers
    return np.array([_number(index, cell, mark) for index, cell in enumerate(cells)])


def _fits(cell: str, mark: str) -> bool:
    return len(cell) <= _MAX_LENGTH and _NOTATIONS[mark].fullmatch(cell.translate(_TYPOGRAPHY).strip()) is not None


def _number(index: int, cell: str, known_mark: str | None) -> float:
    cell = cell.strip()
    if cell.lower() in MISSING:
        return math.nan
    mark, other = (",", ".") if known_mark == "," else (".", ",")
    if not _fits(cell, mark):
        if _fits(cell, other):
            raise CellError(index, f"has a decimal {_MARK_NAMES[other]}, but other numbers have a {_MARK_NAMES[mark]}")
        raise CellError(index, "is not a number")
    if known_mark is None and "," in cell:
        raise CellError(index, "may have a decimal comma or a thousands separator; save the file with decimal points")
    number = float(cell.translate(_TYPOGRAPHY).replace(" ", "").replace(other, "").replace(mark, "."))
    if abs(number) > _MAX_MAGNITUDE:
        raise CellError(index, "is too large")
    return number
