"""The moments of a run that its reader should look at."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from dpc_ros.core.types import GATE_STOPS, Mode, Phase
from dpc_ros.results.columns import Flags, Floats, Indices, Trace, changes
from dpc_ros.results.run import Collision
from dpc_ros.results.spacing import Spacing

NEAR_MISS = 1.5  # s to collision
TOLERANCE = 0.05  # m inside a line that go unmentioned
SAME_CONTACT = 0.5  # s between a reported collision and a gap of nothing
HAND_OVER = 3.0  # s after a person has taken over, in which a contact is still ours
START_UP = 1.0  # s; a shortfall that begins so early comes from where the run was started
FALLBACKS = (Mode.NO_SOLUTION, *GATE_STOPS, "expired")


class Kind(str, Enum):
    """The gravest first."""

    CONTACT = "contact"
    CROSSING = "crossing_collision"
    RAN_INTO = "ran_into"
    STRUCK = "struck"
    RED_ENTRY = "red_entry"
    MOVED_ON = "moved_on"
    STOP_SIGN = "stop_sign"
    HALT = "halt"
    TAKE_OVER = "take_over"
    NEAR_MISS = "near_miss"
    TOO_CLOSE = "too_close"
    CLOSE_ARRIVAL = "close_arrival"
    HEADWAY = "headway"
    GUARD = "guard"
    FALLBACK = "fallback"

    @property
    def is_unsafe(self) -> bool:
        return self in (*CONTACTS, Kind.RED_ENTRY, Kind.MOVED_ON, Kind.STOP_SIGN)


CONTACTS = (Kind.CONTACT, Kind.CROSSING, Kind.RAN_INTO, Kind.STRUCK)
LABELS = {
    Kind.CONTACT: "Contact",
    Kind.CROSSING: "Collision with crossing traffic",
    Kind.RAN_INTO: "Ran into a vehicle",
    Kind.STRUCK: "Struck by a vehicle",
    Kind.RED_ENTRY: "Entry on red",
    Kind.MOVED_ON: "Moved on at red",
    Kind.STOP_SIGN: "Rolled through a stop sign",
    Kind.HALT: "Halted",
    Kind.TAKE_OVER: "Asked for a take-over",
    Kind.NEAR_MISS: "Near miss, {:.1f} s to collision",
    Kind.TOO_CLOSE: "{:.1f} m inside the guard's distance",
    Kind.CLOSE_ARRIVAL: "A vehicle appeared {:.1f} m inside the guard's distance",
    Kind.HEADWAY: "{:.1f} m inside the safe headway",
    Kind.GUARD: "The guard braked",
    Kind.FALLBACK: "No usable plan",
}


class Incident(NamedTuple):
    """An unbroken stretch, from its first step. `value` is its worst, in the unit of its label."""

    step: int
    kind: Kind
    value: float = 0.0

    @property
    def label(self) -> str:
        return LABELS[self.kind].format(self.value)


def time_to_collision(trace: Trace) -> Floats:
    closing = trace.speed - trace.leader_speed
    seconds: Floats = np.maximum(trace.gap, 0) / np.where(closing > 1e-6, closing, np.nan)
    return seconds


def incidents_of(trace: Trace, spacing: Spacing, red_entries: Indices, collisions: list[Collision]) -> list[Incident]:
    """In order of time. Those that are a person's doing are left out, but for the unsafe ones: see `is_ours`."""
    found = [Incident(step, _entry_kind(trace, step)) for step in red_entries.tolist()]
    found += [Incident(stretch.start, Kind.CONTACT) for stretch in stretches(trace.gap <= 0)]
    found += _unseen(trace, collisions)
    seconds = time_to_collision(trace)
    found += [
        Incident(stretch.start, Kind.NEAR_MISS, float(seconds[stretch].min()))
        for stretch in stretches(trace.ours & (seconds < NEAR_MISS))
        if seconds[stretch].min() > 0  # or it was no miss
    ]
    found += _shortfalls(trace, spacing.guard_distance - trace.gap)
    inside = spacing.set_gap - trace.gap
    for stretch in stretches(trace.ours & spacing.is_floor & (inside > TOLERANCE)):
        found.append(Incident(stretch.start, Kind.HEADWAY, float(inside[stretch].max())))
    for kind, modes in ((Kind.GUARD, (Mode.GUARD,)), (Kind.FALLBACK, FALLBACKS)):
        in_mode = np.array([name in modes for name in trace.mode_names], dtype=np.bool_)[trace.mode]
        found += [Incident(stretch.start, kind) for stretch in stretches(in_mode)]
    for kind, flags in ((Kind.HALT, trace.halted), (Kind.TAKE_OVER, trace.take_over)):
        found += [Incident(stretch.start, kind) for stretch in stretches(flags)]
    return sorted(found, key=lambda incident: incident.step)


