"""A lane drawn by the user: one GeoJSON LineString, and any Points on it, such as stop lines."""

import json
import math
import pathlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import GeoPose, Plane
from dpc_ros.common.geometry.path import USUAL_WIDTH, WIDTHS, Path, distinct
from dpc_ros.common.ranges import within
from dpc_ros.common.text_file import quoted, read_document

MAX_MEGABYTES = 5
MOST_POINTS = 5000
FURTHEST = 50_000.0  # m from the first point, within which the earth is flat enough


class Mark(NamedTuple):
    pose: GeoPose
    along: float
    properties: dict[str, Any]

    def __str__(self) -> str:
        return f"the Point at {self.pose.longitude}, {self.pose.latitude}"


class Drawing(NamedTuple):
    path: Path
    marks: tuple[Mark, ...]


def load_drawing(file: pathlib.Path) -> Drawing:
    text = "".join(read_document(file, MAX_MEGABYTES))
    try:
        features = list(_features(json.loads(text)))
        lines = [feature for feature in features if feature[0] == "LineString"]
        if len(lines) != 1:
            raise InputError(f"needs exactly one LineString, and has {len(lines)}")
        path = _path(*lines[0][1:])
        return Drawing(path, tuple(_mark(path, *feature[1:]) for feature in features if feature[0] == "Point"))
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


def _mark(path: Path, coordinates: Any, properties: dict[str, Any]) -> Mark:
    place = _place(coordinates, "a Point")
    spot = path.locate_place(*place)
    mark = Mark(GeoPose(*place, spot.yaw), spot.along, properties)
    if abs(spot.left) > path.width / 2 or path.guessed(spot) > 1.0:
        raise InputError(f"{mark} is not on the lane")
    return mark
