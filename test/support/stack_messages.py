"""Other stacks' messages: the real ones where their packages are installed, and else plain holders of their fields."""

import importlib
import importlib.util
import math
from types import SimpleNamespace

import pytest

from dpc_ros.ros.messages.stamps import to_stamp

AUTOWARE = ("autoware_control_msgs", "autoware_perception_msgs", "autoware_vehicle_msgs")


def needs(*packages):
    missing = [name for name in packages if importlib.util.find_spec(name) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)}: not installed; there are no wheels")


class Fields(SimpleNamespace):
    """Takes any field, however deep, so that the logic is tested without the packages."""

    def __getattr__(self, name):
        if name.startswith(("_", "has_")):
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
        setattr(holder, last, float(value) if type(value) is int and last not in ("type", "mode") else value)
    return message


def command(kind, real, steering=0.25, speed=20, acceleration=2):
    if kind == "ackermann":
        fields = {"steering_angle": steering, "steering_angle_velocity": 0.5, "jerk": 0.5}
        fields |= {"speed": speed, "acceleration": acceleration}
        return make("ackermann_msgs/AckermannDriveStamped", real, {f"drive.{k}": v for k, v in fields.items()})
    fields = {"lateral.steering_tire_angle": steering, "lateral.steering_tire_rotation_rate": 0.5}
    fields |= {"longitudinal.velocity": speed, "longitudinal.acceleration": acceleration}
    return make("autoware_control_msgs/Control", real, fields)


def perceived(real, x, y, yaw=0.0, speed=0.0, size=(4, 2), shape=0, footprint=(), kind="Tracked"):
    """`x` and `y` are its centre."""
    prefix = "kinematics.initial_" if kind == "Predicted" else "kinematics."
    place = {"position.x": x, "position.y": y, "orientation.x": 0, "orientation.y": 0}
    place |= {"orientation.z": math.sin(yaw / 2), "orientation.w": math.cos(yaw / 2)}
    fields = {f"{prefix}pose_with_covariance.pose.{name}": value for name, value in place.items()}
    fields |= {f"{prefix}twist_with_covariance.twist.linear.{n}": v for n, v in {"x": speed, "y": 0}.items()}
    points = [make("geometry_msgs/Point32", real, {"x": px, "y": py}) for px, py in footprint]
    fields |= {"shape.type": shape, "shape.dimensions.x": size[0], "shape.dimensions.y": size[1]}
    fields |= {"shape.footprint.points": points} | ({"kinematics.has_twist": True} if kind == "Detected" else {})
    return make(f"autoware_perception_msgs/{kind}Object", real, fields)


def perception(real, time, objects, frame="map", kind="Tracked"):
    fields = {"header.stamp": to_stamp(time), "header.frame_id": frame, "objects": objects}
    return make(f"autoware_perception_msgs/{kind}Objects", real, fields)
