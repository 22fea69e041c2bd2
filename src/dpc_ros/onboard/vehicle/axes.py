"""One frame's place and axes in another, in three dimensions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.geometry.earth import Vector
from dpc_ros.onboard.vehicle.object_formats import UNTURNED, Quaternion
from dpc_ros.onboard.vehicle.options import Objects

Array = NDArray[np.float64]
OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])  # REP 103: x right, y down, z forward


class Axes(NamedTuple):
    origin: Array
    rotation: Array

    @classmethod
    def at(cls, origin: Vector = (0.0, 0.0, 0.0), orientation: Quaternion = UNTURNED) -> "Axes":
        """A quaternion that was left empty turns nothing."""
        x, y, z, w = (part / (math.hypot(*orientation) or 1.0) for part in orientation)
        halves = [
            [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
            [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
            [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
        ]
        return cls(np.array(origin, np.float64), 2 * np.array(halves))

    @classmethod
    def of_sensor(cls, options: Objects) -> "Axes":
        mount = options.mount
        rotation = turn(2, mount.yaw) @ turn(1, mount.pitch) @ turn(0, mount.roll)
        origin = np.array([mount.ahead, mount.left, mount.up])
        return cls(origin, rotation @ OPTICAL if "_optical" in options.frame else rotation)

    def inverse(self) -> "Axes":
        return Axes(-self.origin @ self.rotation, self.rotation.T)

    def then(self, inner: "Axes") -> "Axes":
        """`inner` is given in this frame."""
        return Axes(self.outer(inner.origin), self.rotation @ inner.rotation)

    def outer(self, points: Array | Vector) -> Array:
        """A point of this frame, or rows of them, in the other."""
        return np.asarray(self.origin + points @ self.rotation.T)


def turn(axis: int, degrees: float) -> Array:
    half = math.radians(degrees) / 2
    x, y, z = (math.sin(half) * (axis == each) for each in range(3))
    return Axes.at(orientation=(x, y, z, math.cos(half))).rotation
