"""A lane drawn by the user, with a Point for each stop line that no MAP describes, and for each speed limit."""

import itertools
import pathlib
from typing import NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.geojson import Mark, load_drawing
from dpc_ros.common.geometry.path import Path
from dpc_ros.common.ranges import within
from dpc_ros.core.types import Zone
from dpc_ros.onboard.v2x.codec.map_reader import TURNS
from dpc_ros.onboard.v2x.codec.messages import junction_id
from dpc_ros.onboard.v2x.lane.routes import NO_JUNCTION, StopLine, turn_of

USUAL_DEPTH = 40.0  # m beyond a stop line at which the drawn turn is judged


class DrawnLane(NamedTuple):
    path: Path
    lines: tuple[StopLine, ...]
    rules: tuple[Zone, ...]


def load_lane(file: pathlib.Path) -> DrawnLane:
    path, marks = load_drawing(file)
    lines = tuple(_stop_line(file, mark, path) for mark in marks if not _is_only_a_sign(mark))
    depths = [(mark.along, _number(file, mark, "depth", 1, 200, "m")) for mark in marks]
    rules = [Zone(along, along + depth, keep_clear=True) for along, depth in depths if depth]
    signs = sorted((mark.along, limit) for mark in marks if (limit := _number(file, mark, "speed_limit", 1, 45, "m/s")))
    rules += [Zone(start, end, limit) for (start, limit), (end, _) in itertools.pairwise([*signs, (path.length, 0)])]
    return DrawnLane(path, lines, tuple(zone for zone in rules if zone.start < zone.end))


def _is_only_a_sign(mark: Mark) -> bool:
    """A GIS gives every Point every column, and null where it is empty."""
    given = {key for key, value in mark.properties.items() if value is not None}
    return "speed_limit" in given and given.isdisjoint(("intersection", "signal_group", "light"))


def _number(file: pathlib.Path, mark: Mark, key: str, lowest: float, highest: float, unit: str) -> float | None:
    value = mark.properties.get(key)
    if value is not None and not within(value, lowest, highest):
        raise InputError(f"{file}: the {key} of {mark} must be a number from {lowest} to {highest} {unit}")
    return None if value is None else float(value)


def _whole(file: pathlib.Path, mark: Mark, key: str, highest: int, other_way: str = "") -> int:
    value = mark.properties.get(key)
    if not (within(value, 0, highest) and value % 1 == 0):  # type: ignore[operator]
        wanted = f"a whole number from 0 to {highest}{other_way}"
        raise InputError(f"{file}: {mark} is a stop line, so its {key} must be {wanted}")
    return int(value)  # type: ignore[arg-type]


def _turn(file: pathlib.Path, mark: Mark, path: Path) -> str:
    if (stated := mark.properties.get("turn")) is None:
        beyond = mark.along + (_number(file, mark, "depth", 1, 200, "m") or USUAL_DEPTH)
        return turn_of(mark.pose.yaw, path.locate(path.point_at(beyond)).yaw)
    if (turn := str(stated).strip().lower()) not in TURNS:
        raise InputError(f"{file}: the turn of {mark} must be one of {', '.join(TURNS)}")
    return turn


def _stop_line(file: pathlib.Path, mark: Mark, path: Path) -> StopLine:
    """The radio names its light by an intersection and a signal group, and a camera by `light`."""
    given = {key for key, value in mark.properties.items() if value is not None}
    light, turn = _whole(file, mark, "light", 2**63 - 1) if "light" in given else None, _turn(file, mark, path)
    if "light" in given and given.isdisjoint(("intersection", "signal_group")):
        return StopLine(mark.pose, NO_JUNCTION, frozenset([None]), None, light, turn)
    region = _whole(file, mark, "region", 65535) if "region" in given else None
    junction = junction_id(region, _whole(file, mark, "intersection", 65535, "; for a camera, give it a light instead"))
    return StopLine(mark.pose, junction, frozenset([_whole(file, mark, "signal_group", 255)]), None, light, turn)
