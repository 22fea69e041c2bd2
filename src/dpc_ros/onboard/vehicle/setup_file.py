"""The file that describes a vehicle and its radio."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, flatten, number
from dpc_ros.common.yaml_file import read_yaml
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.vehicle.options import VehicleOptions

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
    lane = setup.radio.lane and str((path.parent / setup.radio.lane).absolute())
    return dataclasses.replace(setup, radio=dataclasses.replace(setup.radio, lane=lane))


def require_place(setup: Setup, path: Path) -> None:
    """Traffic from the radio is placed by the vehicle's own place on the earth."""
    if setup.vehicle.source == "odometry" and not setup.vehicle.origin.is_known:
        raise InputError(f"{path}: with the radio, odometry needs vehicle.origin.latitude and longitude")
