"""Places on the WGS 84 ellipsoid, and flat maps around them. Heights are ignored."""

import math
from typing import NamedTuple

EQUATOR_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3
Point = tuple[float, float]  # m east and north
Vector = tuple[float, float, float]


class GeoPose(NamedTuple):
    latitude: float  # degrees
    longitude: float
    yaw: float  # rad, anticlockwise from east


def turn_between(yaw: float, other: float) -> float:
    """From -pi to pi, positive to the left."""
    return (other - yaw + math.pi) % math.tau - math.pi


def moved(point: Point, yaw: float, ahead: float, left: float = 0.0) -> Point:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return point[0] + ahead * cos - left * sin, point[1] + ahead * sin + left * cos


def to_earth(latitude: float, longitude: float) -> Vector:
    """Earth-centred, earth-fixed coordinates."""
    north, east = math.radians(latitude), math.radians(longitude)
    radius = EQUATOR_RADIUS / math.sqrt(1 - ECCENTRICITY_SQUARED * math.sin(north) ** 2)
    across = radius * math.cos(north)
    return across * math.cos(east), across * math.sin(east), radius * (1 - ECCENTRICITY_SQUARED) * math.sin(north)


def from_earth(x: float, y: float, z: float) -> tuple[float, float]:
    """Latitude and longitude; exact on the ellipsoid, and within 4 mm for each metre above it."""
    return math.degrees(math.atan2(z, (1 - ECCENTRICITY_SQUARED) * math.hypot(x, y))), math.degrees(math.atan2(y, x))


def earth_orientation(pose: GeoPose) -> tuple[float, float, float, float]:
    """The quaternion x, y, z, w of a level vehicle in earth-centred axes: turns about z, x and z again."""
    first, tilt = math.radians(pose.longitude + 90), math.radians(90 - pose.latitude) / 2
    total, difference = (first + pose.yaw) / 2, (first - pose.yaw) / 2
    sin, cos = math.sin(tilt), math.cos(tilt)
    return sin * math.cos(difference), sin * math.sin(difference), cos * math.sin(total), cos * math.cos(total)


def from_earth_pose(position: Vector, quaternion_z: float, quaternion_w: float) -> GeoPose:
    latitude, longitude = from_earth(*position)
    yaw = turn_between(math.radians(longitude + 90), 2 * math.atan2(quaternion_z, quaternion_w))
    return GeoPose(latitude, longitude, yaw)


class Plane:
    """The plane that touches the ellipsoid at one place, x east and y north."""

    def __init__(self, latitude: float, longitude: float) -> None:
        north, east = math.radians(latitude), math.radians(longitude)
        self._origin = to_earth(latitude, longitude)
        self._east = -math.sin(east), math.cos(east), 0.0
        self._north = -math.sin(north) * math.cos(east), -math.sin(north) * math.sin(east), math.cos(north)

    def point(self, latitude: float, longitude: float) -> Point:
        (x, y, z), (x0, y0, z0), east, north = to_earth(latitude, longitude), self._origin, self._east, self._north
        x, y, z = x - x0, y - y0, z - z0
        flat = x * east[0] + y * east[1], x * north[0] + y * north[1] + z * north[2]
        # The far side of the earth must not land on the map.
        return flat if math.hypot(x, y, z) < EQUATOR_RADIUS else (EQUATOR_RADIUS, EQUATOR_RADIUS)

    def place(self, point: Point) -> tuple[float, float]:
        axes = zip(self._origin, self._east, self._north, strict=True)
        return from_earth(*(origin + point[0] * east + point[1] * north for origin, east, north in axes))
