"""The parameters of the vehicle interface and the adapters."""

import re
from dataclasses import dataclass

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import declarations, number, option
from dpc_ros.onboard.v2x.options import CameraOptions
from dpc_ros.onboard.vehicle.object_formats import FORMATS

OVERRULED = "stack/overruled"  # from the stack's adapter, for as long as it hears the stack


def _check_topics(names: dict[str, str]) -> None:
    for key, name in names.items():
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
            raise InputError(f"{key} must be a topic name, not {name!r}")
        if list(names.values()).count(name) > 1:
            raise InputError(f"{key} shares the name {name!r} with another topic")


@dataclass(frozen=True)
class Origin:
    latitude: float = number(0.0, "deg", -90, 90, "Of the odometry frame's origin; 0 with longitude 0 means unknown")
    longitude: float = number(0.0, "deg", -180, 180, "Of the odometry frame's origin")
    yaw: float = number(0.0, "deg", -360, 360, "Direction of that frame's x axis, anticlockwise from east")
    utm: str = option("", "Or the frame is this UTM zone, as in 32 north")
    mgrs: str = option("", "Or the frame starts at the corner of this MGRS square, as in 54SUE")
    map_projector_info: str = option("", "Or Autoware's map_projector_info.yaml says; relative to this file")

    def __post_init__(self) -> None:
        ways = (self.latitude or self.longitude or self.yaw, self.utm, self.mgrs, self.map_projector_info)
        if sum(map(bool, ways)) > 1:
            raise InputError("origin takes only one of: latitude, longitude and yaw; utm; mgrs; map_projector_info")

    @property
    def is_known(self) -> bool:
        return bool(self.latitude or self.longitude or self.utm or self.mgrs or self.map_projector_info)


@dataclass(frozen=True)
class Bumper:
    ahead: float = number(0.0, "m", -5, 30, "From the point that the odometry or fix gives, to the front bumper")
    left: float = number(0.0, "m", -3, 3, "From that point leftward to the middle of the front bumper")


@dataclass(frozen=True)
class Topics:
    odometry: str = option("vehicle/odometry", "In: nav_msgs/Odometry")
    fix: str = option("vehicle/fix", "In: sensor_msgs/NavSatFix")
    twist: str = option("vehicle/twist", "In: geometry_msgs/TwistStamped, beside the fix")
    override: str = option("vehicle/override", "In: std_msgs/Bool, true while the driver acts")
    acceleration: str = option("vehicle/acceleration", "Out: geometry_msgs/AccelStamped, in linear.x")
    speed: str = option("vehicle/speed", "Out: geometry_msgs/TwistStamped, in linear.x")
    engaged: str = option("vehicle/engaged", "Out: std_msgs/Bool, true while the two above are to be applied")
    measured_acceleration: str = option("", "In, if named: geometry_msgs/AccelWithCovarianceStamped, without gravity")
    slipping: str = option("", "In, if named: std_msgs/Bool, true while anti-lock or traction control acts")
    accelerator: str = option("", "In, if named: std_msgs/Bool, true while the driver presses the accelerator")
    gear: str = option("", "In, if named: std_msgs/Bool, true while a forward gear is selected")
    parking_brake: str = option("", "In, if named: std_msgs/Bool, true while the parking brake is on")
    kit_fault: str = option("", "In, if named: std_msgs/Bool, true while the drive-by-wire kit has a fault")
    take_over: str = option("vehicle/take_over_request", "Out: std_msgs/Bool, true while a person must take over")
    throttle: str = option("vehicle/throttle", "Out, with pedal tables: std_msgs/Float64")
    brake: str = option("vehicle/brake", "Out, with pedal tables: std_msgs/Float64")
    throttle_position: str = option("vehicle/throttle_position", "In, only to be recorded: std_msgs/Float64")
    brake_position: str = option("vehicle/brake_position", "In, only to be recorded: std_msgs/Float64")


@dataclass(frozen=True)
class PedalFiles:
    accel_map: str = option("", "The throttle's table, beside this file; with both tables, pedals are sent too")
    brake_map: str = option("", "The brake's table")


