"""Loads the phases of a recorded traffic light."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.types import Phase
from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted
from dpc_ros.trajectories.clock import DAY, HOUR
from dpc_ros.trajectories.fields import heading_key, signal_fields, vehicle_fields
from dpc_ros.trajectories.limits import MAX_HOURS, MAX_MEGABYTES, MAX_SIGNAL_MEGABYTES
from dpc_ros.trajectories.recording import PhaseChange, RecordingOptions
from dpc_ros.trajectories.table import Table, read_header, read_table

MAX_CLOCK_DISTANCE = 1800.0  # s; longer than any phase, and shorter than the hour between two time zones

EPOCH = 1e8  # s; a larger time is a date, whose unit shows in its size
SHORTEST_PHASE = 0.5  # s, for a green or a red

_PHASES = {
    **dict.fromkeys(("green", "g"), Phase.GREEN),
    **dict.fromkeys(("yellow", "y", "amber"), Phase.YELLOW),
    **dict.fromkeys(("red", "r", "redyellow", "redamber"), Phase.RED),  # red with yellow still forbids entry
    **dict.fromkeys(("unknown", "off", "dark"), Phase.UNKNOWN),
}


def load_signal(options: RecordingOptions, start_time: float) -> tuple[PhaseChange, ...]:
    """The changes in order of time, which is negative for those before `start_time`. Raises InputError."""
    table = read_table(Path(options.signal), signal_fields(options), MAX_SIGNAL_MEGABYTES, options.encoding)
    phases = _phases(table)
    times = _relative_times(table, start_time, has_recording=bool(options.path or start_time))
    stop_lines = _stop_lines(table)
    _check_units(table, options)

    order = np.argsort(times, kind="stable")
    changed = (np.diff(phases[order]) != 0) | (np.diff(stop_lines[order]) != 0)
    conflicts = np.flatnonzero(changed & (np.diff(times[order]) == 0))
    if conflicts.size:
        first, second = order[conflicts[0] : conflicts[0] + 2]
        raise table.error(second, f"contradicts row {table.rows[first]}, which has the same time; give one light only")
    changes = order[np.append(True, changed)]
    _check_one_light(table, changes, times, phases)
    return tuple(PhaseChange(float(times[index]), Phase(phases[index]), float(stop_lines[index])) for index in changes)


def _check_one_light(
    table: Table, changes: NDArray[np.intp], times: NDArray[np.float64], phases: NDArray[np.int64]
) -> None:
    """Rows of several signal groups, read as one light, show as phases that no light would give."""
    brief = (np.diff(times[changes]) < SHORTEST_PHASE) & np.isin(phases[changes[:-1]], (Phase.GREEN, Phase.RED))
    if brief.any():
        first, second = changes[brief.argmax() :][:2]
        cause = f"ends the phase of row {table.rows[first]} after {times[second] - times[first]:.2g} s"
        raise table.error(second, f"{cause}; give the rows of one light only")


def _phases(table: Table) -> NDArray[np.int64]:
    names, codes = table.names["phase"], table.values["phase"]
    for code, name in enumerate(names):
        if heading_key(name) not in _PHASES:
            cause = f"unknown phase {quoted(name)}; write green, yellow, red or unknown"
            raise table.error(np.argmax(codes == code), cause)
    return np.asarray(np.take([_PHASES[heading_key(name)] for name in names], codes), np.int64)


def _stop_lines(table: Table) -> NDArray[np.float64]:
    """People write the stop line once and leave the other cells empty, which is clear only if it never moves."""
    stop_lines = table.values["stop_line"]
    missing = np.isnan(stop_lines)
    if missing.any():
        stated = np.unique(stop_lines[~missing])
        if stated.size != 1:
            raise table.error(missing.argmax(), "the stop line is missing")
        return np.full_like(stop_lines, stated[0])
    return stop_lines


def _relative_times(table: Table, start_time: float, has_recording: bool) -> NDArray[np.float64]:
    own_times = table.values["signal_time"]
    first, last = own_times.argmin(), own_times.argmax()
    if own_times[last] - own_times[first] > (MAX_HOURS + 1) * HOUR:
        raise table.error(last, f"is too long after row {table.rows[first]}; a recording may last {MAX_HOURS} h")
    times = own_times - start_time
    if not has_recording:
        if times[first] > MAX_CLOCK_DISTANCE:  # a clock time, with nothing to align it with
            times = times - times[first]
    elif table.clock_cycle == DAY:  # times of day belong to the day of the recording
        times = times - DAY * round((times[first] + times[last]) / 2 / DAY)
    if times[first] > MAX_CLOCK_DISTANCE or times[last] < -MAX_CLOCK_DISTANCE:
        span = f"{own_times[first]:.1f} to {own_times[last]:.1f} s"
        cause = f"the signal runs from {span}, but the vehicles start at {start_time:.1f} s"
        raise table.error(first, f"{cause}; both files must use the same clock, unit and time zone")
    return np.asarray(np.round(times, 5))


def _check_units(table: Table, options: RecordingOptions) -> None:
    """Beside positions in feet or times in milliseconds, a bare number could be in either unit."""
    bare_line = not table.columns["stop_line"].unit and np.nansum(np.abs(table.values["stop_line"]))
    dated = table.clock_cycle or not 0 < table.values["signal_time"].max() < EPOCH
    bare_time = not (table.columns["signal_time"].unit or dated)
    if not (options.path and (bare_line or bare_time)):
        return
    header = read_header(Path(options.path), vehicle_fields(options), MAX_MEGABYTES, options.encoding)
    position, time = header.columns["position"], header.columns["time"]
    if position.scale != 1.0 and bare_line:
        cause = f"the vehicles' positions are in {position.unit}, and the stop line has no unit"
        raise InputError(f"{table.path}: {cause}; set units stop_line={position.unit} or stop_line=m")
    if time.scale <= 1e-3 and bare_time:  # beside frame numbers, a column called time is in seconds
        cause = f"the vehicles' times are in {time.unit}, and the signal's have no unit"
        raise InputError(f"{table.path}: {cause}; set units signal_time={time.unit} or signal_time=s")
