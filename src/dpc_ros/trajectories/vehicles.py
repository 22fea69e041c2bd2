"""Loads the vehicles of a recording."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.types import PERIOD
from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted
from dpc_ros.trajectories.clock import HOUR
from dpc_ros.trajectories.fields import vehicle_fields
from dpc_ros.trajectories.labels import plain_label
from dpc_ros.trajectories.lanes import Lanes
from dpc_ros.trajectories.limits import MAX_HOURS, MAX_MEGABYTES, MAX_SAMPLES, MAX_VEHICLES
from dpc_ros.trajectories.recording import RecordedTrack, Recording, RecordingOptions
from dpc_ros.trajectories.resampling import derived_speeds, positions_at
from dpc_ros.trajectories.samples import MAX_BRIDGED_GAP, Samples, lane_samples
from dpc_ros.trajectories.table import Table, read_table
from dpc_ros.trajectories.unit_checks import check_plausibility, overlap_notes

ASSUMED_LENGTH = 4.5  # m


def load_recording(options: RecordingOptions) -> Recording:
    """Every track of the chosen lane, by first step and then from the front. Raises InputError for a bad file."""
    table = read_table(Path(options.path), vehicle_fields(options), MAX_MEGABYTES, options.encoding)
    if "" in table.names["id"]:
        raise table.error(np.argmax(table.values["id"] == table.names["id"].index("")), "the id is empty")
    lanes = Lanes(table)
    in_lane, lane_name = lanes.choose(options)
    samples = lane_samples(table, in_lane, lanes.at_same_site(in_lane))
    doubts = check_plausibility(table, samples)
    _check_limits(table, samples)

    stays = samples.stays()
    names = table.names["id"]
    # The user finds a vehicle under the spelling that they gave.
    spellings = {plain_label(name): name for name in (options.behind, options.replace)}
    names = [spellings.get(name, name) for name in names]
    tracks = [track for stay in stays if (track := _track(names[samples.vehicles[stay.start]], samples, stay))]
    if not tracks:
        raise InputError(f"{table.path}: no vehicle has two rows close enough in time to give a speed")
    tracks.sort(key=lambda track: (track.first_step, -track.positions[0], track.name))

    notes = [*table.notes, *_reading_notes(table, in_lane, lane_name), *_repair_notes(samples), *doubts]
    notes += overlap_notes(tracks)
    if len(tracks) < len(stays):
        notes.append(f"tracks left out as too short to resample: {len(stays) - len(tracks):,}")
    return Recording(tuple(tracks), samples.start_time, tuple(notes))


def _check_limits(table: Table, samples: Samples) -> None:
    if samples.times.max() > MAX_HOURS * HOUR:
        first_row = table.rows[samples.indices[samples.times.argmin()]]
        cause = f"is {samples.times.max() / HOUR:,.1f} h after row {first_row}, over the limit of {MAX_HOURS} h"
        raise table.error(samples.indices[samples.times.argmax()], cause)
    if np.sum(~samples.joined) >= MAX_VEHICLES:
        raise InputError(f"{table.path}: the lane has more than the limit of {MAX_VEHICLES:,} tracks")
    if np.sum(np.diff(samples.times), where=samples.joined) / PERIOD > MAX_SAMPLES:
        raise InputError(f"{table.path}: the lane has more than the limit of {MAX_SAMPLES:,} samples of {PERIOD} s")


def _track(name: str, samples: Samples, stay: slice) -> RecordedTrack | None:
    steps = np.round(samples.times[stay] / PERIOD, 6)
    positions, speeds, lengths = samples.positions[stay], samples.speeds[stay], samples.lengths[stay]
    grid = np.arange(math.ceil(steps[0]), math.floor(steps[-1]) + 1, dtype=np.float64)
    missing = np.isnan(speeds)
    if not grid.size or (len(steps) == 1 and missing[0]):
        return None
    if missing.any():
        speeds = np.where(missing, derived_speeds(steps, positions), speeds)
    speeds = np.maximum(speeds, 0.0)
    lengths = lengths[lengths > 0]
    length = float(np.median(lengths)) if lengths.size else ASSUMED_LENGTH
    resampled = positions_at(grid, steps, positions, speeds)
    return RecordedTrack(name, int(grid[0]), resampled, np.interp(grid, steps, speeds), length)


def _reading_notes(table: Table, in_lane: NDArray[np.bool_], lane_name: str) -> list[str]:
    notes = [f"using lane {quoted(lane_name)}"] if lane_name else []
    converted = [
        f"{quoted(column.heading)} in {column.unit}" for column in table.columns.values() if column.scale != 1.0
    ]
    if converted:
        notes.append(f"read {', '.join(converted)}")
    unplaced = table.rows[in_lane & np.isnan(table.values["position"])]
    if unplaced.size:
        notes.append(f"rows left out for having no position: {unplaced.size:,}, the first being row {unplaced[0]}")
    return notes


def _repair_notes(samples: Samples) -> list[str]:
    notes = []
    intervals = np.diff(samples.times)[samples.joined]
    usual = float(np.median(intervals)) if intervals.size else PERIOD
    if not math.isclose(usual, PERIOD, rel_tol=1e-3):
        notes.append(f"resampled from {1 / usual:.3g} Hz to {1 / PERIOD:g} Hz")
    unmeasured = np.setdiff1d(samples.vehicles, samples.vehicles[samples.lengths > 0])
    counts = {
        f"gaps of up to {MAX_BRIDGED_GAP:g} s that were bridged": np.sum(intervals > 1.75 * max(usual, PERIOD)),
        "tracks ended by a long gap or a lane change": np.sum(~samples.joined & (np.diff(samples.vehicles) == 0)),
        "tracks of a single row": np.sum(~np.append(samples.joined, False) & ~np.append(False, samples.joined)),
        "rows whose speed was derived from the positions": np.sum(np.isnan(samples.speeds)),
        "negative speeds that were set to 0": np.sum(samples.speeds < 0),
        f"vehicles whose length was assumed to be {ASSUMED_LENGTH} m": unmeasured.size,
    }
    return notes + [f"{what}: {count:,}" for what, count in counts.items() if count]
