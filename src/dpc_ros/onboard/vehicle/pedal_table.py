"""One pedal's table, in the format of Autoware's accel_map.csv and brake_map.csv. See docs/guides/pedals.md.

Semicolons, tabs and decimal commas are read too, since spreadsheets write them.
"""

import csv
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted, read_lines
from dpc_ros.core.validity import FASTEST, HARDEST

Array = NDArray[np.float64]
THROTTLE, BRAKE = 1, -1  # the way in which each pedal moves the acceleration
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


class PedalTable(NamedTuple):
    """The acceleration on a level road, with a row for each position of the pedal and a column for each speed."""

    positions: Array
    speeds: Array
    accelerations: Array

    def at(self, speed: float) -> Array:
        """Each position's acceleration. Beyond the table's speeds, the nearest column holds."""
        place = float(np.interp(speed, self.speeds, np.arange(len(self.speeds))))
        column = min(int(place), len(self.speeds) - 2)
        at: Array = self.accelerations[:, column : column + 2] @ np.array([column + 1 - place, place - column])
        return at

    def text(self, name: str) -> str:
        rows = zip(self.positions, self.accelerations, strict=True)
        lines = [[name, *(f"{speed:g}" for speed in self.speeds)]]
        lines += [[f"{position:.4g}", *(f"{each:.3f}" for each in row)] for position, row in rows]
        return "".join(",".join(line) + "\n" for line in lines)


def read_table(path: Path, way: int) -> PedalTable:
    """Raises InputError unless pressing further always moves the acceleration that way, or not at all."""
    lines = [line.strip("\r\n") for line in read_lines(path, max_megabytes=1)]
    try:
        table = _parsed(lines)
        _check(table, way)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return table


def _parsed(lines: list[str]) -> PedalTable:
    # The longest line is a row of the table, and has its separator even if a title above has another.
    longest = max(lines, key=lambda line: sum(map(str.isdigit, line)), default="")
    separator = next((each for each in "\t;|" if each in longest), ",")
    rows: list[list[float]] = []
    for number, raw in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
        cells = [cell.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if not cells or cells[0].startswith("#") or not (rows or any(map(NUMBER.fullmatch, cells[1:]))):
            continue  # empty, a comment, or a title
        cells[0] = cells[0] if rows else "0"  # the corner holds the vehicle's name
        if wrong := [cell for cell in cells if not NUMBER.fullmatch(cell)]:
            raise InputError(f"line {number}: {quoted(wrong[0])} is not a number")
        if rows and len(cells) != len(rows[0]):
            raise InputError(f"line {number}: has {len(cells) - 1} accelerations for {len(rows[0]) - 1} speeds")
        rows.append([float(cell) for cell in cells])
    if len(rows) < 3 or len(rows[0]) < 3:
        raise InputError("needs a first row with a name and at least two speeds, and rows for at least two positions")
    values = np.array(rows)
    return PedalTable(values[1:, 0], values[0, 1:], values[1:, 1:])


def _check(table: PedalTable, way: int) -> None:
    positions, speeds, accelerations = table
    for name, values in (("speeds in the first row", speeds), ("pedal positions in the first column", positions)):
        for before, after in itertools.pairwise(values):
            if after <= before:
                raise InputError(f"the {name} must rise, but {after:g} follows {before:g}")
    if positions[0] != 0:
        raise InputError(f"the first pedal position must be 0, the released pedal, not {positions[0]:g}")
    if np.abs(speeds).max() > FASTEST or np.abs(accelerations).max() > HARDEST:
        raise InputError(f"speeds must be in m/s, up to {FASTEST:g}, and accelerations in m/s2, up to {HARDEST:g}")
    for row, column in np.argwhere(way * np.diff(accelerations, axis=0) < 0):
        before, after = (f"{accelerations[at, column]:g} at position {positions[at]:g}" for at in (row, row + 1))
        must = "the throttle must never lower" if way == THROTTLE else "the brake must never raise"
        raise InputError(
            f"is not monotonic: {must} the acceleration, but {speeds[column]:g} m/s has {before} and {after}"
        )
    for column in np.flatnonzero(accelerations[0] == accelerations[-1]):
        raise InputError(f"the pedal has no effect at {speeds[column]:g} m/s")
