"""Reads ids, lanes and phases, which are text even where they look like numbers."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.text_file import quoted, with_legacy_letters
from dpc_ros.sim.recordings.files.limits import MAX_VEHICLES
from dpc_ros.sim.recordings.table.numerals import CellError

_MAX_LENGTH = 200
_LISTED = 12


class LabelReader:
    """Reads one column as indices into `names`, so that a name is stored once however many rows carry it."""

    def __init__(self) -> None:
        self.guessed_encoding = False
        self._code_of_name: dict[str, int] = {}
        self._code_of_cell: dict[str, int] = {}

    @property
    def names(self) -> list[str]:
        return list(self._code_of_name)

    def read(self, cells: Sequence[str]) -> NDArray[np.int32]:
        for cell in dict.fromkeys(cells):
            if cell in self._code_of_cell:
                continue
            if len(self._code_of_cell) == MAX_VEHICLES:
                raise CellError(cells.index(cell), f"passes the limit of {MAX_VEHICLES:,} different names")
            if len(cell) > _MAX_LENGTH or re.search(r"[\x00-\x1f]", cell.strip()):
                raise CellError(cells.index(cell), f"must be plain text of at most {_MAX_LENGTH} characters")
            text = with_legacy_letters(cell)
            self.guessed_encoding |= text != cell
            self._code_of_cell[cell] = self._code_of_name.setdefault(plain_label(text), len(self._code_of_name))
        return np.fromiter(map(self._code_of_cell.__getitem__, cells), np.int32, len(cells))


def plain_label(text: str) -> str:
    """Undoes what number formats do to a whole number: 7.0 is 7, and 1,234 is 1234. Look-alikes become one."""
    text = unicodedata.normalize("NFC", text.replace("\xa0", " ").strip())
    if whole := re.fullmatch(r"(\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:[.,]00?)?", text):
        return whole[1].replace(",", "")
    return text


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(map(quoted, names[:_LISTED])) + more
