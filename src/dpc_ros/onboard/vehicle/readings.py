"""Standard sensor messages as our own state. It needs only their fields, so a node and a bag's replay both use it."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.common.ranges import within
from dpc_ros.core.types import Ego
from dpc_ros.core.validity import HARDEST
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.sensors import Georeference, Odometer

ODOMETRY, FIX = "nav_msgs/msg/Odometry", "sensor_msgs/msg/NavSatFix"
TWIST, ACCELERATION = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/AccelWithCovarianceStamped"
SLIPPING = "std_msgs/msg/Bool"
OWN_FRAME = "base_link"
ACCELERATION_AGE = 0.15  # s for which a measured acceleration goes with the speeds
SLIPPING_AGE = 0.15  # s for which a flag of slip does
PROBLEMS = {
    "speeds_invalid": "the vehicle's speed is not a possible number",
    "speeds_off_clock": "the vehicle's messages have stamps from another clock",
    "poses_invalid": "the vehicle's position is invalid, or less accurate than max_position_error",
    "poses_of_unknown_accuracy": "the vehicle's position is of unknown accuracy, and needs assumed_position_error",
    "poses_without_covariance": "the vehicle's position has an empty covariance; set assumed_position_error",
    "poses_without_heading": "a fix gives no heading until the vehicle has moved 3 m",
}


class Reading(NamedTuple):
    """What one message has told."""

    ego: Ego | None = None
    pose: GeoPose | None = None


def stamp_of(message: Any) -> float:
    stamp = message.header.stamp
    return (int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9


def inputs(options: VehicleOptions) -> dict[str, str]:
    """The topic of each type that is read. The first carries the speed."""
    topics = options.topics
    motion = {ODOMETRY: topics.odometry} if options.source == "odometry" else {TWIST: topics.twist, FIX: topics.fix}
    optional = {ACCELERATION: topics.measured_acceleration, SLIPPING: topics.slipping}
    return motion | {type_name: topic for type_name, topic in optional.items() if topic}


def speed_of(message: Any, type_name: str, own_frame: str = OWN_FRAME) -> float:
    if type_name == ODOMETRY:
        return float(message.twist.twist.linear.x)
    # Receivers give east and north, and vehicles forward and left. Only the second tells reversing.
    linear = message.twist.linear
    return math.copysign(math.hypot(linear.x, linear.y), linear.x if message.header.frame_id == own_frame else 1.0)


class Readings:
    """The first speed is at `start` on the lane. One older than `timeout` is dropped."""

    def __init__(
        self, options: VehicleOptions, timeout: Callable[[], float], start: float = 0.0, own_frame: str = OWN_FRAME
    ) -> None:
        self.counts: Counter[str] = Counter()
        self.start, self._timeout, self._own_frame = start, timeout, own_frame
        self._odometer, self._georeference = Odometer(self.counts), Georeference(options, self.counts)
        self._acceleration = -math.inf, 0.0
        self._slipped_at = -math.inf

    @property
    def has_begun(self) -> bool:
        return self._odometer.state is not None

    def step_clock(self, step: float) -> None:
        self._odometer.step_clock(step)

    def add(self, message: Any, type_name: str, now: float) -> Reading:
        if type_name == ACCELERATION:
            self._acceleration = stamp_of(message), float(message.accel.accel.linear.x)
            return Reading()
        if type_name == SLIPPING:
            self._slipped_at = now if message.data else self._slipped_at
            return Reading()
        if type_name == FIX:
            covariance = message.position_covariance
            variance = _variance(covariance[0], covariance[4]) if message.position_covariance_type else None
            has_fix = message.status.status >= 0
            return Reading(pose=self._georeference.of_fix(message.latitude, message.longitude, has_fix, variance))
        ego = self._ego(stamp_of(message), speed_of(message, type_name, self._own_frame), now)
        if ego is None or type_name == TWIST:
            return Reading(ego)
        pose, covariance = message.pose.pose, message.pose.covariance
        quaternion = tuple(getattr(pose.orientation, part) for part in "xyzw")
        point, variance = (pose.position.x, pose.position.y), _variance(covariance[0], covariance[7])
        return Reading(ego, self._georeference.of_odometry(point, quaternion, variance))

    def _ego(self, stamp: float, speed: float, now: float) -> Ego | None:
        ego = self._odometer.add(stamp, speed, now, self._timeout(), self.start)
        if ego and abs(now - self._slipped_at) <= SLIPPING_AGE:
            ego = dataclasses.replace(ego, slipping=True)
        measured, acceleration = self._acceleration
        if ego and abs(stamp - measured) <= ACCELERATION_AGE and within(acceleration, -HARDEST, HARDEST):
            return dataclasses.replace(ego, acceleration=acceleration)
        return ego


def _variance(east: float, north: float) -> float | None:
    """Drivers mark an unknown one by -1 or NaN."""
    return float(max(east, north)) if east >= 0 and north >= 0 else None
