"""The verdict on a run and its key figures."""

import math
from dataclasses import dataclass

import numpy as np

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Mode, Phase
from dpc_ros.results.columns import Flags, Floats, Indices, Trace, changes, trace_of
from dpc_ros.results.run import Run

MOVING = 0.5  # m/s
AT_REST = 0.1  # m/s
AT_LINE = 5.0  # m to either side of a stop line, within which a rest is a rest at that line
MOVED_ON = 1.0  # m from a rest over the line; less is the brakes settling
HELD_UP = 8.0  # m of gap within which a rest is the doing of the vehicle ahead
HEADWAY_TOLERANCE = 0.05  # m inside the safe headway that the verdict does not mention
OPEN_LOOP = " That is the recorded motion: the vehicle did not react to the recomputed commands."


@dataclass(frozen=True)
class Summary:
    """Units are SI, and a figure that the run does not define is None. docs/results-folder.md defines each."""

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


def summarize(run: Run) -> Summary:
    return summarize_trace(trace_of(run.frames), run)


def summarize_trace(trace: Trace, run: Run) -> Summary:
    """`summarize`, for a caller that already has the run's arrays."""
    held = np.diff(trace.time, append=trace.time[-1:])  # a frame holds until the next
    moving = (trace.speed[:-1] > MOVING) & (trace.speed[1:] > MOVING) & (held[:-1] > 0)
    jerk = np.diff(trace.acceleration)[moving] / held[:-1][moving]
    closing_speed = trace.speed - trace.leader_speed
    closing = closing_speed > 1e-6
    in_guard = np.array([name == Mode.GUARD for name in trace.mode_names], dtype=np.bool_)[trace.mode]

    contacts = _episodes(trace.gap <= 0)
    entries = red_entries(trace)
    unknown = int(np.count_nonzero(np.isnan(trace.position + trace.speed)))
    faults = _faults(contacts, trace, entries, unknown)
    margin = _least(trace.gap - safe_headway(trace, run.config))
    return Summary(
        verdict=_verdict(trace, faults, margin, run.interrupted) + (OPEN_LOOP if run.open_loop else ""),
        safe=not faults,
        duration=float(held.sum()),
        distance=_finite(trace.position[-1] - trace.position[0]) if run.frames else 0.0,
        contacts=contacts,
        red_entries=len(entries),
        least_gap=_least(trace.gap),
        least_headway_margin=margin,
        least_time_to_collision=_least(np.maximum(trace.gap[closing], 0) / closing_speed[closing]),
        rms_acceleration=_rms(trace.acceleration, held),
        peak_acceleration=_peak(trace.acceleration),
        rms_jerk=_rms(jerk, held[:-1][moving]),
        peak_jerk=_peak(jerk),
        stops=_stops(trace.speed),
        final_speed=_finite(trace.speed[-1]) if run.frames else None,
        mode_seconds=dict(zip(trace.mode_names, map(float, np.bincount(trace.mode, held)), strict=True)),
        guard_interventions=_episodes(in_guard),
    )


def safe_headway(trace: Trace, config: Config) -> Floats:
    return config.spacing.time_headway * trace.speed + config.spacing.standstill_gap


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


def _faults(contacts: int, trace: Trace, entries: Indices, unknown: int) -> list[str]:
    signs = int(np.count_nonzero(trace.phase[entries] == Phase.STOP_SIGN))
    moved_on = int(np.count_nonzero(trace.position[entries] > trace.stop_line[entries]))
    crossed = len(entries) - signs - moved_on

    def times(count: int) -> str:
        return "once" if count == 1 else f"{count} times"

    counted = [
        (contacts, f"touched the vehicle ahead {times(contacts)}"),
        (crossed, f"crossed the stop line on red {times(crossed)}"),
        (moved_on, f"moved on from over the stop line on red {times(moved_on)}"),
        (signs, f"rolled through a stop sign {times(signs)}"),
        (unknown, f"had no known position or speed in {unknown} of its steps"),
    ]
    return [fault for count, fault in counted if count]


def _verdict(trace: Trace, faults: list[str], margin: float | None, interrupted: bool) -> str:
    if not faults and len(trace.time) < 2:
        return f"The run {'was interrupted' if interrupted else 'ended'} before there was anything to judge."
    subject = "Until the run was interrupted, the CAV" if interrupted else "The CAV"
    if faults:
        return f"{subject} {' and '.join(faults)}."
    clean = "no contact" if np.isnan(trace.stop_line).all() else "no contact and no entry on red"
    intrusion = -(margin or 0.0)
    caveat = f", but came {intrusion:.1f} m inside the safe headway" if intrusion > HEADWAY_TOLERANCE else ""
    return f"{subject} {_outcome(trace)} with {clean}{caveat}."


def _outcome(trace: Trace) -> str:
    distance = trace.position[-1] - trace.position[0]
    if trace.speed.max() < AT_REST:
        return "stood still"
    if trace.speed[-1] < AT_REST:
        return "came to a stop"
    return f"drove {distance:.0f} m" if distance < 1000 else f"drove {distance / 1000:.1f} km"


def _stops(speed: Floats) -> int:
    """Speeds between the two thresholds are ignored, so that creeping in a queue is not a string of stops."""
    at_rest = speed[(speed < AT_REST) | (speed > MOVING)] < AT_REST
    return int(np.count_nonzero(at_rest[1:] & ~at_rest[:-1]))


def _episodes(flags: Flags) -> int:
    return int(np.count_nonzero(flags[:1]) + np.count_nonzero(flags[1:] & ~flags[:-1]))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _least(values: Floats) -> float | None:
    return _finite(np.fmin.reduce(values, initial=np.inf))


def _peak(values: Floats) -> float | None:
    return _finite(np.fmax.reduce(np.abs(values), initial=-np.inf))


def _rms(values: Floats, seconds: Floats) -> float | None:
    known = ~np.isnan(values) & (seconds > 0)
    return _finite(math.sqrt(np.average(values[known] ** 2, weights=seconds[known]))) if known.any() else None
