"""A lane drawn by the user: one GeoJSON LineString, and a Point for each stop line that no MAP describes."""

import json
import math
import pathlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from dpc_ros.core.validity import within
from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted, read_lines, with_legacy_letters
from dpc_ros.geometry.earth import GeoPose, Plane
from dpc_ros.geometry.path import Path, distinct
from dpc_ros.v2x.routes import USUAL_WIDTH, WIDTHS, StopLine

MAX_MEGABYTES = 5
MOST_POINTS = 5000
FURTHEST = 50_000.0  # m from the first point, within which the earth is flat enough


class DrawnLane(NamedTuple):
    path: Path
    lines: tuple[StopLine, ...]


def load_lane(file: pathlib.Path) -> DrawnLane:
    text = "".join(with_legacy_letters(line) for line in read_lines(file, MAX_MEGABYTES))
    try:
        features = list(_features(json.loads(text)))
        lines = [feature for feature in features if feature[0] == "LineString"]
        if len(lines) != 1:
            raise InputError(f"needs exactly one LineString, and has {len(lines)}")
        path = _path(*lines[0][1:])
        return DrawnLane(path, tuple(_stop_line(path, *feature[1:]) for feature in features if feature[0] == "Point"))
    except json.JSONDecodeError as error:
        raise InputError(f"{file}: line {error.lineno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: {error}") from None


def _features(item: Any, properties: Any = None) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    """Each geometry's type, coordinates and properties."""
    if not isinstance(item, dict):
        raise InputError("is not GeoJSON: an object with a type is expected")
    kind, coordinates = item.get("type"), item.get("coordinates")
    if kind == "FeatureCollection" and isinstance(item.get("features"), list):
        for feature in item["features"]:
            yield from _features(feature)
    elif kind == "Feature":
        yield from _features(item.get("geometry") or {}, item.get("properties"))
    else:
        if kind == "MultiLineString" and isinstance(coordinates, list) and len(coordinates) == 1:  # as QGIS saves it
            kind, coordinates = "LineString", coordinates[0]
        if kind not in ("LineString", "Point"):  # or a mistyped stop line would be passed over
            raise InputError(f"has a geometry of type {quoted(str(kind))}; only LineString and Point are read")
        yield kind, coordinates, properties if isinstance(properties, dict) else {}


def _place(position: Any, name: str) -> tuple[float, float]:
    if not (
        isinstance(position, list) and position[1:] and within(position[0], -180, 180) and within(position[1], -90, 90)
    ):
        raise InputError(f"{name} must be [longitude, latitude] in degrees")
    return position[1], position[0]


def _path(coordinates: Any, properties: dict[str, Any]) -> Path:
    if not (isinstance(coordinates, list) and 2 <= len(coordinates) <= MOST_POINTS):
        raise InputError(f"the LineString must have 2 to {MOST_POINTS} points")
    places = [_place(position, f"point {number} of the LineString") for number, position in enumerate(coordinates, 1)]
    plane = Plane(*places[0])
    points = distinct([plane.point(*place) for place in places])
    if max(math.hypot(*point) for point in points) > FURTHEST:
        raise InputError(f"the LineString reaches further than {FURTHEST / 1000:g} km from its start")
    if math.hypot(*points[-1]) < 1.0:
        raise InputError("the LineString ends where it starts; a closed loop is not supported")
    width = USUAL_WIDTH if properties.get("width") is None else properties["width"]
    if not within(width, *WIDTHS):
        raise InputError(f"the LineString's width must be a number from {WIDTHS[0]:g} to {WIDTHS[1]:g} m")
    return Path(plane, points, width)


def _stop_line(path: Path, coordinates: Any, properties: dict[str, Any]) -> StopLine:
    place = _place(coordinates, "a Point")
    name = f"the Point at {place[1]}, {place[0]}"
    for key, highest in (("region", 65535), ("intersection", 65535), ("signal_group", 255)):
        value = properties.get(key)
        if not ((key == "region" and value is None) or (within(value, 0, highest) and value % 1 == 0)):  # type: ignore[operator]
            raise InputError(f"{name} is a stop line, so its {key} must be a whole number from 0 to {highest}")
    spot = path.locate_place(*place)
    if abs(spot.left) > path.width / 2 or path.guessed(spot) > 1.0:
        raise InputError(f"{name} is not on the lane")
    junction = properties.get("region"), properties["intersection"]
    return StopLine(GeoPose(*place, spot.yaw), junction, frozenset([properties["signal_group"]]))
