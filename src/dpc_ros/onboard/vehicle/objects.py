"""A list of perceived objects as one sensor frame along our way.

There is no map here: our way is the arc on which the vehicle is turning, as for a cruise control's radar.

Ids and covariances are passed on where the list gives them.
"""

import cmath
import hashlib
import math
from collections import Counter, deque
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from dpc_ros.common.geometry.earth import Vector
from dpc_ros.common.ranges import within
from dpc_ros.core.aggregator.tracker.stream import SIGMAS
from dpc_ros.core.types import Detection, Detections
from dpc_ros.core.validity import FASTEST, FURTHEST
from dpc_ros.onboard.vehicle.axes import Array, Axes, turn
from dpc_ros.onboard.vehicle.object_formats import FORMATS, UNTURNED, Covariance, Format, Perceived, Quaternion, pose_of
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import ODOMETRY, OWN_FRAME, speed_of, stamp_of

SMOOTHING = 4.0  # m of travel over which the curvature is averaged
TIGHTEST = 0.2  # 1/m
POSE_AGE = 0.2  # s between a sensor frame and the nearest measurement of our own motion
HISTORY = 500  # such measurements, to cover the perception's delay
RISE = 0.04  # m for each metre ahead, by which the road may climb above the plane that we stand on
FLAT, ON_THE_ROAD = 0.1, 0.3  # m; the most that can be driven over, and how high its top may then be measured
TALL = 0.5  # m; a sensor that has stated such a height measures heights, and does not fill in a token one
NO_STATEMENT = 10.0  # m or m/s; drivers give a larger standard deviation for what they do not measure
PROBLEMS = {
    "looks_without_pose": "objects are perceived at times for which the vehicle's own motion is not known",
    "looks_in_unknown_frame": "the objects are not in the odometry's frame, the vehicle's own, or objects.frame",
    "looks_invalid": "a perceived object has a place, a size or a speed that is no possible number",
}


class _Motion(NamedTuple):
    stamp: float
    pose: tuple[Vector, Quaternion]
    speed: float
    curvature: float


class _View(NamedTuple):
    """How one list is read."""

    axes: Axes  # the list's, in the vehicle's
    motion: _Motion
    velocity: str  # ground, relative or unknown
    own_axes: bool


