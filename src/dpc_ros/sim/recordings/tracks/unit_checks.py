"""Notices wrong units and damaged values, by what road vehicles can do."""

import math

import numpy as np

from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.layouts.units import si_scale
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.samples import Samples, longest_gap

MAX_SPEED = 100.0  # m/s
_MAX_REVERSE_SPEED = 5.0  # m/s
_MAX_LENGTH = 100.0  # m
USUAL_LENGTHS = (2.0, 12.0)  # m; for the median, so that cars in feet and cars converted twice both fall outside
POSITION_NOISE = 10.0  # m
_MIN_TRAVEL = 10.0  # m; less says nothing about units
_ROUGH_FACTOR = 1.15
_REFUSED_FACTOR = 2.5  # roadside cameras were seen to be off by 1.8
_UNIT_TOLERANCE = 0.04  # under half of the step from 3.28 to 3.6
_SUSPECTS = (("speed", "km/h"), ("speed", "ft/s"), ("speed", "mph"), ("position", "ft"))


def check_plausibility(table: Table, samples: Samples) -> list[str]:
    """Raises InputError for what cannot be true, and returns notes on what is only doubtful."""
    check_rate(table, samples)
    _check_direction(table, samples)
    # A wrong unit explains many impossible values, but one damaged value can also look like a wrong unit.
    _check_values(table, samples, only_if_rare=True)
    notes = _compare_speeds_with_positions(table, samples)
    _check_values(table, samples, only_if_rare=False)
    _check_mean_speed(table, samples)
    lengths = samples.lengths[samples.lengths > 0]
    if lengths.size and not USUAL_LENGTHS[0] <= (usual := np.median(lengths)) <= USUAL_LENGTHS[1]:
        notes.append(f"the usual vehicle is {usual:.1f} m long; check the units of length, position and speed")
    return notes


def check_rate(table: Table, samples: Samples) -> None:
    successive = np.flatnonzero(np.diff(samples.vehicles) == 0)
    intervals = np.diff(samples.times)[successive]
    if intervals.size and (usual := np.median(intervals)) > longest_gap(table) + 1e-6:
        cause = f"a vehicle's rows are {usual:g} s apart, and at most {longest_gap(table):g} s can be bridged"
        index = samples.indices[successive[np.argmax(intervals >= usual)] + 1]
        unit = table.columns["time"].unit
        other = f"if times are not in {unit}, say so with units time=UNIT"
        advice = other if unit else "if times are not in seconds, say so as in units time=ms"
        advice = "record at a higher rate" if table.is_clock else advice
        raise table.error(index, f"{cause}; {advice}")


def _is_one_axis(table: Table) -> bool:
    return table.columns["position"].field.name == "position"


def _check_direction(table: Table, samples: Samples) -> None:
    moves = np.diff(samples.positions) * samples.joined
    if _is_one_axis(table) and moves.sum() < -_MIN_TRAVEL and np.sum(moves < 0) > np.sum(moves > 0):
        unit = table.columns["position"].unit or "m"
        opposite = unit[1:] if unit.startswith("-") else f"-{unit}"
        cause = f"positions fall as the vehicles drive; reverse the axis with units position={opposite}"
        raise table.error(samples.indices[np.argmax(moves < 0) + 1], cause)


def _compare_speeds_with_positions(table: Table, samples: Samples) -> list[str]:
    """Compares whole distances, in which the noise of the positions cancels."""
    mean_speeds = (samples.speeds[:-1] + samples.speeds[1:]) / 2
    known = samples.joined & ~np.isnan(mean_speeds)
    by_speeds = float(np.sum(mean_speeds * np.diff(samples.times), where=known))
    by_positions = float(np.sum(np.diff(samples.positions), where=known))
    if max(by_speeds, by_positions) < _MIN_TRAVEL:
        return []
    ratio = by_speeds / by_positions if by_positions > 0 else math.inf
    factor = max(ratio, 1 / ratio) if ratio > 0 else math.inf
    if factor < _ROUGH_FACTOR:
        return []
    finding = f"the speeds add up to {by_speeds:,.0f} m and the positions to {by_positions:,.0f} m"
    if math.isfinite(factor):
        finding += f", a factor of {factor:.2f}"
    fix = _unit_fix(table, ratio)
    derive = "columns vx=" if table.columns["speed"].field.name == "vx" else "columns speed="
    if fix is None and factor < _REFUSED_FACTOR:
        return [f"{finding}; both are used as they are ({derive} would derive the speeds from the positions)"]
    advice = f"if so, set units {fix}" if fix else f"check units, or derive the speeds with {derive}"
    guess = " that suggests another unit" if fix else ""
    raise table.error(samples.indices[np.argmax(known)], f"from here on {finding}{guess}; {advice}")


def _unit_fix(table: Table, ratio: float) -> str | None:
    """The change of one unit that would bring speeds and positions to agree."""
    for name, unit in (*_SUSPECTS, ("speed", "m/s"), ("position", "m")):
        column = table.columns[name]
        if column.field.quantity == "angle":
            continue
        change = (si_scale(column.field.quantity, unit) or 1.0) / abs(column.scale)
        if abs((ratio * change if name == "speed" else ratio / change) - 1) < _UNIT_TOLERANCE:
            return f"{name}={'-' if column.scale < 0 else ''}{unit}"
    return None


def _check_values(table: Table, samples: Samples, only_if_rare: bool) -> None:
    moves = np.diff(samples.positions, prepend=samples.positions[0]) * np.append(False, samples.joined)
    reach = MAX_SPEED * np.diff(samples.times, prepend=0.0).clip(0) + POSITION_NOISE
    speeds, lengths = samples.speeds, samples.lengths
    for impossible, values, finding in (
        (np.abs(moves) > reach, moves, "jumps by {:.6g} m from its previous position"),
        ((speeds > MAX_SPEED) | (speeds < -_MAX_REVERSE_SPEED), speeds, "has a speed of {:.6g} m/s"),
        ((lengths > _MAX_LENGTH) | (lengths < 0), lengths, "is {:.6g} m long"),
    ):
        if impossible.any() and not (only_if_rare and impossible.sum() > 2):
            at = impossible.argmax()
            vehicle = quoted(table.names["id"][samples.vehicles[at]])
            cause = f"vehicle {vehicle} {finding.format(values[at])}; check the value and units"
            raise table.error(samples.indices[at], cause)


def _check_mean_speed(table: Table, samples: Samples) -> None:
    """At a high rate, positions in a wrong unit stay within the noise allowed for each step."""
    duration = np.sum(np.diff(samples.times), where=samples.joined)
    distance = np.sum(np.diff(samples.positions), where=samples.joined)
    if distance > MAX_SPEED * duration + POSITION_NOISE:
        cause = (
            f"the positions imply a mean speed of {distance / duration:,.0f} m/s; check the units of time and position"
        )
        raise table.error(samples.indices[0], cause)
