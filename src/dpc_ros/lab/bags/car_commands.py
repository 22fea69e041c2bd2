"""What a car was told and how fast it went, from its own bag."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.ranges import within
from dpc_ros.core.validity import FASTEST, HARDEST
from dpc_ros.lab.bags.car_bag import CarBag, Heard, Wanted
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import ODOMETRY, inputs, speed_of, stamp_of
from dpc_ros.onboard.vehicle.setup_file import Setup

Array = NDArray[np.float64]
# The field with the acceleration. Where a second one gives a speed, the first only limits how fast that is reached.
FIELDS: dict[str, tuple[str, str]] = {
    "geometry_msgs/msg/AccelStamped": ("accel.linear.x", ""),
    "geometry_msgs/msg/Accel": ("linear.x", ""),
    "std_msgs/msg/Float64": ("data", ""),
    "std_msgs/msg/Float32": ("data", ""),
    "dpc_ros/msg/Command": ("acceleration", ""),
    "autoware_control_msgs/msg/Control": ("longitudinal.acceleration", ""),
    "autoware_auto_control_msgs/msg/AckermannControlCommand": ("longitudinal.acceleration", ""),
    "ackermann_msgs/msg/AckermannDriveStamped": ("drive.acceleration", "drive.speed"),
    "ackermann_msgs/msg/AckermannDrive": ("acceleration", "speed"),
    "geometry_msgs/msg/TwistStamped": ("", "twist.linear.x"),
    "geometry_msgs/msg/Twist": ("", "linear.x"),
}
LONGEST_HOLD = 1.0  # s after which a speed command counts as a new start


class Commanded(NamedTuple):
    """Speeds at their stamps, and commanded accelerations at the times when they were sent. Both times rise."""

    speed_times: Array
    speeds: Array
    command_times: Array
    commands: Array
    notes: list[str]


def wanted_speed(options: VehicleOptions) -> Wanted:
    type_name, topic = next(iter(inputs(options).items()))
    return Wanted(topic, [type_name], "vehicle.topics." + ("odometry" if type_name == ODOMETRY else "twist"))


def read_commanded(path: Path, setup: Setup, topic: str, namespace: str = "") -> Commanded:
    """Where the bag has the override topic, the speeds measured while the driver acted are left out."""
    wanted = {
        "speed": wanted_speed(setup.vehicle),
        "command": Wanted(topic, list(FIELDS), "the command's topic"),
        "override": Wanted(setup.vehicle.topics.override, ["std_msgs/msg/Bool"], "vehicle.topics.override", False),
    }
    if topic.strip("/") == wanted["speed"].name.strip("/"):
        raise InputError(f"{topic} is the measured speed, not a command")
    speeds: dict[float, float] = {}
    commands: dict[float, tuple[float, float]] = {}
    overridden, is_speed = False, False
    with CarBag(path, wanted, namespace) as bag:
        notes = [note for note in bag.notes if "vehicle.topics.override" not in note]
        for heard in bag:
            if heard.role == "override":
                overridden = bool(heard.message.data)
            elif heard.role == "command":
                acceleration, speed = (_field(path, heard, name) for name in FIELDS[heard.type_name])
                is_speed = bool(FIELDS[heard.type_name][1])
                if within(acceleration, -HARDEST, HARDEST) and within(speed, -FASTEST, FASTEST):
                    commands[heard.arrival] = acceleration, speed
            elif not overridden and within(speed := speed_of(heard.message, heard.type_name), -FASTEST, FASTEST):
                speeds[stamp_of(heard.message)] = speed
    if len(speeds) < 2 or len(commands) < 2:
        raise InputError(f"{path}: has {len(speeds)} usable speeds and {len(commands)} usable commands on {topic}")
    speed_times, measured = np.array(sorted(speeds.items())).T
    times, (accelerations, targets) = np.array(list(commands)), np.array(list(commands.values())).T
    if is_speed:
        accelerations = _implied(times, targets, np.abs(accelerations), np.interp(times, speed_times, measured))
        if np.abs(accelerations).max() > HARDEST:
            raise InputError(f"{path}: {topic} commands steps of speed with no acceleration, so it gives none to fit")
        notes.append(f"{topic} commands a speed. The acceleration is that of the ramp which it describes.")
    return Commanded(speed_times, measured, times, accelerations, notes)


def _field(path: Path, heard: Heard, name: str) -> float:
    value: Any = heard.message if name else 0.0
    for part in filter(None, name.split(".")):
        if (value := getattr(value, part, None)) is None:
            raise InputError(f"{path}: its {heard.type_name} has no field {name}")
    return float(value)


def _implied(times: Array, targets: Array, limits: Array, measured: Array) -> Array:
    """The acceleration of an ideal vehicle that goes to each speed at the limit, or at once where that is zero."""
    accelerations = np.zeros(len(times))
    speed = measured[0] if limits[0] else targets[0]
    for index, held in enumerate(np.diff(times)):
        limit = limits[index] or math.inf
        accelerations[index] = min(max((targets[index] - speed) / held, -limit), limit)
        speed += accelerations[index] * held
        if held > LONGEST_HOLD:
            speed = measured[index + 1] if limits[index + 1] else targets[index + 1]
    return accelerations
