"""A lane drawn by the user, with a Point for each stop line that no MAP describes."""

import pathlib
from typing import NamedTuple

from dpc_ros.core.validity import within
from dpc_ros.files.errors import InputError
from dpc_ros.geometry.geojson import Mark, load_drawing
from dpc_ros.geometry.path import Path
from dpc_ros.v2x.routes import StopLine


class DrawnLane(NamedTuple):
    path: Path
    lines: tuple[StopLine, ...]


def load_lane(file: pathlib.Path) -> DrawnLane:
    path, marks = load_drawing(file)
    return DrawnLane(path, tuple(_stop_line(file, mark) for mark in marks))


def _stop_line(file: pathlib.Path, mark: Mark) -> StopLine:
    properties = mark.properties
    for key, highest in (("region", 65535), ("intersection", 65535), ("signal_group", 255)):
        value = properties.get(key)
        if not ((key == "region" and value is None) or (within(value, 0, highest) and value % 1 == 0)):  # type: ignore[operator]
            raise InputError(f"{file}: {mark} is a stop line, so its {key} must be a whole number from 0 to {highest}")
    junction = properties.get("region"), properties["intersection"]
    return StopLine(mark.pose, junction, frozenset([properties["signal_group"]]))
