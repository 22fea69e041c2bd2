"""Matches a row of headings against a layout."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dpc_ros.sim.recordings.layouts.fields import HINT, Field, Wanted, heading_key
from dpc_ros.sim.recordings.layouts.layout import Layout, front_first
from dpc_ros.sim.recordings.layouts.units import si_scale

_MAX_HEADING_LENGTH = 100
_COORDINATES = ("position", "x", "y", "latitude", "longitude")
_SHARED = ("time", "signal_time", "run", "lane", "stop_line", "gap")  # in a wide table, one column may serve all
_PARTNERS = (("x", "y"), ("e", "n"), ("east", "north"), ("easting", "northing"))


class Match(NamedTuple):
    column: int
    stated_unit: str
    implied_unit: str


class Found(NamedTuple):
    field: Field
    member: str  # whose column it is, in a wide table
    matches: list[Match]


@dataclass(frozen=True)
class Fit:
    layout: Layout
    found: list[Found]
    missing: list[Field]
    members: tuple[str, ...] = ()


def fit(wanted: Wanted, headings: Sequence[str]) -> Fit | None:
    """None if the headings are not of this layout at all; else what they have and what they lack."""
    layout = wanted.layout
    keys = [heading_key(heading) for heading in headings] if layout.marks else []
    if not all(any(re.fullmatch(mark, key) for key in keys) for mark in layout.marks):
        return None
    groups = _groups(layout, headings) if layout.member else {"": list(headings)}
    if layout.member and len(groups) < (1 if layout.marks else 2):
        return None
    fits = [_fit_place(wanted, place.split(), headings, groups) for place in layout.places]
    best = min(fits, key=lambda candidate: len(candidate.missing))
    positions = [headings[found.matches[0].column] for found in best.found if found.field.name == "position"]
    if layout.position_heading and list(map(heading_key, positions)) != [heading_key(layout.position_heading)]:
        return None
    return best


def _groups(layout: Layout, headings: Sequence[str]) -> dict[str, list[str]]:
    """Each member's view of the header: its own headings without its name, and the others blank."""
    assert layout.member
    groups: dict[str, list[str]] = {}
    for index, heading in enumerate(headings):
        if len(heading) <= _MAX_HEADING_LENGTH and (owned := layout.member(heading)) and owned[1][:1].isalpha():
            groups.setdefault(owned[0], [""] * len(headings))[index] = owned[1]
    return {member: groups[member] for member in sorted(groups, key=front_first)}


def _fit_place(wanted: Wanted, place: list[str], headings: Sequence[str], groups: dict[str, list[str]]) -> Fit:
    layout = wanted.layout
    fields = [
        replace(field, required=field.required or name in place)
        for name, field in wanted.fields.items()
        if name in place or name not in _COORDINATES
    ]
    if place == ["x"]:  # with no y beside it, x runs along the lane
        fields = [replace(field, name="position") if field.name == "x" else field for field in fields]
    placing = [field for field in fields if field.name in place or field.name == "position"]
    members = [member for member, own in groups.items() if all(matches(field, own) for field in placing)]
    if layout.member and len(members) < min(2, len(groups)):
        members = []
    found = []
    for field in fields:
        own = [Found(field, member, hits) for member in members if (hits := matches(field, groups[member]))]
        is_shared = field.name in _SHARED or not layout.member
        if is_shared and (hits := matches(field, headings)):
            own = [Found(field, "", hits)]
        elif field.quantity == "time":
            own = []
        found += own
    if "across" not in wanted.fields and not layout.position_heading:
        for entry in [entry for entry in found if entry.field.name == "position"]:
            own_headings = groups[entry.member]
            across = _across(own_headings[entry.matches[0].column])
            found += [Found(across, entry.member, hits) for hits in [matches(across, own_headings)] if hits]
    missing = [field for field in fields if field.required and all(entry.field is not field for entry in found)]
    return Fit(layout, found, missing, tuple(filter(None, members)))


def _across(position_heading: str) -> Field:
    """Where the position is one of two coordinates, as `pos_x` is, the other one."""
    name, unit = _name_and_unit(position_heading, "distance")
    others = []
    for first, second in (*_PARTNERS, *(pair[::-1] for pair in _PARTNERS)):
        if name.startswith(first):
            others.append(second + name.removeprefix(first))
        if name.endswith(first):
            others.append(name.removesuffix(first) + second)
    return Field("across", HINT, False, dict.fromkeys([*others, *(other + unit for other in others)], ""))


def matches(field: Field, headings: Sequence[str]) -> list[Match]:
    """Each column under the field's most preferred heading."""
    parts = [
        (index, heading_key(heading), *_name_and_unit(heading, field.quantity))
        for index, heading in enumerate(headings)
        if heading and not is_number(heading)  # keeps a wide table without a header quick
    ]
    for wanted, implied in field.headings.items():
        key = heading_key(wanted)
        found = [Match(index, unit, implied) for index, whole, name, unit in parts if key in (whole, name)]
        if found:
            return [match for match in found if headings[match.column] == wanted] or found
    return []


def is_number(cell: str) -> bool:
    return cell.lstrip("-").replace(".", "").isdigit()


@functools.lru_cache(maxsize=4096)
def _name_and_unit(heading: str, quantity: str) -> tuple[str, str]:
    """Takes `Speed (km/h)`, `speed [km/h]` and `speed_kmh` apart."""
    if len(heading) <= _MAX_HEADING_LENGTH:
        if bracketed := re.fullmatch(r"(.+)[(\[\uff08](.*)[)\]\uff09]", heading, re.DOTALL):
            return heading_key(bracketed[1]), bracketed[2].strip()
        if (suffixed := re.fullmatch(r"(.+)[_ ](.+)", heading)) and si_scale(quantity, suffixed[2]):
            return heading_key(suffixed[1]), suffixed[2]
    return heading_key(heading), ""
