"""The file that describes a vehicle and its radio."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, flatten, number
from dpc_ros.common.yaml_file import read_yaml
from dpc_ros.core.settings import Config
from dpc_ros.onboard.v2x.lane.drawn_lane import load_lane
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.vehicle.map_frame import map_frame
from dpc_ros.onboard.vehicle.options import PedalFiles, VehicleOptions

AUTOWARE_JERK = (20.0, 5.0), (math.inf, 4.0)  # up to each speed in m/s, the m/s3 that its vehicle_cmd_gate passes
# What a stack brings, under the file's own keys.
USUAL: dict[str, dict[str, object]] = {
    "ackermann": {"vehicle.stack.input": "stack/ackermann_cmd", "vehicle.stack.output": "ackermann_cmd"},
    "autoware": {
        "vehicle.stack.input": "/control/trajectory_follower/control_cmd",
        "vehicle.stack.output": "/control/dpc/control_cmd",
        "vehicle.stack.control_mode": "/vehicle/status/control_mode",
        "vehicle.stack.cap": True,
        "vehicle.topics.odometry": "/localization/kinematic_state",
        "vehicle.topics.measured_acceleration": "/localization/acceleration",
        "vehicle.objects.topic": "/perception/object_recognition/tracking/objects",
    },
}


@dataclass(frozen=True)
class Setup:
    vehicle: VehicleOptions
    radio: RadioOptions
    format: int = number(1, "", 1, 1, "Version of this file's format")


def load_setup(path: Path) -> Setup:
    document = read_yaml(path)
    try:
        if document is None:  # the defaults would put the bumper at the sensor
            raise InputError("is empty")
        values = flatten(document)
        if isinstance(senders := values.get("radio.senders"), list):
            values["radio.senders"] = ",".join(map(str, senders))
        setup = build(Setup, USUAL.get(str(values.get("vehicle.stack.kind")).strip().lower(), {}) | values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    def beside(name: str) -> str:
        return name and str((path.parent / name).absolute())

    pedals = PedalFiles(beside(setup.vehicle.pedals.accel_map), beside(setup.vehicle.pedals.brake_map))
    radio = dataclasses.replace(setup.radio, lane=beside(setup.radio.lane))
    origin = dataclasses.replace(
        setup.vehicle.origin, map_projector_info=beside(setup.vehicle.origin.map_projector_info)
    )
    try:
        map_frame(origin)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    vehicle = dataclasses.replace(setup.vehicle, pedals=pedals, origin=origin)
    return dataclasses.replace(setup, vehicle=vehicle, radio=radio)


def for_stack(config: Config, setup: Setup) -> Config:
    """With the limit on jerk that the stack's gate has by default, unless the settings give one."""
    if setup.vehicle.stack.kind != "autoware" or config.actuator.jerk_limit:
        return config
    limit = next(jerk for up_to, jerk in AUTOWARE_JERK if config.limits.speed_max <= up_to)
    return dataclasses.replace(config, actuator=dataclasses.replace(config.actuator, jerk_limit=limit))


def require_place(setup: Setup, path: Path) -> None:
    """The radio's traffic and the stop lines are placed by the vehicle's own place on the earth."""
    if setup.vehicle.source == "odometry" and not setup.vehicle.origin.is_known:
        ways = "latitude and longitude, or its utm, mgrs or map_projector_info"
        raise InputError(f"{path}: with the radio or a camera's lights, odometry needs vehicle.origin.{ways}")


def require_stop_lines(setup: Setup, path: Path) -> None:
    """With no radio, only the drawn lane says where the lights are that a camera sees."""
    require_place(setup, path)
    lines = load_lane(Path(setup.radio.lane)).lines if setup.radio.lane else ()
    if not lines:
        raise InputError(f"{path}: with no radio, vehicle.lights needs radio.lane, with a Point at each stop line")
    if setup.vehicle.lights.type == "autoware" and any(line.light is None for line in lines):
        raise InputError(f"{setup.radio.lane}: each stop line needs a light, the id of its group in Autoware's map")
