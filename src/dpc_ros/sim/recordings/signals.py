"""Loads the phases of a recorded traffic light."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.core.types import Phase
from dpc_ros.sim.recordings.files.limits import MAX_HOURS, MAX_MEGABYTES, MAX_SIGNAL_MEGABYTES
from dpc_ros.sim.recordings.layouts.fields import heading_key, signal_layouts, stop_line_unit, vehicle_layouts
from dpc_ros.sim.recordings.layouts.units import si_scale
from dpc_ros.sim.recordings.table.clock import DAY, HOUR
from dpc_ros.sim.recordings.table.labels import listed, plain_label
from dpc_ros.sim.recordings.table.reading import read_header, read_table
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.reference import is_geojson
from dpc_ros.sim.road.recording import PhaseChange, Recording, RecordingOptions

MAX_CLOCK_DISTANCE = 1800.0  # s; longer than any phase, and shorter than the hour between two time zones

EPOCH = 1e8  # s; a larger time is a date, whose unit shows in its size
SHORTEST_PHASE = 0.5  # s, for a green or a red

_PHASES = {
    **dict.fromkeys(("green", "g"), Phase.GREEN),
    **dict.fromkeys(("yellow", "y", "amber"), Phase.YELLOW),
    **dict.fromkeys(("red", "r", "redyellow", "redamber"), Phase.RED),  # red with yellow still forbids entry
    **dict.fromkeys(("unknown", "off", "dark"), Phase.UNKNOWN),
    "flashingred": Phase.STOP_SIGN,
    # J2735's movement states
    **dict.fromkeys(("permissivemovementallowed", "protectedmovementallowed"), Phase.GREEN),
    **dict.fromkeys(("permissiveclearance", "protectedclearance"), Phase.YELLOW),
    **dict.fromkeys(("stopandremain", "premovement"), Phase.RED),
    **dict.fromkeys(("unavailable", "cautionconflictingtraffic"), Phase.UNKNOWN),
    "stopthenproceed": Phase.STOP_SIGN,
}


def load_signal(
    options: RecordingOptions, start_time: float, recording: Recording | None = None, notes: list[str] | None = None
) -> tuple[PhaseChange, ...]:
    """The changes in order of time, which is negative for those before `start_time`. Raises InputError."""
    whole = read_table(Path(options.signal), signal_layouts(options), MAX_SIGNAL_MEGABYTES, options.encoding)
    table, group = _one_group(whole, options.signal_group)
    phases = _phases(table)
    times = _relative_times(table, start_time, has_recording=bool(options.path or start_time))
    stop_lines, is_bare = _stop_lines(table, options, recording)
    _check_units(table, options, recording, is_bare)
    if notes is not None and table.layout.name:
        notes.append(f"recognised the signal's layout: {table.layout.name}{group and f', using {quoted(group)}'}")

    order = np.argsort(times, kind="stable")
    changed = (np.diff(phases[order]) != 0) | (np.diff(stop_lines[order]) != 0)
    conflicts = np.flatnonzero(changed & (np.diff(times[order]) == 0))
    if conflicts.size:
        first, second = order[conflicts[0] : conflicts[0] + 2]
        cause = f"contradicts row {table.rows[first]}, which has the same time"
        raise table.error(second, f"{cause}; {_one_light_advice(table)}")
    changes = order[np.append(True, changed)]
    _check_one_light(table, changes, times, phases)
    return tuple(PhaseChange(float(times[index]), Phase(phases[index]), float(stop_lines[index])) for index in changes)


def _one_group(table: Table, wanted: str) -> tuple[Table, str]:
    """The rows of one signal group, and its name. A column of a wide table may be given by its last word."""
    column = "id" if table.layout.member else "group"
    if column not in table.names:
        if wanted:
            raise InputError(f"{table.path}: has no column of signal groups; {_one_light_advice(table)}")
        return table, ""
    names, key = table.names[column], heading_key(plain_label(wanted))
    found = [name for name in names if heading_key(name) == key or not wanted]
    if not found and table.layout.member:
        found = [name for name in names if re.findall(r"\d+[a-z]?|[a-z]+", name.lower())[-1] == key]
        found = [name for name in found if "pedestrian" not in name.lower()] or found
    if len(found) != 1:
        cause = f"has no signal group {quoted(wanted)}, only" if not found else "holds the signal groups"
        raise InputError(f"{table.path}: {cause} {listed(found or names)}; choose one with signal_group")
    kept = table.values[column] == names.index(found[0])
    if table.layout.member and "" in table.names["phase"]:  # another group changed in this row
        kept &= table.values["phase"] != table.names["phase"].index("")
    if not kept.any():
        raise InputError(f"{table.path}: signal group {quoted(found[0])} has no phase")
    return table.only(kept), found[0]


def _one_light_advice(table: Table) -> str:
    can_map = table.spare_headings and "group" not in table.columns and not table.layout.member
    return "give the rows of one light only" + (", or map columns group=NAME and set signal_group" if can_map else "")


def _check_one_light(
    table: Table, changes: NDArray[np.intp], times: NDArray[np.float64], phases: NDArray[np.int64]
) -> None:
    """Rows of several signal groups, read as one light, show as phases that no light would give."""
    brief = (np.diff(times[changes]) < SHORTEST_PHASE) & np.isin(phases[changes[:-1]], (Phase.GREEN, Phase.RED))
    if brief.any():
        first, second = changes[brief.argmax() :][:2]
        cause = f"ends the phase of row {table.rows[first]} after {times[second] - times[first]:.2g} s"
        raise table.error(second, f"{cause}; {_one_light_advice(table)}")


def _phases(table: Table) -> NDArray[np.int64]:
    names, codes = [table.layout.codes.get(name, name) for name in table.names["phase"]], table.values["phase"]
    for code, name in enumerate(names):
        if heading_key(name) not in _PHASES:
            cause = f"unknown phase {quoted(name)}; write green, yellow, red, unknown, or a name from J2735"
            raise table.error(np.argmax(codes == code), cause)
    return np.asarray(np.take([_PHASES[heading_key(name)] for name in names], codes), np.int64)


def _stop_lines(
    table: Table, options: RecordingOptions, recording: Recording | None
) -> tuple[NDArray[np.float64], bool]:
    """Each row's stop line, and whether it was a number without a unit.

    The options outrank a Point in the centre line, and that outranks the file's column.
    """
    if options.stop_point and options.stop_line is not None:
        raise InputError("give either a stop_line or a stop_point, not both")
    if recording and recording.stop_line is not None:
        return np.full(len(table.rows), recording.stop_line), False
    if options.stop_point:
        raise InputError("stop_point needs vehicles with coordinates; give the position as stop_line")
    if options.stop_line is not None:
        unit = stop_line_unit(options)
        stop_lines = np.full(len(table.rows), options.stop_line * (si_scale("distance", unit) or 1.0))
    elif "stop_line" in table.columns:
        stop_lines, unit = _line_column(table), table.columns["stop_line"].unit
    else:
        advice = "stop_point or stop_line" if recording and recording.lane_width else "stop_line"
        raise InputError(f"{table.path}: has no column 'stop_line'; say where the line is with {advice}")
    if recording and recording.reversed and not unit.startswith("-"):
        stop_lines = -stop_lines
    return stop_lines, not unit and bool(stop_lines.any())


def _line_column(table: Table) -> NDArray[np.float64]:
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
    timed = np.isfinite(own_times)
    if not timed.any():
        return np.zeros(len(own_times))
    first, last = np.where(timed, own_times, np.inf).argmin(), own_times.argmax()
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
    return np.asarray(np.round(np.where(timed, times, min(times[first] - 2 * SHORTEST_PHASE, 0.0)), 5))


def _check_units(table: Table, options: RecordingOptions, recording: Recording | None, bare_line: bool) -> None:
    """Beside positions in feet or times in milliseconds, a bare number could be in either unit."""
    dated = table.clock_cycle or not 0 < table.values["signal_time"].max() < EPOCH
    bare_time = not (table.columns["signal_time"].unit or dated)
    if not (options.path and (bare_line or bare_time)):
        return
    layouts = vehicle_layouts(options, on_earth=is_geojson(options))
    header = read_header(Path(options.path), layouts, MAX_MEGABYTES, options.encoding, options.sheet)
    position, time = header.column("position", "x", "latitude"), header.column("time")
    unit = (recording and recording.unit) or position.unit
    if si_scale("distance", unit) not in (1.0, None) and bare_line:
        cause = f"the vehicles' positions are in {unit}, and the stop line has no unit"
        raise InputError(f"{table.path}: {cause}; set units stop_line={unit} or stop_line=m")
    if time.scale <= 1e-3 and bare_time:  # beside frame numbers, a column called time is in seconds
        cause = f"the vehicles' times are in {time.unit}, and the signal's have no unit"
        raise InputError(f"{table.path}: {cause}; set units signal_time={time.unit} or signal_time=s")
