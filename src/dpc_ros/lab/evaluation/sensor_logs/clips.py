"""Reads a folder of sensor logs. Each CSV file is one clip, with a row for each object of each sensor frame."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.core.types import Detection, Detections
from dpc_ros.results.columns import Floats
from dpc_ros.sim.recordings.layouts.fields import Field, Wanted
from dpc_ros.sim.recordings.layouts.layout import Layout
from dpc_ros.sim.recordings.table.numerals import MISSING
from dpc_ros.sim.recordings.table.reading import read_table
from dpc_ros.sim.recordings.table.table import Table

SENSOR_RANGE = 150.0  # m
HALF_PATH = 1.5  # m to either side
LONGEST_PAUSE, SHORTEST_CLIP = 5.0, 1.0  # s
MAX_MEGABYTES = 200

_QUANTITIES = {
    "time": "time",
    "ego_speed": "speed",
    "ego_acceleration": "acceleration",
    "object_id": "label",
    "gap": "distance",
    "lateral": "distance",
    "object_speed": "speed",
}
_RANGES = {
    "ego_speed": (-1, 60, "m/s"),
    "ego_acceleration": (-30, 30, "m/s2"),
    "gap": (-50, 1000, "m"),
    "object_speed": (-150, 150, "m/s"),
}
# All are required, though some may be empty: a misspelt `lateral` would put every object in our path.
_COLUMNS = Wanted(
    Layout("sensor log", {}),
    {name: Field(name, quantity, True, {name: ""}) for name, quantity in _QUANTITIES.items()},
)


@dataclass(frozen=True)
class Clip:
    """The arrays have one value for each frame. Times count from the first, and the frames hold only our path."""

    name: str
    time: Floats
    speed: Floats
    acceleration: Floats  # NaN where the log has none
    frames: list[Detections]


def read_clips(folder: Path) -> dict[str, list[Clip]]:
    """The clips of the folder and of all below it, by the name of the folder that holds them."""
    if not folder.is_dir():
        raise InputError(f"{folder}: {'is not a folder' if folder.exists() else 'no such folder'}")
    groups: dict[str, list[Clip]] = {}
    for file in sorted(folder.rglob("*.[cC][sS][vV]")):
        name = file.relative_to(folder)
        if not any(part.startswith(".") for part in name.parts):
            groups.setdefault(name.parent.as_posix(), []).append(read_clip(file, name.as_posix()))
    if not groups:
        raise InputError(f"{folder}: holds no .csv file, nor does any folder in it")
    return groups


def read_clip(file: Path, name: str = "") -> Clip:
    try:
        table = read_table(file, [_COLUMNS], MAX_MEGABYTES, "")
    except InputError as error:
        cause, lacks_column, _ = str(error).partition("; add a header")  # that advice is for a recording's options
        raise InputError(cause + (f"; a log has {', '.join(_QUANTITIES)}" if lacks_column else "")) from None
    _check(table)
    values = table.values
    time = np.round(values["time"] - values["time"][0], 6)
    firsts = np.flatnonzero(np.diff(time, prepend=-1.0))
    frames = [
        Detections(float(time[first]), SENSOR_RANGE, _in_path(table, first, end))
        for first, end in itertools.pairwise([*firsts.tolist(), len(time)])
    ]
    speed = np.maximum(values["ego_speed"][firsts], 0.0)
    return Clip(name or file.name, time[firsts], speed, values["ego_acceleration"][firsts], frames)


def _check(table: Table) -> None:
    values = table.values
    steps = np.diff(values["time"], prepend=values["time"][0])
    has_object = ~np.isnan(values["object_speed"]) | ~np.isnan(values["lateral"])
    faults = {
        "time goes back; sort the rows by time, and keep each clip in a file of its own": steps < 0,
        f"time leaps by over {LONGEST_PAUSE:g} s; it must be in seconds, and a clip has no pause": steps
        > LONGEST_PAUSE,
        "ego_speed is missing, which every row needs": np.isnan(values["ego_speed"]),
        "gap is missing, but the row describes an object": np.isnan(values["gap"]) & has_object,
    }
    for name, (low, high, unit) in _RANGES.items():
        faults[f"{name} must be from {low} to {high} {unit}"] = (values[name] < low) | (values[name] > high)
    for cause, rows in faults.items():
        if rows.any():
            raise table.error(rows.argmax(), cause)
    if steps.sum() < SHORTEST_CLIP:
        raise table.error(-1, f"the clip ends after {steps.sum():g} s, and needs at least {SHORTEST_CLIP:g} s")


def _in_path(table: Table, first: int, end: int) -> tuple[Detection, ...]:
    """Nearest first."""
    columns = (table.values[name][first:end].tolist() for name in ("gap", "lateral", "object_speed", "object_id"))
    ids = table.names["object_id"]
    objects = [
        Detection(gap, None if math.isnan(speed) else speed, None if ids[key].lower() in MISSING else key)
        for gap, lateral, speed, key in zip(*columns, strict=True)
        if gap >= 0 and (math.isnan(lateral) or abs(lateral) <= HALF_PATH)
    ]
    return tuple(sorted(objects, key=lambda each: each.gap))
