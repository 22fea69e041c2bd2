"""Refuses files whose columns can be read, but do not mean what they would be taken for."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.core.types import PERIOD
from dpc_ros.sim.recordings.layouts.fields import heading_key
from dpc_ros.sim.recordings.layouts.header import Column
from dpc_ros.sim.recordings.paths.driven_path import Points
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.samples import Samples
from dpc_ros.sim.recordings.tracks.unit_checks import MAX_SPEED, POSITION_NOISE, check_rate
from dpc_ros.sim.road.recording import RecordedTrack

_MAX_SLANT = 1.02  # of the distance driven over the distance along the axis: 11 degrees
_ABREAST = 2.0  # m
_FASTEST_IN_DEGREES = 1e-3  # a second; 111 m/s
_THROUGHOUT = 0.9  # of the time that two vehicles share
_REFUSED_SHARE = 0.2  # of all samples with a vehicle ahead; real tracking now and then sees one vehicle twice


def check_one_axis(table: Table, samples: Samples) -> None:
    """For a position that is taken from one column."""
    position = table.columns["position"]
    named = not position.unit and re.fullmatch(r"lat|lon|lng|(lat|long)itude", heading_key(position.heading))
    if (named and np.ptp(samples.positions) < 1) or _moves_in_degrees(
        position, samples, samples.positions.astype(np.complex128)
    ):
        advice = "map both coordinates with columns latitude=NAME,longitude=NAME in place of position"
        cause = f"{quoted(position.heading)} moves as degrees do, not as metres"
        raise InputError(f"{table.path}: {cause}; {advice}, or insist with units position=m")
    if "across" in table.values:
        across = table.values["across"][samples.indices] * abs(position.scale)
        starts = [stay.start for stay in samples.stays()]
        sideways, forward = (
            np.nan_to_num(np.fmax.reduceat(axis, starts) - np.fmin.reduceat(axis, starts))
            for axis in (across, samples.positions)
        )
        driven = np.hypot(sideways, forward)
        moving = driven > _ABREAST
        if driven[moving].sum() > _MAX_SLANT * forward[moving].sum() and sideways.max() > _ABREAST / 2:
            raise _second_coordinate(table)


def _second_coordinate(table: Table) -> InputError:
    used, other = table.columns["position"].heading, table.columns["across"].heading
    cause = f"{quoted(other)} varies too, so {quoted(used)} is not the distance along a lane"
    names = "x=NAME,y=NAME" if table.layout.member else "x={},y={}".format(*sorted((used, other), key=heading_key))
    advice = f"project both with columns {names} in place of position, or insist with columns across="
    return InputError(f"{table.path}: {cause}; {advice}")


def check_coordinates(table: Table, samples: Samples, points: Points) -> NDArray[np.bool_]:
    """Returns which samples are joined, less those between which a vehicle jumps."""
    check_rate(table, samples)
    moves, intervals = np.abs(np.diff(points)), np.diff(samples.times)
    if "x" in table.values:
        x, y = table.columns["x"], table.columns["y"]
        if _moves_in_degrees(x, samples, points):
            names = "longitude=NAME,latitude=NAME" if x.member else f"longitude={x.heading},latitude={y.heading}"
            cause = f"{quoted(x.heading)} and {quoted(y.heading)} move as degrees do, not as metres"
            raise InputError(f"{table.path}: {cause}; map them as in columns {names}, or insist with units position=m")
    elif not table.columns["latitude"].unit and np.abs(table.values["latitude"][samples.indices]).max() < np.pi / 2:
        shortfall = _driven_by_speeds(samples) / max(np.sum(moves, where=samples.joined), 1e-9)
        if 25 < shortfall < 65:  # a radian has 57 degrees, and those of longitude shrink with the latitude
            cause = "the vehicles cover far less ground than their speeds say"
            raise InputError(f"{table.path}: {cause}; if the coordinates are in radians, set units latitude=rad")
    jumps = samples.joined & (moves > MAX_SPEED * intervals + POSITION_NOISE)
    if jumps.sum() > samples.joined.sum() / 2:
        cause = f"vehicles jump by {np.median(moves[jumps]):,.0f} m a row; check the units of time and position"
        raise table.error(samples.indices[jumps.argmax() + 1], cause)
    return np.asarray(samples.joined & ~jumps)


def _driven_by_speeds(samples: Samples) -> float:
    distance = float(np.nansum(samples.speeds[1:] * np.diff(samples.times) * samples.joined))
    return distance if distance > POSITION_NOISE else 0.0


def _moves_in_degrees(column: Column, samples: Samples, points: Points) -> bool:
    """Steady motion that would be a crawl of millimetres in metres. A standing vehicle's noise goes to and fro."""
    if column.unit or np.abs(points).max() > 370:
        return False
    moves = np.abs(np.diff(points))[samples.joined]
    if not moves.any() or np.quantile(moves / np.diff(samples.times)[samples.joined], 0.99) > _FASTEST_IN_DEGREES:
        return False
    if not np.isnan(samples.speeds).all():
        return bool(np.nanmean(samples.speeds) > 1.0)
    steps = np.diff(points) * samples.joined
    return bool(np.sum((steps[1:] * steps[:-1].conj()).real) > 0.5 * np.sum(moves**2))


