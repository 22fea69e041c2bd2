"""Turns two coordinates into a position along a lane and a distance beside it."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.paths.driven_path import Drives, directions, is_turning, own_distances
from dpc_ros.sim.recordings.paths.long_path import is_aligned
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.misreading import check_coordinates
from dpc_ros.sim.recordings.tracks.reference import Reference, drawn, driven, flattened
from dpc_ros.sim.recordings.tracks.samples import is_sparse, lane_samples
from dpc_ros.sim.road.recording import RecordingOptions

BESIDE = 6.0  # m from the centre line; takes in the next lane on each side
_SEEN_TWICE = 0.02  # of the rows; where two cameras meet, each may report the same vehicle


class Projection(NamedTuple):
    table: Table  # with position and, unless all share the lane, lateral
    near: NDArray[np.bool_]  # the rows in or beside the lane
    placed: NDArray[np.bool_]  # the rows that were looked at
    lane_width: float
    stop_line: float | None


def project(table: Table, in_run: NDArray[np.bool_], options: RecordingOptions) -> Projection:
    if table.layout.corner and not options.point:
        table = _centred(table)
    first, second = ("latitude", "longitude") if "latitude" in table.values else ("x", "y")
    usable = ~np.isnan(table.values[first] + table.values[second])
    if first == "latitude":  # a receiver without a fix writes zeros
        usable &= (table.values[first] != 0) | (table.values[second] != 0)
    notes = []
    if (unplaced := table.rows[in_run & ~usable]).size:
        notes.append(f"rows left out for having no coordinates: {unplaced.size:,}, the first being row {unplaced[0]}")
    if "kind" in table.values:
        walking = np.array(["pedestrian" in kind.casefold() for kind in table.names["kind"]])[table.values["kind"]]
        notes += [f"rows of pedestrians that were left out: {count:,}" for count in [np.sum(in_run & walking)] if count]
        if not (in_run & ~walking).any():
            raise InputError(f"{table.path}: holds only pedestrians")
        usable &= ~walking
    values = {**table.values, "position": table.values[first]}
    if "speed" not in values and "vx" in values and "vy" in values:
        values["speed"] = np.hypot(values["vx"], values["vy"])
    columns = {**table.columns, "position": table.columns[first]}
    columns |= {"speed": columns["vx"]} if "speed" in values and "speed" not in columns else {}
    table = replace(table, values=values, columns=columns)
    samples = lane_samples(table, in_run & usable, in_run & usable, _SEEN_TWICE)
    rows = samples.indices
    if repeats := np.sum(in_run & usable) - len(rows):
        notes.append(f"rows left out for giving a vehicle again at the same time: {repeats:,}")

    reference, plane = drawn(table, options) if options.centre_line else (None, None)
    points, plane = flattened(table, rows, plane)
    joined = check_coordinates(table, samples, points)
    drives = Drives(points, samples.times, samples.vehicles, np.cumsum(np.append(0, ~joined)))
    reference = reference or driven(table, rows, drives, options)
    along, left = _located(table, drives, reference)
    left = -left if table.layout.corner else left
    if np.isnan(along).all():
        cause = f"no vehicle drives along {reference.description}"
        raise InputError(f"{table.path}: {cause}; it must run in the direction of travel, in the same coordinates")

    notes.insert(0, f"projected on {reference.description}, whose start is position 0")
    if away := np.sum(np.isnan(along)):
        notes.append(f"rows left out as away from the lane, or crossing or oncoming: {away:,} of {len(rows):,}")
    for name, located in (("position", along), ("lateral", left))[: 1 if table.layout.member else 2]:
        values[name] = np.full(len(table.rows), np.nan)
        values[name][rows] = located
    placed = np.zeros(len(table.rows), np.bool_)
    placed[rows] = True
    table = replace(table, values=values, notes=(*table.notes, *notes))
    stop_line = _stop_line(table, options, reference, plane, drives)
    return Projection(table, ~np.isnan(values["position"]), placed, reference.width, stop_line)


def _centred(table: Table) -> Table:
    values = table.values
    centres = {axis: values[axis] + values.get(side, 0.0) / 2 for axis, side in (("x", "length"), ("y", "width"))}
    return replace(table, values=values | centres)


def _located(table: Table, drives: Drives, reference: Reference) -> NDArray[np.float64]:
    """Along and left, NaN for what is elsewhere. A wide table's vehicles are in file, however rough their fixes."""
    located, in_file = np.full((2, len(drives.points)), np.nan), bool(table.layout.member)
    for stay in range(drives.stays[-1] + 1):
        span = drives.span(stay)
        motion = directions(drives, span)
        if is_sparse(table, drives.times[span]):
            if stay == reference.stay:
                located[0, span], located[1, span] = own_distances(drives, span), 0.0
                continue
            motion = np.where(is_turning(drives.points[span]), 0j, motion)
        spots = reference.follow(drives.points[span], drives.times[span], motion)
        for index, (spot, direction) in enumerate(zip(spots, motion.tolist(), strict=True), span.start):
            if spot and abs(spot.left) <= BESIDE * (2.5 if in_file else 1) and is_aligned(spot, direction):
                located[:, index] = spot.along, spot.left
    return located


def _stop_line(
    table: Table, options: RecordingOptions, reference: Reference, plane: Plane | None, drives: Drives
) -> float | None:
    if not options.stop_point:
        return reference.stop_line if options.stop_line is None else None
    form = "latitude,longitude" if plane else "x,y"
    numbers = re.fullmatch(r"\s*([-+]?\d{1,9}(?:\.\d*)?)\s*[,; ]\s*([-+]?\d{1,9}(?:\.\d*)?)\s*", options.stop_point)
    if not numbers:
        raise InputError(f"stop_point: {quoted(options.stop_point)} must be two numbers, {form}")
    pair = float(numbers[1]), float(numbers[2])
    point = complex(*plane.point(*pair)) if plane else complex(*pair) * table.columns["x"].scale
    (spot,) = reference.follow(np.array([point]), drives.times.min(keepdims=True), np.zeros(1, np.complex128))
    if not spot or abs(spot.left) > BESIDE:
        cause = f"{quoted(options.stop_point)} is not on {reference.description}"
        raise InputError(f"stop_point: {cause}; give {form} of a point on it")
    return spot.along