class ObjectSelector:
    def __init__(self, options: VehicleOptions, own_frame: str = OWN_FRAME) -> None:
        self.counts: Counter[str] = Counter()
        self._options = options
        self._motions: deque[_Motion] = deque(maxlen=HISTORY)
        self._world_frame: str | None = None
        self._on_vehicle = {own_frame.lstrip("/"): Axes.at()}
        if options.objects.frame:
            self._on_vehicle[options.objects.frame.lstrip("/")] = Axes.of_sensor(options.objects)
        self._measures_heights = False

    def add_motion(self, message: Any, type_name: str) -> None:
        """Odometry, or the twist that goes with a fix."""
        stamp, speed, twist = stamp_of(message), speed_of(message, type_name), message.twist
        pose = (0.0, 0.0, 0.0), UNTURNED
        if type_name == ODOMETRY:
            twist, pose = twist.twist, pose_of(message.pose.pose)
            self._world_frame = message.header.frame_id.lstrip("/")
            if (child := message.child_frame_id.lstrip("/")) and child not in self._on_vehicle:
                self._on_vehicle[child] = Axes.at()
        if not math.isfinite(sum(pose[0]) + sum(pose[1]) + speed + twist.angular.z):
            return
        last = self._motions[-1] if self._motions else _Motion(-math.inf, pose, 0.0, 0.0)
        curvature = last.curvature
        if speed > 0.1 and stamp > last.stamp:
            present = min(max(twist.angular.z / speed, -TIGHTEST), TIGHTEST)
            curvature += (present - curvature) * -math.expm1(-speed * min(stamp - last.stamp, 1.0) / SMOOTHING)
        self._motions.append(_Motion(stamp, pose, speed, curvature))

    def sense(self, message: Any, form: Format | None = None) -> Detections | None:
        """None if there is any doubt, since a sensor frame also says where the lane is free."""
        options, stamp, name = self._options.objects, stamp_of(message), message.header.frame_id.lstrip("/")
        form = form or FORMATS[options.type]
        motion = min(self._motions, key=lambda each: abs(each.stamp - stamp), default=None)
        if motion is None or abs(motion.stamp - stamp) > POSE_AGE:
            self.counts["looks_without_pose"] += 1
            return None
        bodies = [form.read(each) for each in getattr(message, form.field)]
        is_mixed = any(body.frame.lstrip("/") not in ("", name) for body in bodies)
        if is_mixed or name not in (*self._on_vehicle, self._world_frame):
            self.counts["looks_in_unknown_frame"] += 1
            return None
        if not all(map(_is_sound, bodies)):
            self.counts["looks_invalid"] += 1
            return None
        self._measures_heights |= any(body.height > TALL for body in bodies)
        if name in self._on_vehicle:
            axes, usual = self._on_vehicle[name], form.velocity
        else:
            axes, usual = _own_axes(motion, stamp).inverse(), "ground"
        view = _View(axes, motion, usual if options.velocity == "usual" else options.velocity, form.own_axes)
        return self._frame(stamp, bodies, view)

    def _frame(self, stamp: float, bodies: list[Perceived], view: _View) -> Detections:
        # An id that two objects of one list share identifies neither, so it is not passed on.
        options, uses = self._options.objects, Counter(body.key for body in bodies)
        # Beyond a quarter turn, our present arc says little of where the road goes.
        quarter_turn = math.pi / 2 / max(abs(view.motion.curvature), 1e-9)
        sensor_range = free = min(options.reach, quarter_turn)
        found = []
        for body in (body for body in bodies if not body.drivable and self._may_be_in_our_way(body, view)):
            placed = view.axes.then(Axes.at(body.centre, body.orientation))
            corners = placed.outer(np.array([(x, y, z * body.height / 2) for z in (-1, 1) for x, y in body.footprint]))
            gap, (bottom, top) = self._gap(corners, view.motion.curvature), np.sort(corners[:, 2])[[0, -1]]
            if gap > sensor_range or (self._measures_heights and 0 < top - bottom <= FLAT and top <= ON_THE_ROAD):
                continue
            if bottom <= options.clearance:
                found.append(
                    self._detection(body._replace(key=body.key if uses[body.key] == 1 else None), placed, gap, view)
                )
            elif bottom <= options.clearance + RISE * gap:  # a gantry, or a car up a hill: we shall see from nearer
                free = min(free, gap)
        return Detections(stamp, free, sorted(found, key=lambda each: each.gap))

    def _beside_arc(self, x: float, y: float, curvature: float) -> complex:
        """Along the arc, and to the left of it."""
        point = complex(x, y - self._options.bumper.left)
        if abs(curvature) < 1e-6:
            return point
        spoke = 1 + 1j * curvature * point  # from the arc's centre, in radii
        return complex(cmath.phase(spoke), 1 - abs(spoke)) / curvature

    def _may_be_in_our_way(self, body: Perceived, view: _View) -> bool:
        """Spares most of a long list the work on its corners."""
        x, y, _ = view.axes.outer(body.centre)
        radius = max(math.hypot(*corner, body.height / 2) for corner in body.footprint)
        return abs(self._beside_arc(x, y, view.motion.curvature).imag) <= radius + self._options.objects.corridor / 2

    def _gap(self, corners: Array, curvature: float) -> float:
        """To the nearest part of a prism in the strip; infinite if there is none. Its bottom's corners come first."""
        bumper, half, count = self._options.bumper.ahead, self._options.objects.corridor / 2, len(corners) // 2
        outline = [self._beside_arc(x, y, curvature) for x, y, _ in corners.tolist()]
        if max(abs(corner.real) for corner in outline) * abs(curvature) > 0.75 * math.pi:
            return math.inf  # across the circle, where the distance along it wraps round
        bottom, top = outline[:count], outline[count:]
        inside = [corner.real for corner in outline if abs(corner.imag) <= half]
        for start, end in zip(outline + bottom, [*bottom[1:], bottom[0], *top[1:], top[0], *top], strict=True):
            for edge in (-half, half):
                if (start.imag - edge) * (end.imag - edge) < 0:
                    inside.append(start.real + (end.real - start.real) * (edge - start.imag) / (end.imag - start.imag))
        return max(min(inside) - bumper, 0.0) if inside and max(inside) > bumper else math.inf

    def _detection(self, body: Perceived, placed: Axes, gap: float, view: _View) -> Detection:
        (x, y, _), (*_, own_speed, curvature) = placed.origin, view.motion
        bend = curvature * self._beside_arc(x, y, curvature).real
        way = np.array([math.cos(bend), math.sin(bend), 0.0])
        in_list = way @ view.axes.rotation
        in_twist = way @ placed.rotation if view.own_axes else in_list
        position_error, speed_error = (
            _bound(body.position_covariance, in_list),
            _bound(body.velocity_covariance, in_twist),
        )
        position_error = position_error if position_error < SIGMAS * NO_STATEMENT else 0.0
        if body.velocity is None or view.velocity == "unknown" or speed_error >= SIGMAS * NO_STATEMENT:
            return Detection(gap, None, _number(body.key), position_error or None)
        speed = in_twist @ body.velocity
        if view.velocity == "relative":  # to a frame that drives and turns with us
            speed += own_speed * way @ (1 - curvature * y, curvature * x, 0.0)
        return Detection(gap, float(speed), _number(body.key), position_error or None, speed_error or None)


def _own_axes(motion: _Motion, stamp: float) -> Axes:
    travel = motion.speed * (stamp - motion.stamp)
    return Axes.at(*motion.pose).then(Axes(np.array([travel, 0, 0]), turn(2, math.degrees(motion.curvature * travel))))


def _is_sound(body: Perceived) -> bool:
    sizes = (size for corner in body.footprint for size in corner)
    extent = math.hypot(*body.centre, *body.orientation, *sizes, body.height)
    return within(extent, 0, FURTHEST) and within(math.hypot(*body.velocity or ()), 0, FASTEST)


def _bound(covariance: Covariance | None, direction: Array) -> float:
    """Of the error in that direction. It is 0 where none is stated, which drivers mark by 0, -1 or NaN."""
    x, y, z = direction.tolist()
    weights = x * x, 2 * x * y, 2 * x * z, y * y, 2 * y * z, z * z
    variance = sum(weight * float(entry) for weight, entry in zip(weights, covariance or (), strict=False) if weight)
    return SIGMAS * math.sqrt(variance) if variance > 0 else 0.0


def _number(key: Hashable) -> int | None:
    """A UUID or a text as an id of 64 bits."""
    if isinstance(key, bytes | str):
        return int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=8).digest(), "big")
    return key if isinstance(key, int) else None
