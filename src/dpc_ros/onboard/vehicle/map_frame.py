"""Where the odometry's frame lies on the earth: a tangent plane, a UTM zone, an MGRS square, or an Autoware map."""

import math
import re
from pathlib import Path
from typing import Any, Protocol

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.geometry.earth import Plane, Point, moved
from dpc_ros.common.ranges import within
from dpc_ros.common.schema import flatten, parse_value
from dpc_ros.common.text_file import quoted
from dpc_ros.common.yaml_file import read_yaml
from dpc_ros.onboard.vehicle.options import Origin

UTM_SCALE = 0.9996
BANDS, ROWS, COLUMNS = "CDEFGHJKLMNPQRSTUVWX", "ABCDEFGHJKLMNPQRSTUV", ("STUVWXYZ", "ABCDEFGH", "JKLMNPQR")
SQUARE, DEGREE = 100_000.0, 110_950.0  # m; the second is roughly a degree of latitude
FALSE_NORTHING = 10_000_000.0  # m, south of the equator
PROJECTORS = ("MGRS", "LocalCartesianUTM", "LocalCartesian", "TransverseMercator")


class MapFrame(Protocol):
    def place(self, point: Point) -> tuple[float, float]:
        """Latitude and longitude, which are not finite for a point that is off the map."""

    def point(self, latitude: float, longitude: float) -> Point: ...


class _TurnedPlane:
    def __init__(self, latitude: float, longitude: float, yaw: float = 0.0) -> None:
        self._plane, self._yaw = Plane(latitude, longitude), yaw

    def place(self, point: Point) -> tuple[float, float]:
        return self._plane.place(moved((0.0, 0.0), self._yaw, *point))

    def point(self, latitude: float, longitude: float) -> Point:
        return moved((0.0, 0.0), -self._yaw, *self._plane.point(latitude, longitude))


class _Grid:
    """A projection by PROJ's parameters. The frame's zero is at `zero` in it."""

    def __init__(self, zero: Point = (0.0, 0.0), **parameters: Any) -> None:
        try:
            from pyproj import Proj  # takes 0.1 s, which only a vehicle with such a map should wait for
        except ImportError:
            raise PlatformError("a map in UTM, MGRS or transverse Mercator needs pyproj: pip install pyproj") from None
        self._projection, self.zero = Proj(ellps="WGS84", **parameters), zero

    def place(self, point: Point) -> tuple[float, float]:
        longitude, latitude = self._projection(point[0] + self.zero[0], point[1] + self.zero[1], inverse=True)
        return latitude, longitude

    def point(self, latitude: float, longitude: float) -> Point:
        east, north = self._projection(longitude, latitude)
        return east - self.zero[0], north - self.zero[1]


def map_frame(origin: Origin) -> MapFrame | None:
    """None if the vehicle's file does not say. Raises InputError."""
    if origin.map_projector_info:
        return _of_autoware(Path(origin.map_projector_info))
    if origin.mgrs:
        return _mgrs(origin.mgrs, "origin.mgrs")
    if origin.utm:
        return _utm(origin.utm)
    return _TurnedPlane(origin.latitude, origin.longitude, math.radians(origin.yaw)) if origin.is_known else None


def _utm(text: str) -> _Grid:
    match = re.fullmatch(rf"(\d\d?)(NORTH|SOUTH|[{BANDS}])", "".join(text.upper().split()))
    if not match or not 1 <= int(match[1]) <= 60:
        raise InputError(f"origin.utm must be a zone from 1 to 60 and north or south, as 32 north, not {quoted(text)}")
    if match[2] == "S":
        cause = "may be the southern hemisphere, or the band S in the northern one"
        raise InputError(f"origin.utm: {quoted(text)} {cause}; write {match[1]} north or {match[1]} south")
    return _Grid(proj="utm", zone=int(match[1]), south=match[2] == "SOUTH" or match[2] < "N")


def _mgrs(text: str, key: str) -> _Grid:
    """From the square's south-west corner. Its row's letter repeats every 2,000 km, and the band says which it is."""
    match = re.fullmatch(rf"(\d\d?)([{BANDS}])([A-Z])([{ROWS}])", "".join(text.upper().split()))
    if not match or not 1 <= (zone := int(match[1])) <= 60:
        raise InputError(f"{key} must be a square of 100 km such as 54SUE, not {quoted(text)}")
    band, column, row = match.groups()[1:]
    south, half_band = band < "N", 6 if band == "X" else 4
    middle = (8 * BANDS.index(band) - 80 + half_band) * DEGREE + FALSE_NORTHING * south
    north = (ROWS.index(row) - (0 if zone % 2 else 5)) * SQUARE
    north += 20 * SQUARE * round((middle - north) / (20 * SQUARE))
    if column not in COLUMNS[zone % 3] or abs(north + SQUARE / 2 - middle) > half_band * DEGREE + SQUARE:
        raise InputError(f"{key}: the zone {zone}{band} has no square {column}{row}")
    return _Grid(((COLUMNS[zone % 3].index(column) + 1) * SQUARE, north), proj="utm", zone=zone, south=south)


def _zone_of(latitude: float, longitude: float) -> int:
    if 56 <= latitude < 64 and 3 <= longitude < 12:  # Norway's coast
        return 32
    if latitude >= 72 and 0 <= longitude < 42:  # Svalbard
        return 2 * int((longitude + 183) // 12) + 1
    return int((longitude + 180) % 360 // 6) + 1


def _of_autoware(file: Path) -> MapFrame:
    document = read_yaml(file)
    try:
        return _of_projector(flatten(document))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _of_projector(values: dict[str, Any]) -> MapFrame:
    def number(key: str, lowest: float, highest: float, default: float | None = None) -> float:
        value = parse_value(str(values.get(key, default)))
        if isinstance(value, bool) or not within(value, lowest, highest):
            raise InputError(f"{key} must be a number from {lowest:g} to {highest:g}")
        return float(value)

    written = str(values.get("projector_type", "")).strip()
    if written.lower() == "local":
        raise InputError("a Local map has no place on the earth; give vehicle.origin its latitude, longitude and yaw")
    kind = next((name for name in PROJECTORS if name.lower() == written.lower()), None)
    if kind is None:
        raise InputError(f"projector_type must be one of {', '.join(PROJECTORS)}, not {quoted(written)}")
    if kind == "MGRS":
        return _mgrs(str(values.get("mgrs_grid", "")), "mgrs_grid")
    latitude, longitude = number("map_origin.latitude", -80, 84), number("map_origin.longitude", -180, 180)
    if kind == "LocalCartesian":
        return _TurnedPlane(latitude, longitude)
    if kind == "TransverseMercator":
        grid = _Grid(proj="tmerc", lon_0=longitude, k=number("scale_factor", 0.9, 1.1, UTM_SCALE))
    else:
        grid = _Grid(proj="utm", zone=_zone_of(latitude, longitude))
    grid.zero = grid.point(latitude, longitude)
    return grid
