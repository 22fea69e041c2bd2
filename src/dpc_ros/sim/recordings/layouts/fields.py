"""The columns that the readers look for, and the `columns` and `units` options that redirect them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import unknown_name
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.layouts.known import EARTH, PLANE, SIGNALS, VEHICLES
from dpc_ros.sim.recordings.layouts.layout import Layout
from dpc_ros.sim.recordings.layouts.units import known_units, si_scale
from dpc_ros.sim.road.recording import RecordingOptions

HINT = "hint"  # a number that only helps to check the others, so that a fault in it does no harm
_VEHICLE_QUANTITIES = {
    "time": "time",
    **dict.fromkeys(("id", "lane", "location", "direction", "run", "kind"), "label"),
    **dict.fromkeys(("position", "x", "y", "length", "width", "gap"), "distance"),  # a gap is behind its vehicle
    **dict.fromkeys(("latitude", "longitude", "heading"), "angle"),
    **dict.fromkeys(("speed", "vx", "vy"), "speed"),
    **dict.fromkeys(("across", "frame", "frames"), HINT),
}
_SIGNAL_QUANTITIES = {"signal_time": "time", "phase": "label", "stop_line": "distance", "group": "label"}
_QUANTITIES = _VEHICLE_QUANTITIES | _SIGNAL_QUANTITIES
# A unit given for the second also holds for the first, unless that has its own.
_UNIT_FROM = {"x": "position", "y": "position", "vx": "speed", "vy": "speed", "longitude": "latitude"}


@dataclass(frozen=True)
class Field:
    """`headings` are in order of preference, each with the unit it implies. `unit` is the user's, and outranks all."""

    name: str
    quantity: str
    required: bool
    headings: Mapping[str, str]
    unit: str = ""


@dataclass(frozen=True)
class Wanted:
    """A layout, with its fields as the user's options leave them."""

    layout: Layout
    fields: Mapping[str, Field]


def vehicle_layouts(options: RecordingOptions, on_earth: bool = False) -> list[Wanted]:
    """Coordinates that the user maps are the ones to use. With `on_earth`, latitudes come before x and y."""
    headings, units = _assignments("columns", options.columns), _units(options)
    units = {name: units[source] for name, source in _UNIT_FROM.items() if source in units} | units
    mapped = [place for place in ("position", PLANE, EARTH) if any(map(headings.get, place.split()))]
    if len(mapped) > 1:
        raise InputError("columns: give position, or x and y, or latitude and longitude, and only one of these")
    wanted = []
    for layout in VEHICLES:
        places = sorted(layout.places, key=lambda place: on_earth and place != EARTH)
        if mapped == ["position"] and "position" not in places:
            continue
        if mapped and mapped != ["position"] and places == ["position"]:
            continue
        layout = replace(layout, places=tuple(mapped or places))
        wanted.append(redirected(layout, {n: h for n, h in headings.items() if n in _VEHICLE_QUANTITIES}, units))
    return wanted


def signal_layouts(options: RecordingOptions) -> list[Wanted]:
    """What the user says of the vehicles' times and positions holds here too, unless something else is said."""
    headings, units = _assignments("columns", options.columns), _units(options)
    own = {name: heading for name, heading in headings.items() if name in _SIGNAL_QUANTITIES}
    wanted = []
    for layout in SIGNALS:
        fields = dict(redirected(layout, own, units).fields)
        time = fields["signal_time"]
        spellings = time.headings
        if headings.get("time") and "signal_time" not in own:
            spellings = {headings["time"]: "", **spellings}
        if "signal_time" not in own or heading_key(own["signal_time"]) in _spellings(layout, "signal_time", keys=True):
            spellings = {name: units.get("time", unit) for name, unit in spellings.items()}
        fields["signal_time"] = replace(time, headings=spellings)
        if "stop_line" in fields and heading_key(own.get("stop_line", "stop_line")) == "stopline":
            line = fields["stop_line"]
            fields["stop_line"] = replace(line, headings=dict.fromkeys(line.headings, units.get("position", "")))
        wanted.append(Wanted(layout, fields))
    return wanted


def stop_line_unit(options: RecordingOptions) -> str:
    units = _units(options)
    return units.get("stop_line", units.get("position", ""))


def redirected(layout: Layout, headings: Mapping[str, str], units: Mapping[str, str]) -> Wanted:
    fields = {}
    for name in dict.fromkeys([*layout.required, *layout.headings, *headings]):
        spellings, heading = _spellings(layout, name), headings.get(name)
        if heading == "" and name != "id" and (name in layout.required or (name,) == layout.places):
            raise InputError(f"columns: {name} cannot be left out")
        if heading is not None:
            implied = _spellings(layout, name, keys=True).get(heading_key(heading), "")
            spellings = {heading: implied} if heading else {}
        required = bool(heading) or (heading is None and name in layout.required)
        fields[name] = Field(name, _QUANTITIES[name], required, spellings, units.get(name, ""))
    return Wanted(layout, fields)


def heading_key(heading: str) -> str:
    """Letter case, spaces and punctuation do not tell headings apart."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def _spellings(layout: Layout, name: str, keys: bool = False) -> dict[str, str]:
    entries = (entry.partition(":") for entry in layout.headings.get(name, "").split())
    return {heading_key(heading) if keys else heading: unit for heading, _, unit in entries}


def _units(options: RecordingOptions) -> dict[str, str]:
    units = _assignments("units", options.units)
    for name, unit in units.items():
        quantity = _QUANTITIES[name]
        if quantity in ("label", HINT):
            raise InputError(f"units: {name} has no unit")
        if si_scale(quantity, unit) is None:
            raise InputError(f"units: {quoted(unit)} is not a unit of {name}; use {known_units(quantity)}")
    return units


def _assignments(option: str, text: str) -> dict[str, str]:
    assignments: dict[str, str] = {}
    for entry in filter(str.strip, re.split("[,;]", text)):
        name, equals, value = entry.partition("=")
        name = name.strip().lower()
        if not equals:
            raise InputError(f"{option}: {quoted(entry)} must have the form name=value")
        if name not in _QUANTITIES:
            names = ", ".join(_QUANTITIES)
            raise InputError(f"{option}: {unknown_name('name', name, _QUANTITIES)} The names are {names}")
        if name in assignments:
            raise InputError(f"{option}: {name} is given twice")
        assignments[name] = value.strip()
    return assignments
