"""From the vehicle's sensors to its distance along the lane and its front bumper's place on the earth."""

import math
from collections import Counter

from dpc_ros.common.geometry.earth import GeoPose, Plane, Point, moved
from dpc_ros.common.ranges import within
from dpc_ros.core.types import Ego
from dpc_ros.core.validity import CLOCK_SKEW, FASTEST, FURTHEST
from dpc_ros.onboard.vehicle.map_frame import map_frame
from dpc_ros.onboard.vehicle.options import VehicleOptions

COURSE_BASE = 3.0  # m between the two fixes that give a heading


class Odometer:
    """The lane coordinate is the distance driven. It needs no map, so it cannot jump where one map ends.

    Its drift cancels, because other vehicles and stop lines are placed relative to our pose.
    """

    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self.state: Ego | None = None

    def step_clock(self, step: float) -> None:
        """No distance is driven in a step of the clock."""
        if self.state:
            self.state = Ego(self.state.stamp + step, self.state.position, self.state.speed)

    def add(self, stamp: float, speed: float, now: float, timeout: float, start: float) -> Ego | None:
        """The new state, if the measurement can be used. The first one is at `start`."""
        last = self.state
        if not within(speed, -FASTEST, FASTEST):
            self._counts["speeds_invalid"] += 1
        elif not -CLOCK_SKEW <= now - stamp <= timeout:
            self._counts["speeds_off_clock"] += 1
        elif last and stamp <= last.stamp <= now + CLOCK_SKEW:
            self._counts["speeds_out_of_order"] += 1
        else:
            position = last.position + travel(last, stamp, speed) if last else start
            self.state = Ego(stamp, position, speed)
            return self.state
        return None


def travel(last: Ego, stamp: float, speed: float) -> float:
    """The distance from one measurement to the next. After a long gap or a jump of the clock it is anyone's guess."""
    return (last.speed + speed) / 2 * min(max(stamp - last.stamp, 0.0), 10.0)


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


class Georeference:
    """A variance is None where the sensor says that it does not know, and zero where it has been left empty."""

    def __init__(self, options: VehicleOptions, counts: Counter[str]) -> None:
        self._options, self._counts = options, counts
        self._frame = map_frame(options.origin)
        self._earlier_fix: tuple[float, float] | None = None
        self._course: float | None = None

    def of_odometry(self, point: Point, quaternion: tuple[float, ...], variance: float | None) -> GeoPose | None:
        if self._frame is None:
            return None
        valid = within(math.hypot(*point), 0, FURTHEST) and within(math.hypot(*quaternion), 0.9, 1.1)
        place = self._frame.place(point) if valid else (math.nan, math.nan)
        if not self._usable(math.isfinite(sum(place)), variance):
            return None
        # A grid's north is not true north, so the heading is that of a step forward on the earth.
        plane = Plane(*place)
        east, north = plane.point(*self._frame.place(moved(point, yaw_of(*quaternion), 1.0)))
        return self._bumper(plane, math.atan2(north, east))

    def of_fix(self, latitude: float, longitude: float, has_fix: bool, variance: float | None) -> GeoPose | None:
        """A fix has no heading, so there is no pose until the vehicle has moved."""
        if not self._usable(has_fix and within(latitude, -90, 90) and within(longitude, -180, 180), variance):
            return None
        plane = Plane(latitude, longitude)
        east, north = plane.point(*(self._earlier_fix or (latitude, longitude)))
        if self._earlier_fix is None:
            self._earlier_fix = latitude, longitude
        elif math.hypot(east, north) >= COURSE_BASE:
            self._earlier_fix, self._course = (latitude, longitude), math.atan2(-north, -east)
        if self._course is None:
            self._counts["poses_without_heading"] += 1
            return None
        return self._bumper(plane, self._course)

    def _usable(self, valid: bool, variance: float | None) -> bool:
        if not variance and self._options.assumed_position_error:
            variance = self._options.assumed_position_error**2
        if valid and not variance:
            self._counts["poses_of_unknown_accuracy" if variance is None else "poses_without_covariance"] += 1
            return variance is not None
        usable = valid and within(variance, 0.0, self._options.max_position_error**2)
        self._counts["poses_invalid"] += not usable
        return usable

    def _bumper(self, plane: Plane, yaw: float) -> GeoPose:
        """The plane touches the earth at the sensor."""
        bumper = self._options.bumper
        return GeoPose(*plane.place(moved((0.0, 0.0), yaw, bumper.ahead, bumper.left)), yaw)
