"""Loads the vehicles of a recording."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.core.types import PERIOD
from dpc_ros.sim.recordings.files.limits import MAX_HOURS, MAX_MEGABYTES, MAX_SAMPLES, MAX_VEHICLES
from dpc_ros.sim.recordings.layouts.fields import vehicle_layouts
from dpc_ros.sim.recordings.table.clock import HOUR
from dpc_ros.sim.recordings.table.labels import plain_label
from dpc_ros.sim.recordings.table.reading import read_table
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.bodies import (
    TO_FRONT,
    facing_forward,
    reference_point,
    with_lengths_from_gaps,
    with_units,
)
from dpc_ros.sim.recordings.tracks.lanes import Lanes
from dpc_ros.sim.recordings.tracks.misreading import check_one_axis, check_overlaps
from dpc_ros.sim.recordings.tracks.periods import in_sequence
from dpc_ros.sim.recordings.tracks.projection import project
from dpc_ros.sim.recordings.tracks.reference import is_geojson
from dpc_ros.sim.recordings.tracks.resampling import derived_speeds, positions_at
from dpc_ros.sim.recordings.tracks.samples import Samples, is_sparse, lane_samples, longest_gap
from dpc_ros.sim.recordings.tracks.unit_checks import check_plausibility
from dpc_ros.sim.road.recording import ASSUMED_WIDTH, RecordedTrack, Recording, RecordingOptions


def load_recording(options: RecordingOptions) -> Recording:
    """Every track of the chosen lane, by first step and then from the front. Raises InputError for a bad file."""
    layouts = vehicle_layouts(options, on_earth=is_geojson(options))
    table = read_table(Path(options.path), layouts, MAX_MEGABYTES, options.encoding, options.sheet)
    table = with_units(in_sequence(_with_ids(table)))
    lanes = Lanes(table)
    in_lane, lane_note = lanes.choose(options)
    at_site, lane_width, stop_line = lanes.at_same_site(in_lane), 0.0, None
    is_projected = "position" not in table.values
    if is_projected:
        table, in_lane, at_site, lane_width, stop_line = project(table, in_lane, options)
    elif options.centre_line:
        advice = "leave it out, or map two coordinates as in columns x=NAME,y=NAME"
        raise InputError(f"{table.path}: has positions along a lane, and needs no centre_line; {advice}")
    table = with_lengths_from_gaps(table, in_lane)
    samples = lane_samples(table, in_lane, at_site)
    if table.layout.name:  # in the user's own table, a gap may be meant
        samples = samples.with_waits_bridged()
    if turned := facing_forward(table, samples):
        table, samples = turned, replace(samples, positions=-samples.positions)
    if not is_projected:
        check_one_axis(table, samples)
    doubts = check_plausibility(table, samples)
    _check_limits(table, samples)

    point, stays = reference_point(table, options), samples.stays()
    # The user finds a vehicle under the spelling that they gave.
    spellings = {plain_label(name): name for name in (options.behind, options.replace)}
    names = [spellings.get(name, name) for name in table.names["id"]]
    made = (_track(names[samples.vehicles[stay.start]], table, samples, stay, TO_FRONT[point]) for stay in stays)
    tracks = sorted(filter(None, made), key=lambda track: (track.first_step, -track.positions[0], track.name))
    if not tracks:
        raise InputError(f"{table.path}: no vehicle has two rows close enough in time to give a speed")

    notes = [table.layout.name and f"recognised the layout: {table.layout.name}", *table.notes, lane_note]
    notes += [*_reading_notes(table, in_lane, point), *_repair_notes(table, samples), *doubts]
    notes += check_overlaps(table, samples, tracks, lane_width)
    if changing := sum(0 < track.in_lane(lane_width).mean() < 1 for track in tracks):
        doubt = "" if options.centre_line else "; if the path's own vehicle changes lane, name another or draw the lane"
        notes.append(f"vehicles that enter or leave the lane: {changing:,} of {len(tracks):,}{doubt}")
    if len(tracks) < len(stays):
        notes.append(f"tracks left out as too short to resample: {len(stays) - len(tracks):,}")
    unit = table.columns["position"].unit if table.layout.may_be_feet else ""
    told = tuple(filter(None, notes))
    return Recording(tuple(tracks), samples.start_time, told, lane_width, bool(turned), unit, stop_line)


def _with_ids(table: Table) -> Table:
    """Without the rows that only mark a time at which nobody drove, as SUMO writes them."""
    if "" not in table.names["id"]:
        return table
    named = table.values["id"] != table.names["id"].index("")
    place = next(table.values[name] for name in ("position", "x", "latitude") if name in table.values)
    if (unnamed := ~named & ~np.isnan(place)).any():
        raise table.error(unnamed.argmax(), "the id is empty")
    if not named.any():
        raise InputError(f"{table.path}: no row holds a vehicle")
    return table.only(named)


def _check_limits(table: Table, samples: Samples) -> None:
    if samples.times.max() > MAX_HOURS * HOUR:
        first_row = table.rows[samples.indices[samples.times.argmin()]]
        cause = f"is {samples.times.max() / HOUR:,.1f} h after row {first_row}, over the limit of {MAX_HOURS} h"
        raise table.error(samples.indices[samples.times.argmax()], cause)
    if np.sum(~samples.joined) >= MAX_VEHICLES:
        raise InputError(f"{table.path}: the lane has more than the limit of {MAX_VEHICLES:,} tracks")
    if np.sum(np.diff(samples.times), where=samples.joined) / PERIOD > MAX_SAMPLES:
        raise InputError(f"{table.path}: the lane has more than the limit of {MAX_SAMPLES:,} samples of {PERIOD} s")


def _track(name: str, table: Table, samples: Samples, stay: slice, to_front: float) -> RecordedTrack | None:
    steps = np.round(samples.times[stay] / PERIOD, 6)
    positions, speeds, lengths = samples.positions[stay], samples.speeds[stay], samples.lengths[stay]
    grid = np.arange(math.ceil(steps[0]), math.floor(steps[-1]) + 1, dtype=np.float64)
    missing = np.isnan(speeds)
    if not grid.size or (len(steps) == 1 and missing[0]):
        return None
    sparse = is_sparse(table, samples.times[stay])
    if missing.any():
        derived = np.gradient(positions, steps * PERIOD) if sparse else derived_speeds(steps, positions)
        speeds = np.where(missing, derived, speeds)
    speeds = np.maximum(speeds, 0.0)
    length, width, laterals = _size(lengths, table.layout.length), ASSUMED_WIDTH, None
    if "lateral" in table.values:
        laterals = np.interp(grid, steps, table.values["lateral"][samples.indices[stay]])
        if "width" in table.values:
            width = _size(table.values["width"][samples.indices[stay]], width)
    fronts = positions_at(grid, steps, positions, speeds) + to_front * length
    # Over a long gap, a straight line between two speeds would not cover the distance.
    speeds = np.maximum(derived_speeds(grid, fronts), 0.0) if sparse else np.interp(grid, steps, speeds)
    return RecordedTrack(name, int(grid[0]), fronts, speeds, length, width, laterals)


def _size(stated: NDArray[np.float64], assumed: float) -> float:
    return float(np.median(stated[stated > 0])) if np.any(stated > 0) else assumed


def _reading_notes(table: Table, in_lane: NDArray[np.bool_], point: str) -> list[str]:
    notes = [f"moved each vehicle's point from its {point} to its front bumper"] if TO_FRONT[point] else []
    converted = [
        f"{quoted(column.heading)} in {column.unit}"
        for column in table.columns.values()
        if column.scale != 1.0 and column.field.name != "heading"
    ]
    if converted:
        notes.append(f"read {', '.join(dict.fromkeys(converted))}")
    unplaced = table.rows[in_lane & np.isnan(table.values["position"])]
    if unplaced.size:
        notes.append(f"rows left out for having no position: {unplaced.size:,}, the first being row {unplaced[0]}")
    return notes


def _repair_notes(table: Table, samples: Samples) -> list[str]:
    notes, longest = [], longest_gap(table)
    intervals = np.diff(samples.times)[samples.joined]
    usual = float(np.median(intervals)) if intervals.size else PERIOD
    if not math.isclose(usual, PERIOD, rel_tol=1e-3):
        notes.append(f"resampled from {1 / usual:.3g} Hz to {1 / PERIOD:g} Hz")
    waits = intervals > longest + 1e-6
    unmeasured = np.setdiff1d(samples.vehicles, samples.vehicles[samples.lengths > 0])
    counts = {
        f"gaps of up to {longest:g} s that were bridged": np.sum((intervals > 1.75 * max(usual, PERIOD)) & ~waits),
        "longer gaps that were bridged because the vehicle stood": np.sum(waits),
        "tracks ended by a long gap or a lane change": np.sum(~samples.joined & (np.diff(samples.vehicles) == 0)),
        "tracks of a single row": np.sum(~np.append(samples.joined, False) & ~np.append(False, samples.joined)),
        "rows whose speed was derived from the positions": np.sum(np.isnan(samples.speeds)),
        "negative speeds that were set to 0": np.sum(samples.speeds < 0),
        f"vehicles whose length was assumed to be {table.layout.length} m": unmeasured.size,
    }
    return notes + [f"{what}: {count:,}" for what, count in counts.items() if count]
