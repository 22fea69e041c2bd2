"""A run's plans and predictions as forecasts.csv, and back."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from dpc_ros.results.csv_file import Columns, damage, number_cell, read_rows, write_rows
from dpc_ros.results.forecast import Forecast, Point, packed, unpacked
from dpc_ros.results.run import Frame

FORECASTS = "forecasts.csv"
FORECAST_COLUMNS: Columns = {
    "step": int,
    "kind": lambda cell: Forecast._fields.index(cell.strip().lower()),
    "ahead": float,
    "position": float,
    "speed": float,
}


def write_forecasts(frames: Sequence[Frame], steps: Iterable[int], folder: Path) -> int:
    """Returns the number of rows. Without any there is no file."""
    rows = [
        (step, kind, ahead, number_cell(round(frames[step].position + distance, 3)), speed)
        for step in steps
        for kind, course in zip(Forecast._fields, frames[step].forecast or Forecast(), strict=True)
        for ahead, distance, speed in unpacked(course)
    ]
    if rows:
        write_rows(folder / FORECASTS, FORECAST_COLUMNS, rows)
    return len(rows)


def read_forecasts(frames: list[Frame], folder: Path) -> int:
    """Puts each into its frame, and returns the number of rows."""
    courses: dict[int, tuple[list[Point], list[Point]]] = defaultdict(lambda: ([], []))
    for place, (step, kind, ahead, position, speed) in read_rows(folder / FORECASTS, FORECAST_COLUMNS):
        if not 0 <= step < len(frames):
            raise damage(folder / FORECASTS, place, f"the run has no step {step}")
        courses[step][kind].append((ahead, position - frames[step].position, speed))
    for step, pair in courses.items():
        frames[step] = dataclasses.replace(frames[step], forecast=Forecast(*map(packed, pair)))
    return sum(len(course) for pair in courses.values() for course in pair)