@dataclass(frozen=True)
class Stack:
    kind: str = option("none", "The stack that steers; it brings its usual topics", ("none", "ackermann", "autoware"))
    input: str = option("", "Topic of the stack's own command")
    output: str = option("", "Topic of that command with our longitudinal part")
    control_mode: str = option("", "Topic of Autoware's ControlModeReport, to take the override from")
    cap: bool = option(False, "Never ask for more than the stack does; true by default for Autoware")
    timeout: float = number(0.2, "s", 0.05, 1, "Silence of either side after which the vehicle is braked")


@dataclass(frozen=True)
class Mount:
    ahead: float = number(0.0, "m", -10, 30, "From the point that bumper counts from, forward to objects.frame")
    left: float = number(0.0, "m", -3, 3, "From that point leftward to that frame")
    up: float = number(0.0, "m", 0, 5, "From the road up to that frame")
    yaw: float = number(0.0, "deg", -180, 180, "By which the sensor is turned to the left")
    pitch: float = number(0.0, "deg", -90, 90, "By which it then looks down")
    roll: float = number(0.0, "deg", -180, 180, "By which it then leans to the right; 180 is upside down")


@dataclass(frozen=True)
class Objects:
    mount: Mount
    topic: str = option("", "Topic of perceived objects, if they are to be used")
    type: str = option("tracked", "Its type: one of Autoware's three, or another package's", tuple(FORMATS))
    frame: str = option("", "The sensor's own frame, if the objects are in it; objects.mount places it")
    velocity: str = option(
        "usual", "What the velocities are measured against, if not as usual", ("usual", "ground", "relative", "unknown")
    )
    reach: float = number(80.0, "m", 5, 300, "From the bumper, as far as the perception can be trusted to miss nothing")
    corridor: float = number(2.6, "m", 0.5, 6, "Width of the strip ahead in which an object is in our way")
    clearance: float = number(3.0, "m", 1, 100, "Height above the road from which an object is overhead")

    def __post_init__(self) -> None:
        if self.mount != Mount() and not self.frame:
            raise InputError("objects.mount needs objects.frame, the name of the frame that it places")


@dataclass(frozen=True)
class VehicleOptions:
    origin: Origin
    bumper: Bumper
    topics: Topics
    stack: Stack
    objects: Objects
    lights: CameraOptions
    pedals: PedalFiles
    source: str = option("odometry", "Odometry, or a satellite fix with a twist", ("odometry", "fix"))
    max_position_error: float = number(1.0, "m", 0.01, 100, "A pose that states a larger standard deviation is dropped")
    assumed_position_error: float = number(
        0.0, "m", 0, 100, "Standard deviation of a pose that states none; 0: unknown"
    )
    require_override: bool = option(True, "The override topic must be heard at least twice a second")

    def __post_init__(self) -> None:
        names = {key: value for key, _, value in declarations(self.topics, "topics.")}
        optional = {
            "topics.measured_acceleration": names.pop("topics.measured_acceleration"),
            "topics.slipping": names.pop("topics.slipping"),
            "objects.topic": self.objects.topic,
            "lights.topic": self.lights.topic,
            "stack.control_mode": self.stack.control_mode,
        }
        for switch in ("accelerator", "gear", "parking_brake", "kit_fault"):
            optional[f"topics.{switch}"] = names.pop(f"topics.{switch}")
        if bool(self.pedals.accel_map) != bool(self.pedals.brake_map):
            raise InputError("pedals need both pedals.accel_map and pedals.brake_map")
        if not self.pedals.accel_map:  # a file without pedals may have given their usual names to other topics
            names = {key: name for key, name in names.items() if key not in ("topics.throttle", "topics.brake")}
        elif self.stack.kind != "none":
            raise InputError("pedals would go round the stack's adapter, so they cannot be used with stack.kind")
        if self.stack.kind != "none":
            names |= {"stack.input": self.stack.input, "stack.output": self.stack.output}
        elif self.stack != Stack():
            raise InputError("the keys under stack need stack.kind")
        _check_topics(names | {key: name for key, name in optional.items() if name})
