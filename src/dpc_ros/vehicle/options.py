"""The parameters of the vehicle interface."""

import re
from dataclasses import dataclass

from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import declarations, number, option


@dataclass(frozen=True)
class Origin:
    latitude: float = number(0.0, "deg", -90, 90, "Of the odometry frame's origin; 0 with longitude 0 means unknown")
    longitude: float = number(0.0, "deg", -180, 180, "Of the odometry frame's origin")
    yaw: float = number(0.0, "deg", -360, 360, "Direction of that frame's x axis, anticlockwise from east")

    @property
    def is_known(self) -> bool:
        return bool(self.latitude or self.longitude)


@dataclass(frozen=True)
class Bumper:
    ahead: float = number(0.0, "m", -5, 30, "From the sensor forward to the middle of the front bumper")
    left: float = number(0.0, "m", -3, 3, "From the sensor leftward to the middle of the front bumper")


@dataclass(frozen=True)
class Topics:
    odometry: str = option("vehicle/odometry", "In: nav_msgs/Odometry")
    fix: str = option("vehicle/fix", "In: sensor_msgs/NavSatFix")
    twist: str = option("vehicle/twist", "In: geometry_msgs/TwistStamped, beside the fix")
    override: str = option("vehicle/override", "In: std_msgs/Bool, true while the driver acts")
    acceleration: str = option("vehicle/acceleration", "Out: geometry_msgs/AccelStamped, in linear.x")
    speed: str = option("vehicle/speed", "Out: geometry_msgs/TwistStamped, in linear.x")
    engaged: str = option("vehicle/engaged", "Out: std_msgs/Bool, true while the two above are to be applied")

    def __post_init__(self) -> None:
        names = {key: value for key, _, value in declarations(self, "topics.")}
        for key, name in names.items():
            if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
                raise InputError(f"{key} must be a topic name, not {name!r}")
            if list(names.values()).count(name) > 1:
                raise InputError(f"{key} shares the name {name!r} with another topic")


@dataclass(frozen=True)
class VehicleOptions:
    origin: Origin
    bumper: Bumper
    topics: Topics
    source: str = option("odometry", "Odometry, or a satellite fix with a twist", ("odometry", "fix"))
    max_position_error: float = number(1.0, "m", 0.01, 100, "A pose that states a larger standard deviation is dropped")
    require_override: bool = option(True, "The override topic must be heard at least twice a second")
