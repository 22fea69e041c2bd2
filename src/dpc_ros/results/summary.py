"""The verdict on a run and its key figures."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from dpc_ros.core.types import Mode, Phase
from dpc_ros.results.columns import AT_REST, MOVING, Floats, Indices, Trace, changes
from dpc_ros.results.incidents import CONTACTS, Incident, Kind, incidents_of, is_ours, stretches, time_to_collision
from dpc_ros.results.run import Run
from dpc_ros.results.smoothing import judged_trace
from dpc_ros.results.spacing import spacing_of
from dpc_ros.results.verdict import on_person, verdict_on

AT_LINE = 5.0  # m to either side of a stop line, within which a rest is a rest at that line
MOVED_ON = 1.0  # m from a rest over the line; less is the brakes settling
HELD_UP = 8.0  # m of gap within which a rest is the doing of the vehicle ahead


@dataclass(frozen=True)
class Summary:
    """Units are SI, and a figure that the run does not define is None. docs/reference/results-folder.md defines each.

    The time in which a person drove counts in none of them but `person_seconds`.
    """

    verdict: str
    safe: bool
    duration: float
    distance: float | None
    contacts: int
    red_entries: int
    least_gap: float | None
    least_headway_margin: float | None
    least_time_to_collision: float | None
    rms_acceleration: float | None
    peak_acceleration: float | None
    rms_jerk: float | None
    peak_jerk: float | None
    stops: int
    final_speed: float | None
    mode_seconds: dict[str, float]
    guard_interventions: int
    least_guard_margin: float | None
    near_misses: int
    person_seconds: float
    incidents: list[Incident]


def summarize(run: Run) -> Summary:
    return summarize_trace(judged_trace(run), run)


def summarize_trace(trace: Trace, run: Run) -> Summary:
    """`summarize`, for a caller that already has the run's arrays."""
    held, ours = np.diff(trace.time, append=trace.time[-1:]), trace.ours  # a frame holds until the next
    moving = (trace.speed[:-1] > MOVING) & (trace.speed[1:] > MOVING) & (held[:-1] > 0) & ours[:-1] & ours[1:]
    jerk = np.diff(trace.acceleration)[moving] / held[:-1][moving]
    spacing = spacing_of(trace, run)
    found = incidents_of(trace, spacing, red_entries(trace), run.collisions)
    incidents = [incident for incident in found if is_ours(incident, trace)]
    theirs = [incident for incident in found if not is_ours(incident, trace)]
    counts = Counter(incident.kind for incident in incidents)
    unknown = int(np.count_nonzero(np.isnan(trace.position + trace.speed) & ours))
    distance, person_seconds = _distance(trace), float(held[~ours].sum())
    mode_seconds = np.bincount(trace.mode, held)
    return Summary(
        verdict=verdict_on(run, trace, incidents, unknown, distance) + on_person(trace, person_seconds, theirs),
        safe=not unknown and not any(kind.is_unsafe for kind in counts),
        duration=float(held[ours].sum()),
        distance=_finite(distance),
        contacts=sum(counts[kind] for kind in CONTACTS),
        red_entries=counts[Kind.RED_ENTRY] + counts[Kind.MOVED_ON] + counts[Kind.STOP_SIGN],
        least_gap=_least(trace.gap[ours]),
        least_headway_margin=_least((trace.gap - spacing.set_gap)[ours]),
        least_time_to_collision=_least(time_to_collision(trace)[ours]),
        rms_acceleration=_rms(trace.acceleration[ours], held[ours]),
        peak_acceleration=_peak(trace.acceleration[ours]),
        rms_jerk=_rms(jerk, held[:-1][moving]),
        peak_jerk=_peak(jerk),
        stops=sum(_stops(trace.speed[stretch]) for stretch in stretches(ours)),
        final_speed=_finite(trace.speed[-1]) if run.frames else None,
        mode_seconds={trace.mode_names[mode]: float(mode_seconds[mode]) for mode in np.unique(trace.mode[ours])},
        guard_interventions=counts[Kind.GUARD],
        least_guard_margin=_least((trace.gap - spacing.guard_distance)[ours]),
        near_misses=counts[Kind.NEAR_MISS],
        person_seconds=person_seconds,
        incidents=incidents,
    )


