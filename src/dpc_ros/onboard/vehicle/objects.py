"""Autoware's perceived objects as one sensor frame along our way. Only the messages' fields are needed.

There is no map here: our way is the arc on which the vehicle is turning, as for a cruise control's radar.
"""

import cmath
import math
from collections import Counter, deque
from typing import Any, NamedTuple

from dpc_ros.common.ranges import within
from dpc_ros.core.types import Detection, Detections
from dpc_ros.core.validity import FASTEST, FURTHEST
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import ODOMETRY, OWN_FRAME, speed_of, stamp_of
from dpc_ros.onboard.vehicle.sensors import yaw_of

SMOOTHING = 4.0  # m of travel over which the curvature is averaged
TIGHTEST = 0.2  # 1/m
POSE_AGE = 0.2  # s between a sensor frame and the nearest measurement of our own motion
HISTORY = 500  # such measurements, to cover the perception's delay
CYLINDER, POLYGON = 1, 2  # a Shape's types, beside the box
PROBLEMS = {
    "looks_without_pose": "objects are perceived at times for which the vehicle's own motion is not known",
    "looks_in_unknown_frame": "the objects are neither in the odometry's frame nor in the vehicle's own",
    "looks_invalid": "a perceived object has a place, a size or a speed that is no possible number",
}


def objects_type(options: VehicleOptions) -> str:
    return f"autoware_perception_msgs/msg/{options.objects.type.title()}Objects"


class Pose2d(NamedTuple):
    """A place and a direction of length 1, as complex numbers."""

    place: complex = 0j
    direction: complex = 1 + 0j

    @classmethod
    def of(cls, pose: Any) -> "Pose2d":
        yaw = yaw_of(*(getattr(pose.orientation, part) for part in "xyzw"))
        return cls(complex(pose.position.x, pose.position.y), cmath.rect(1.0, yaw))

    def seen_from(self, other: "Pose2d") -> "Pose2d":
        return Pose2d((self.place - other.place) / other.direction, self.direction / other.direction)


class _Motion(NamedTuple):
    stamp: float
    frame: Pose2d
    speed: float
    curvature: float


class ObjectSelector:
    def __init__(self, options: VehicleOptions, own_frame: str = OWN_FRAME) -> None:
        self.counts: Counter[str] = Counter()
        self._options = options
        self._motions: deque[_Motion] = deque(maxlen=HISTORY)
        self._world_frame: str | None = None
        self._own_frames = {own_frame.lstrip("/")}

    def add_motion(self, message: Any, type_name: str) -> None:
        """Odometry, or the twist that goes with a fix."""
        stamp, speed, twist, frame = stamp_of(message), speed_of(message, type_name), message.twist, Pose2d()
        if type_name == ODOMETRY:
            twist, frame = twist.twist, Pose2d.of(message.pose.pose)
            self._world_frame = message.header.frame_id.lstrip("/")
            self._own_frames |= {message.child_frame_id.lstrip("/")} - {""}
        if not cmath.isfinite(frame.place + frame.direction + speed + twist.angular.z):
            return
        last = self._motions[-1] if self._motions else _Motion(-math.inf, frame, 0.0, 0.0)
        curvature = last.curvature
        if speed > 0.1 and stamp > last.stamp:
            present = min(max(twist.angular.z / speed, -TIGHTEST), TIGHTEST)
            curvature += (present - curvature) * -math.expm1(-speed * min(stamp - last.stamp, 1.0) / SMOOTHING)
        self._motions.append(_Motion(stamp, frame, speed, curvature))

    def sense(self, message: Any) -> Detections | None:
        """None if there is any doubt, since a sensor frame also says where the lane is free."""
        stamp, name = stamp_of(message), message.header.frame_id.lstrip("/")
        motion = min(self._motions, key=lambda each: abs(each.stamp - stamp), default=None)
        if motion is None or abs(motion.stamp - stamp) > POSE_AGE:
            self.counts["looks_without_pose"] += 1
            return None
        if name not in (*self._own_frames, self._world_frame):
            self.counts["looks_in_unknown_frame"] += 1
            return None
        own = Pose2d()
        if name not in self._own_frames:
            (place, direction), travel = motion.frame, motion.speed * (stamp - motion.stamp)
            own = Pose2d(place + direction * travel, direction * cmath.rect(1.0, motion.curvature * travel))
        bodies = [_Body.of(each, own) for each in message.objects]
        if not all(body.is_sound for body in bodies):
            self.counts["looks_invalid"] += 1
            return None
        sensor_range = min(
            self._options.objects.reach, math.pi / 2 / max(abs(motion.curvature), 1e-9)
        )  # a quarter turn
        found = filter(None, (self._in_our_way(body, motion.curvature) for body in bodies))
        return Detections(
            stamp, sensor_range, sorted((each for each in found if each.gap <= sensor_range), key=lambda d: d.gap)
        )

    def _in_our_way(self, body: "_Body", curvature: float) -> Detection | None:
        bumper, half = self._options.bumper, self._options.objects.corridor / 2
        outline = [_on_arc(corner - 1j * bumper.left, curvature) for corner in body.outline]
        if max(abs(corner.real) for corner in outline) * abs(curvature) > 0.75 * math.pi:
            return None  # across the circle, where the distance along it wraps round
        inside = [corner.real for corner in outline if abs(corner.imag) <= half]
        for start, end in zip(outline, [*outline[1:], outline[0]], strict=True):
            for edge in (-half, half):
                if (start.imag - edge) * (end.imag - edge) < 0:
                    inside.append(start.real + (end.real - start.real) * (edge - start.imag) / (end.imag - start.imag))
        if not inside or max(inside) <= bumper.ahead:
            return None
        along = body.velocity / cmath.rect(1.0, curvature * sum(corner.real for corner in outline) / len(outline))
        return Detection(max(min(inside) - bumper.ahead, 0.0), along.real)


def _on_arc(point: complex, curvature: float) -> complex:
    """Along the arc, and to the left of it."""
    if abs(curvature) < 1e-6:
        return point
    spoke = 1 + 1j * curvature * point  # from the arc's centre, in radii
    return complex(cmath.phase(spoke), 1 - abs(spoke)) / curvature


class _Body(NamedTuple):
    outline: list[complex]
    velocity: complex

    @classmethod
    def of(cls, perceived: Any, own: Pose2d) -> "_Body":
        """Its twist and its footprint are in its own frame."""
        kinematics, shape = perceived.kinematics, perceived.shape
        prefix = "" if hasattr(kinematics, "pose_with_covariance") else "initial_"
        place, direction = Pose2d.of(getattr(kinematics, prefix + "pose_with_covariance").pose).seen_from(own)
        linear = getattr(kinematics, prefix + "twist_with_covariance").twist.linear
        velocity = complex(linear.x, linear.y) if getattr(kinematics, "has_twist", True) else 0j
        length, width = shape.dimensions.x, shape.dimensions.x if shape.type == CYLINDER else shape.dimensions.y
        corners = [complex(x * length, y * width) / 2 for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
        if shape.type == POLYGON and len(shape.footprint.points):
            corners = [complex(point.x, point.y) for point in shape.footprint.points]
        return cls([place + direction * corner for corner in corners], direction * velocity)

    @property
    def is_sound(self) -> bool:
        return within(abs(self.velocity), 0, FASTEST) and all(within(abs(c), 0, FURTHEST) for c in self.outline)