def check_overlaps(table: Table, samples: Samples, tracks: Sequence[RecordedTrack], lane_width: float) -> list[str]:
    """Vehicles that drive through each other are the sign of several lanes or runs read as one. Returns notes."""
    inside = np.concatenate([track.in_lane(lane_width) for track in tracks])
    steps = np.concatenate([track.first_step + np.arange(len(track.positions)) for track in tracks])[inside]
    fronts = np.concatenate([track.positions for track in tracks])[inside]
    owners = np.repeat(np.arange(len(tracks)), [len(track.positions) for track in tracks])[inside]
    order = np.lexsort((fronts, steps))
    steps, fronts, owners = steps[order], fronts[order], owners[order]
    together = np.diff(steps) == 0
    overlaps = np.flatnonzero(together & (np.diff(fronts) < np.array([track.length for track in tracks])[owners[1:]]))
    if not overlaps.size:
        return []
    if "across" in table.values and "lane" not in table.values and _are_abreast(table, samples):
        raise _second_coordinate(table)
    pairs, counts = np.unique(np.sort([owners[overlaps], owners[overlaps + 1]], axis=0), axis=1, return_counts=True)
    starts = np.array([track.first_step for track in tracks])
    ends = starts + [len(track.positions) for track in tracks]
    throughout = counts >= np.maximum(_THROUGHOUT * (ends[pairs].min(axis=0) - starts[pairs].max(axis=0)), 3)
    if counts[throughout].sum() > _REFUSED_SHARE * together.sum():
        names = " and ".join(quoted(tracks[owner].name) for owner in pairs[:, np.argmax(counts * throughout)])
        raise InputError(f"{table.path}: vehicles {names} overlap throughout; {_overlap_advice(table)}")
    names = " and ".join(quoted(tracks[owner].name) for owner in owners[overlaps[0] :][:2])
    finding = f"vehicles overlap in {overlaps.size:,} samples, first {names} at {steps[overlaps[0]] * PERIOD:.1f} s"
    if lane_width or table.layout.member or "lane" in table.values:
        return [finding]
    return [f"{finding}; if the file has several lanes, name their column with columns lane=NAME"]


def _are_abreast(table: Table, samples: Samples) -> bool:
    """Whether two vehicles at one time and place along the axis are a lane apart across it."""
    across = table.values["across"][samples.indices] * abs(table.columns["position"].scale)
    order = np.lexsort((samples.positions, samples.times))
    level = (np.diff(samples.times[order]) == 0) & (np.diff(samples.positions[order]) < table.layout.length)
    return bool(np.any(level & (np.abs(np.diff(across[order])) > _ABREAST)))


def _overlap_advice(table: Table) -> str:
    """Only what this file allows."""
    remedies = []
    if table.spare_headings and not table.layout.member:
        free = "run" if "lane" in table.columns or "x" in table.columns or "latitude" in table.columns else "lane"
        spare = ", ".join(map(quoted, table.spare_headings[:8]))
        if free not in table.columns:
            remedies.append(f"if one of {spare} tells them apart, name it with columns {free}=NAME")
    if "lateral" in table.values:
        remedies.append("if they drive side by side, draw the lane with centre_line")
    if "length" in table.columns and not table.columns["length"].unit:
        remedies.append("if lengths are not in metres, say so as in units length=ft")
    if "length" not in table.columns:
        remedies.append(f"if they are shorter than {table.layout.length:g} m, add a length column")
    return "; ".join([*remedies, "the vehicles must follow one another in one lane, on one axis"])