def _distance(trace: Trace) -> float:
    last = len(trace.time) - 1
    return float(sum(trace.position[min(s.stop, last)] - trace.position[s.start] for s in stretches(trace.ours)))


def line_crossings(trace: Trace) -> Indices:
    """The last frame before each crossing. Only its line and phase count: the next frame may show the next light."""
    line = trace.stop_line[:-1]
    return np.flatnonzero((trace.position[:-1] <= line) & (trace.position[1:] > line))


def red_entries(trace: Trace) -> Indices:
    """The last frame before each entry on red, and before each roll through a stop sign.

    Where that frame is past its line, the CAV moved on from a rest there. That stands in for its crossing, if both
    were on red.
    """
    crossings = set(line_crossings(trace).tolist())
    entries = {step for step in crossings if trace.phase[step] == Phase.RED or _rolls_through(trace, step)}
    past = trace.position - trace.stop_line
    over = (past > 0) & (past <= AT_LINE)
    for stay in np.split(np.arange(len(over)), np.flatnonzero(changes(over.astype(np.intp)))[1:]):
        rests = stay[over[stay] & (trace.speed[stay] < AT_REST)]
        if not rests.size or (stay[0] - 1 in crossings and _may_clear(trace, stay[0] - 1, rests[0])):
            continue
        departure = _departure(trace, rests)
        if departure is not None and trace.phase[departure] == Phase.RED:
            entries = entries - {stay[0] - 1} | {departure}
    return np.array(sorted(entries), dtype=np.intp)


def _rolls_through(trace: Trace, crossing: int) -> bool:
    if trace.phase[crossing] != Phase.STOP_SIGN:
        return False
    away = np.flatnonzero(np.abs(trace.position - trace.stop_line[crossing]) > AT_LINE)
    first, end = away[away <= crossing].max(initial=-1) + 1, away[away > crossing].min(initial=len(trace.time))
    return not (trace.speed[first:end] < AT_REST).any()


def _may_clear(trace: Trace, crossing: int, rest: int) -> bool:
    """It crossed on green, or on a yellow that it meant to pass: its rest was not a stop for the light."""
    meant_to_pass = trace.mode_names[trace.mode[crossing]] == Mode.GO or trace.gap[rest] < HELD_UP
    return bool(trace.phase[crossing] == Phase.GREEN or (trace.phase[crossing] == Phase.YELLOW and meant_to_pass))


def _departure(trace: Trace, rests: Indices) -> int | None:
    """The last rest before it has moved on. Speed and position must agree, as a real vehicle's position can jump."""
    first = rests[0]
    driven = np.nancumsum(trace.speed[first + 1 :] * np.diff(trace.time[first:]))
    moved = np.flatnonzero(np.minimum(driven, trace.position[first + 1 :] - trace.position[first]) > MOVED_ON)
    return int(rests[rests <= first + moved[0]][-1]) if moved.size else None


def _stops(speed: Floats) -> int:
    """Speeds between the two thresholds are ignored, so that creeping in a queue is not a string of stops."""
    at_rest = speed[(speed < AT_REST) | (speed > MOVING)] < AT_REST
    return int(np.count_nonzero(at_rest[1:] & ~at_rest[:-1]))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _least(values: Floats) -> float | None:
    return _finite(np.fmin.reduce(values, initial=np.inf))


def _peak(values: Floats) -> float | None:
    return _finite(np.fmax.reduce(np.abs(values), initial=-np.inf))


def _rms(values: Floats, seconds: Floats) -> float | None:
    known = ~np.isnan(values) & (seconds > 0)
    return _finite(math.sqrt(np.average(values[known] ** 2, weights=seconds[known]))) if known.any() else None