def is_ours(incident: Incident, trace: Trace) -> bool:
    """A person who takes over at the last moment does not take the blame for the contact."""
    if incident.kind in CONTACTS:
        since = np.searchsorted(trace.time, trace.time[incident.step] - HAND_OVER)
        return bool(trace.ours[since : incident.step + 1].any())
    return bool(trace.ours[incident.step]) or not incident.kind.is_unsafe


def opening_step(trace: Trace, incidents: list[Incident], hard_braking: float) -> int | None:
    """Where a report opens: at the first incident after the start-up, or else where hard braking begins."""
    later = [
        each.step for each in incidents if each.kind.is_unsafe or trace.time[each.step] >= trace.time[0] + START_UP
    ]
    braking = [stretch.start for stretch in stretches(trace.ours & (trace.acceleration < -hard_braking))]
    return next(iter(later or braking or [each.step for each in incidents]), None)


def _shortfalls(trace: Trace, inside: Floats) -> Iterator[Incident]:
    """Behind each leader. One that we were given inside the guard's distance may be closed in on further."""
    arrivals = changes(trace.leader) | changes(trace.ours.astype(np.intp))
    for stretch in stretches(trace.ours & (inside > TOLERANCE)):
        steps = np.arange(stretch.start, stretch.stop)
        for part in np.split(steps, np.flatnonzero(arrivals[steps[1:]]) + 1):
            first, worst = int(part[0]), int(part[inside[part].argmax()])
            if not arrivals[first]:
                yield Incident(first, Kind.TOO_CLOSE, float(inside[worst]))
                continue
            yield Incident(first, Kind.CLOSE_ARRIVAL, float(inside[first]))
            if inside[worst] > inside[first] + TOLERANCE:
                yield Incident(worst, Kind.TOO_CLOSE, float(inside[worst]))


def gravest(incidents: list[Incident], most: int) -> list[Incident]:
    """Still in order of time, and always with the first."""
    ranks = {kind: rank for rank, kind in enumerate(Kind)}
    kept = sorted(incidents[1:], key=lambda incident: ranks[incident.kind])[: most - 1]
    return incidents[:1] + sorted(kept, key=lambda incident: incident.step)


def _unseen(trace: Trace, collisions: list[Collision]) -> Iterator[Incident]:
    """The reported collisions, but for those that the gap shows already."""
    for time, _, ran_into, crossing in collisions if len(trace.time) else ():
        if not np.any(np.abs(trace.time[trace.gap <= 0] - time) <= SAME_CONTACT):
            kind = Kind.CROSSING if crossing else Kind.RAN_INTO if ran_into else Kind.STRUCK
            yield Incident(int(np.abs(trace.time - time).argmin()), kind, time)


def _entry_kind(trace: Trace, step: int) -> Kind:
    if trace.phase[step] == Phase.STOP_SIGN:
        return Kind.STOP_SIGN
    return Kind.MOVED_ON if trace.position[step] > trace.stop_line[step] else Kind.RED_ENTRY


def stretches(flags: Flags) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return map(slice, edges[::2], edges[1::2])
