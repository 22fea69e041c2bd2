"""A lane's centre line, and where a point lies along and beside it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.geometry.earth import Plane, Point, moved, turn_between

EXTENSION = 300.0  # m of straight line that is assumed before and after the known part
DIRECTION_BASE = 10.0  # m of the known part that give an extension its direction
SAME_POINT = 0.05  # m
USUAL_WIDTH = 3.5  # m, where the map gives none
WIDTHS = 2.5, 5.0  # m; others are taken for mistakes


class Spot(NamedTuple):
    along: float  # m from the start of the known part
    left: float  # m from the centre line
    yaw: float  # of the lane there

    def misalignment(self, yaw: float) -> float:
        return abs(turn_between(self.yaw, yaw))


def distinct(points: Sequence[Point]) -> list[Point]:
    kept = list(points[:1])
    for point in points:
        if math.dist(point, kept[-1]) > SAME_POINT:
            kept.append(point)
    return kept


def leaving_yaw(points: Sequence[Point], base: float = DIRECTION_BASE) -> float:
    """The direction in which a line leaves its first point."""
    x, y = next((point for point in points[1:] if math.dist(point, points[0]) >= base), points[-1])
    return math.atan2(y - points[0][1], x - points[0][0])


class Path:
    """`points` run in the direction of travel; at least two are distinct."""

    def __init__(self, plane: Plane, points: Sequence[Point], width: float) -> None:
        self.plane, self.width = plane, width
        self.points = known = distinct(points)
        before = moved(known[0], leaving_yaw(known), -EXTENSION)
        after = moved(known[-1], leaving_yaw(known[::-1]), -EXTENSION)
        corners = np.array([complex(*point) for point in (before, *known, after)])
        self._starts, steps = corners[:-1], np.diff(corners)
        self._lengths = np.abs(steps)
        self._to_lane_axes = np.conj(steps) / self._lengths
        self._distances = np.cumsum(self._lengths) - self._lengths - EXTENSION
        self.length = float(self._distances[-1])  # of the known part

    def locate(self, point: Point) -> Spot:
        offsets = (complex(*point) - self._starts) * self._to_lane_axes
        along = np.minimum(np.maximum(offsets.real, 0.0), self._lengths)
        apart = np.abs(offsets - along)
        nearest = apart.argmin()
        axes = self._to_lane_axes[nearest]
        offset, on_it = complex(offsets[nearest]), float(along[nearest])
        if (nearest == 0 and offset.real < 0) or (nearest == len(apart) - 1 and offset.real > on_it):
            on_it = offset.real  # beyond an end the line runs on, or distance along it would pass for distance beside
        left = math.copysign(abs(offset - on_it), offset.imag)
        return Spot(float(self._distances[nearest]) + on_it, left, math.atan2(-axes.imag, axes.real))

    def points_at(self, along: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The centre line's points at these distances, as x + iy."""
        pieces = np.maximum(np.searchsorted(self._distances, along, side="right") - 1, 0)
        points: NDArray[np.complex128] = self._starts[pieces]
        return points + (along - self._distances[pieces]) * np.conj(self._to_lane_axes[pieces])

    def locate_place(self, latitude: float, longitude: float) -> Spot:
        return self.locate(self.plane.point(latitude, longitude))

    def point_at(self, along: float) -> Point:
        point = self.points_at(np.array([along]))[0]
        return float(point.real), float(point.imag)

    def guessed(self, spot: Spot) -> float:
        """How far a spot lies outside the known part."""
        return max(-spot.along, spot.along - self.length, 0.0)
