"""Other people's lists of objects. Each type says how its fields give a `Perceived`, and needs no ROS for that."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from dpc_ros.common.geometry.earth import Point, Vector

Quaternion = tuple[float, float, float, float]  # x, y, z and w
Covariance = tuple[float, ...]  # xx, xy, xz, yy, yz and zz
UNTURNED: Quaternion = 0.0, 0.0, 0.0, 1.0
CYLINDER, POLYGON = 1, 2  # the types of Autoware's Shape, beside the box
DRIVABLE = 10, 11  # its classes OVER_DRIVABLE and UNDER_DRIVABLE
OBJECT_TRACKED = 1  # the detection level from which a derived object's twist is valid
BOX, SPHERE, ROUND = 1, 2, (3, 4)  # the types of a SolidPrimitive; the last are the cylinder and the cone


class Perceived(NamedTuple):
    """An upright prism in the list's frame. Its footprint is in its own axes, and a height of 0 is not known."""

    centre: Vector
    orientation: Quaternion
    footprint: Sequence[Point]
    height: float
    velocity: Vector | None = None
    key: Hashable = None
    position_covariance: Covariance | None = None
    velocity_covariance: Covariance | None = None
    drivable: bool = False  # by its class, it can be driven over or under
    frame: str = ""  # if it names one of its own


class Format(NamedTuple):
    type_name: str
    field: str  # that holds the list
    read: Callable[[Any], Perceived]
    velocity: str = "ground"  # what a velocity means in a frame that moves with the vehicle
    own_axes: bool = False  # the velocity and its covariance are in the object's axes, not the list's


def xyz(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


def pose_of(pose: Any) -> tuple[Vector, Quaternion]:
    return xyz(pose.position), (*xyz(pose.orientation), pose.orientation.w)


def _box(length: float, width: float, height: float) -> tuple[list[Point], float]:
    return [(x * length / 2, y * width / 2) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))], height


def _linear_part(six_by_six: Sequence[float]) -> Covariance:
    return tuple(six_by_six[index] for index in (0, 1, 2, 7, 8, 14))


def _uuid(message: Any) -> bytes | None:
    return bytes(message.uuid) if any(message.uuid) else None


def _autoware(each: Any) -> Perceived:
    """Only a detected object has the flags, and it has no id."""
    kinematics, shape = each.kinematics, each.shape
    prefix = "" if hasattr(kinematics, "pose_with_covariance") else "initial_"
    pose, twist = (getattr(kinematics, f"{prefix}{part}_with_covariance") for part in ("pose", "twist"))
    length, width, height = xyz(shape.dimensions)
    footprint, _ = _box(length, length if shape.type == CYLINDER else width, height)
    if shape.type == POLYGON and len(shape.footprint.points):
        footprint = [(point.x, point.y) for point in shape.footprint.points]
    likeliest = max(each.classification, key=lambda entry: entry.probability, default=None)
    return Perceived(
        *pose_of(pose.pose),
        footprint,
        height,
        xyz(twist.twist.linear) if getattr(kinematics, "has_twist", True) else None,
        _uuid(each.object_id) if hasattr(each, "object_id") else None,
        _linear_part(pose.covariance) if getattr(kinematics, "has_position_covariance", True) else None,
        _linear_part(twist.covariance) if getattr(kinematics, "has_twist_covariance", True) else None,
        likeliest is not None and likeliest.label in DRIVABLE,
    )


def _radar(track: Any) -> Perceived:
    covariances = tuple(track.position_covariance), tuple(track.velocity_covariance)
    body = xyz(track.position), UNTURNED, *_box(*xyz(track.size))
    return Perceived(*body, xyz(track.velocity), _uuid(track.uuid), *covariances)


def _derived(each: Any) -> Perceived:
    (centre, orientation), kind, sizes = pose_of(each.pose), each.shape.type, [*each.shape.dimensions, 0.0, 0.0, 0.0]
    if kind == SPHERE:
        sizes = [2 * sizes[0]] * 3
    elif kind in ROUND:
        sizes = [2 * sizes[1], 2 * sizes[1], sizes[0]]
    elif kind != BOX:
        sizes = [0.0] * 3
    footprint, height = _box(*sizes[:3])
    if not any(sizes[:2]) and len(each.polygon.points):
        # The definition names no frame for these points, so it is the one that puts them nearer to the object.
        footprint = [(point.x, point.y) for point in each.polygon.points]
        if math.dist(footprint[0], centre[:2]) < math.hypot(*footprint[0]):
            footprint, orientation = [(x - centre[0], y - centre[1]) for x, y in footprint], UNTURNED
    velocity = xyz(each.twist.linear) if each.detection_level == OBJECT_TRACKED else None
    return Perceived(centre, orientation, footprint, height, velocity, each.id, frame=each.header.frame_id)


def _vision(each: Any) -> Perceived:
    likeliest = max(each.results, key=lambda result: result.hypothesis.score, default=None)
    covariance = None if likeliest is None else _linear_part(likeliest.pose.covariance)
    body = *pose_of(each.bbox.center), *_box(*xyz(each.bbox.size))
    return Perceived(*body, None, each.id or None, covariance, frame=each.header.frame_id)


FORMATS = {
    **{
        kind: Format(f"autoware_perception_msgs/msg/{kind.title()}Objects", "objects", _autoware, own_axes=True)
        for kind in ("tracked", "predicted", "detected")
    },
    "radar": Format("radar_msgs/msg/RadarTracks", "tracks", _radar, velocity="relative"),
    # Its definition does not say, and a wrong guess would make a standing car seem to drive off.
    "derived": Format("derived_object_msgs/msg/ObjectArray", "objects", _derived, velocity="unknown"),
    "vision": Format("vision_msgs/msg/Detection3DArray", "detections", _vision),
}
