"""Other stacks' messages: the real ones where their packages are installed, and else plain holders of their fields."""

import importlib
import importlib.util
import math
from types import SimpleNamespace

import numpy as np
import pytest

from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.ros.messages.stamps import to_stamp

AUTOWARE = ("autoware_control_msgs", "autoware_perception_msgs", "autoware_vehicle_msgs")
SENSORS = ("radar_msgs", "derived_object_msgs", "vision_msgs")
WHOLE = ("type", "mode", "id", "label", "detection_level", "color", "shape", "status", "traffic_light_group_id")


def needs(*packages):
    missing = [name for name in packages if importlib.util.find_spec(name) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)}: not installed; there are no wheels")


class Fields(SimpleNamespace):
    """Takes any field, however deep, so that the logic is tested without the packages."""

    def __getattr__(self, name):
        if name.startswith(("_", "has_", "object_id")):
            raise AttributeError(name)
        return self.__dict__.setdefault(name, Fields())


def make(type_name, real, fields):
    package, name = type_name.split("/")
    message = getattr(importlib.import_module(f"{package}.msg"), name)() if real else Fields()
    for path, value in fields.items():
        *parents, last = path.split(".")
        holder = message
        for parent in parents:
            holder = getattr(holder, parent)
        assert not real or hasattr(holder, last), path
        setattr(holder, last, float(value) if type(value) is int and last not in WHOLE else value)
    return message


def command(kind, real, steering=0.25, speed=20, acceleration=2):
    if kind == "ackermann":
        fields = {"steering_angle": steering, "steering_angle_velocity": 0.5, "jerk": 0.5}
        fields |= {"speed": speed, "acceleration": acceleration}
        return make("ackermann_msgs/AckermannDriveStamped", real, {f"drive.{k}": v for k, v in fields.items()})
    fields = {"lateral.steering_tire_angle": steering, "lateral.steering_tire_rotation_rate": 0.5}
    fields |= {"longitudinal.velocity": speed, "longitudinal.acceleration": acceleration}
    return make("autoware_control_msgs/Control", real, fields)


def vector(name, values):
    return {f"{name}.{axis}": value for axis, value in zip("xyzw", values, strict=False)}


def posed(name, centre, yaw):
    orientation = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
    return vector(f"{name}.position", centre) | vector(f"{name}.orientation", orientation)


def six_by_six(xx, yy):
    return [float({0: xx, 7: yy}.get(index, 0)) for index in range(36)]


def uuid(key):
    return np.frombuffer(key.to_bytes(16, "big"), np.uint8)


def perceived(real, x, y, yaw=0.0, speed=0.0, size=(4, 2), shape=0, footprint=(), kind="Tracked", **more):
    """`x`, `y` and `z` are its centre. `variances` are of its x and y, and of its speed."""
    prefix = "kinematics.initial_" if kind == "Predicted" else "kinematics."
    *of_place, of_speed = more.get("variances", (0, 0, 0))
    fields = posed(f"{prefix}pose_with_covariance.pose", (x, y, more.get("z", 0)), yaw)
    fields |= vector(f"{prefix}twist_with_covariance.twist.linear", (speed or 0, 0, 0))
    fields |= {f"{prefix}pose_with_covariance.covariance": six_by_six(*of_place)}
    fields |= {f"{prefix}twist_with_covariance.covariance": six_by_six(of_speed, 9)}
    points = [make("geometry_msgs/Point32", real, {"x": px, "y": py}) for px, py in footprint]
    fields |= {"shape.type": shape, "shape.footprint.points": points}
    fields |= vector("shape.dimensions", (*size, more.get("height", 0)))
    fields["classification"] = [
        make("autoware_perception_msgs/ObjectClassification", real, {"label": label, "probability": probability})
        for label, probability in more.get("classes", {}).items()
    ]
    if kind == "Detected":
        flags = {"twist": speed is not None, "position_covariance": True, "twist_covariance": False}
        fields |= {f"kinematics.has_{name}": flag for name, flag in flags.items()}
    else:
        fields["object_id"] = make("unique_identifier_msgs/UUID", real, {"uuid": uuid(more.get("key", 0))})
    return make(f"autoware_perception_msgs/{kind}Object", real, fields)


def radar_track(real, centre, velocity=(0, 0, 0), size=(0, 0, 0), key=0, variances=(0, 0, 0)):
    """The variances are of its x and y, and of its velocity's x."""
    fields = vector("position", centre) | vector("velocity", velocity) | vector("size", size) | {"uuid.uuid": uuid(key)}
    fields["position_covariance"] = np.array([variances[0], 0, 0, variances[1], 0, 0], np.float32)
    fields["velocity_covariance"] = np.array([variances[2], 0, 0, 0, 0, 0], np.float32)
    return make("radar_msgs/RadarTrack", real, fields)


def derived_object(real, centre, velocity=(0, 0, 0), size=(4, 2, 1.5), key=0, yaw=0.0, **more):
    fields = posed("pose", centre, yaw) | vector("twist.linear", velocity) | {"id": key}
    fields |= {"shape.type": more.get("shape", 1), "shape.dimensions": list(map(float, size))}
    fields |= {"detection_level": more.get("level", 1), "header.frame_id": more.get("frame", "")}
    fields["polygon.points"] = [make("geometry_msgs/Point32", real, {"x": x, "y": y}) for x, y in more.get("edge", ())]
    return make("derived_object_msgs/Object", real, fields)


def vision_detection(real, centre, size=(4, 2, 1.5), key="", variances=(0, 0), yaw=0.0):
    result = {"hypothesis.score": 0.9, "pose.covariance": six_by_six(*variances)}
    fields = posed("bbox.center", centre, yaw) | vector("bbox.size", size) | {"id": key, "header.frame_id": ""}
    fields["results"] = [make("vision_msgs/ObjectHypothesisWithPose", real, result)]
    return make("vision_msgs/Detection3D", real, fields)


def listed(real, kind, time, objects, frame):
    fields = {"header.stamp": to_stamp(time), "header.frame_id": frame, FORMATS[kind].field: objects}
    return make(FORMATS[kind].type_name.replace("/msg", ""), real, fields)


def lamp(real, color, shape=1, status=2):
    return make(
        "autoware_perception_msgs/TrafficLightElement", real, {"color": color, "shape": shape, "status": status}
    )


def light_groups(real, time, lamps_by_id):
    groups = [
        make("autoware_perception_msgs/TrafficLightGroup", real, {"traffic_light_group_id": key, "elements": lamps})
        for key, lamps in lamps_by_id.items()
    ]
    fields = {"stamp": to_stamp(time), "traffic_light_groups": groups}
    return make("autoware_perception_msgs/TrafficLightGroupArray", real, fields)


def perception(real, time, objects, frame="map", kind="Tracked"):
    return listed(real, kind.lower(), time, objects, frame)
