"""The file that describes a vehicle and its radio."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import build, flatten, number
from dpc_ros.files.yaml_file import read_yaml
from dpc_ros.v2x.options import RadioOptions
from dpc_ros.vehicle.options import VehicleOptions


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
        setup = build(Setup, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lane = setup.radio.lane and str((path.parent / setup.radio.lane).absolute())
    return dataclasses.replace(setup, radio=dataclasses.replace(setup.radio, lane=lane))
