"""A drive from one of our own bags, and a person's from any."""

from pathlib import Path

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bags.car_bag import CarBag, Wanted
from dpc_ros.lab.bags.car_commands import wanted_speed
from dpc_ros.lab.calibration.fit import Drive
from dpc_ros.lab.calibration.pedal_fit import Series
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import speed_of, stamp_of
from dpc_ros.results.columns import Floats
from dpc_ros.ros.messages import topics

POSITIONS = "std_msgs/msg/Float64", "std_msgs/msg/Float32"


def in_order(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """One finite value for each time."""
    finite = np.isfinite(times + values)
    times, first = np.unique(times[finite], return_index=True)
    return times, values[finite][first]


def drive_of(bag: Bag) -> Drive:
    """Of the bag's first lap. A command counts from its stamp, as `actuator.delay` does."""
    states = [(entry.stamp, bag.read(entry)) for entry in bag.on(topics.EGO) if entry.lap == 0]
    speeds = [
        (stamp, state.speed) for stamp, state in states if not (state.manual or state.overruled or state.slipping)
    ]
    commands = [(entry.stamp, bag.read(entry).acceleration) for entry in bag.on(topics.COMMAND) if entry.lap == 0]
    return Drive(*in_order(*np.reshape(speeds, (-1, 2)).T), *in_order(*np.reshape(commands, (-1, 2)).T))


def pedal_drive(path: Path, options: VehicleOptions, namespace: str) -> tuple[list[Series], list[str]]:
    """The speed, the throttle and the brake, and notes."""
    wanted = {"speed": wanted_speed(options)}
    for key in ("throttle_position", "brake_position"):
        wanted[key] = Wanted(getattr(options.topics, key), POSITIONS, f"vehicle.topics.{key}")
    rows: dict[str, list[tuple[float, float]]] = {role: [] for role in wanted}
    with CarBag(path, wanted, namespace) as bag:
        for arrival, role, type_name, message in bag:
            is_speed = role == "speed"
            rows[role].append(
                (stamp_of(message), speed_of(message, type_name)) if is_speed else (arrival, message.data)
            )
    series = [Series(*in_order(*np.reshape(each, (-1, 2)).T)) for each in rows.values()]
    for each, topic in zip(series, wanted.values(), strict=True):
        if len(each.times) < 2:
            raise InputError(f"{path}: {topic.name} has under two finite values during the drive")
    return series, bag.notes
