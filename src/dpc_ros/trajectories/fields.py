"""The columns that the readers look for, and the `columns` and `units` options that redirect them."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import unknown_name
from dpc_ros.files.text_file import quoted
from dpc_ros.trajectories.recording import RecordingOptions
from dpc_ros.trajectories.units import known_units, si_scale


@dataclass(frozen=True)
class Field:
    """`headings` are in order of preference, each with the unit it implies. `unit` is the user's, and outranks all."""

    name: str
    quantity: str
    required: bool
    headings: Mapping[str, str]
    unit: str = ""


_VEHICLE_FIELDS = (
    Field("time", "time", True, {"time": "", "timestamp": "", "global_time": "ms", "frame_id": "10fps"}),
    Field("id", "label", True, {"id": "", "vehicle_id": "", "track_id": ""}),
    Field("position", "distance", True, {"position": "", "local_y": "ft"}),
    Field("speed", "speed", False, {"speed": "", "velocity": "", "v_vel": "ft/s", "vehicle_velocity": "ft/s"}),
    Field("length", "distance", False, {"length": "", "v_length": "ft", "vehicle_length": ""}),
    Field("lane", "label", False, {"lane": "", "lane_id": "", "lane_identification": ""}),
    Field("location", "label", False, {"location": ""}),
    Field("direction", "label", False, {"direction": ""}),
)
_SIGNAL_FIELDS = (
    Field("signal_time", "time", True, _VEHICLE_FIELDS[0].headings),
    Field("phase", "label", True, {"phase": ""}),
    Field("stop_line", "distance", True, {"stop_line": ""}),
)
_FIELDS = {field.name: field for field in _VEHICLE_FIELDS + _SIGNAL_FIELDS}


def vehicle_fields(options: RecordingOptions) -> list[Field]:
    return _redirected(_VEHICLE_FIELDS, options)


def signal_fields(options: RecordingOptions) -> list[Field]:
    """What the user says of the vehicles' times and positions holds here too, unless something else is said."""
    headings, units = _assignments("columns", options.columns), _assignments("units", options.units)
    time, phase, stop_line = _SIGNAL_FIELDS
    time_headings = {headings["time"]: "", **time.headings} if headings.get("time") else time.headings
    time = dataclasses.replace(time, headings={name: units.get("time", unit) for name, unit in time_headings.items()})
    stop_line = dataclasses.replace(stop_line, headings={"stop_line": units.get("position", "")})
    return _redirected((time, phase, stop_line), options)


def heading_key(heading: str) -> str:
    """Letter case, spaces and punctuation do not tell headings apart."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def _redirected(fields: Iterable[Field], options: RecordingOptions) -> list[Field]:
    headings, units = _assignments("columns", options.columns), _assignments("units", options.units)
    for name, unit in units.items():
        quantity = _FIELDS[name].quantity
        if quantity == "label":
            raise InputError(f"units: {name} has no unit")
        if si_scale(quantity, unit) is None:
            raise InputError(f"units: {quoted(unit)} is not a unit of {name}; use {known_units(quantity)}")
    result = []
    for field in fields:
        heading = headings.get(field.name)
        if heading == "":
            if field.required:
                raise InputError(f"columns: {field.name} cannot be left out")
            continue
        if heading is not None:
            implied = {heading_key(name): unit for name, unit in field.headings.items()}.get(heading_key(heading), "")
            field = dataclasses.replace(field, required=True, headings={heading: implied})
        result.append(dataclasses.replace(field, unit=units.get(field.name, "")))
    return result


def _assignments(option: str, text: str) -> dict[str, str]:
    assignments: dict[str, str] = {}
    for entry in filter(str.strip, re.split("[,;]", text)):
        name, equals, value = entry.partition("=")
        name = name.strip().lower()
        if not equals:
            raise InputError(f"{option}: {quoted(entry)} must have the form name=value")
        if name not in _FIELDS:
            raise InputError(f"{option}: {unknown_name('name', name, _FIELDS)} The names are {', '.join(_FIELDS)}")
        if name in assignments:
            raise InputError(f"{option}: {name} is given twice")
        assignments[name] = value.strip()
    return assignments
