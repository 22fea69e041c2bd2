"""Works out what a layout leaves unsaid: feet or metres, the axis's direction, lengths, and where the bumper is."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.samples import Samples
from dpc_ros.sim.recordings.tracks.unit_checks import USUAL_LENGTHS
from dpc_ros.sim.road.recording import RecordingOptions

TO_FRONT = {"front": 0.0, "centre": 0.5, "rear": 1.0}  # in lengths
_FASTEST_LORRY = 30.0  # m/s
_LONGEST = 25.0  # m


def with_units(table: Table) -> Table:
    """Pairs cut from NGSIM often keep its feet and do not say so. Only their lengths and speeds can tell."""
    names = [name for name in ("position", "speed", "length") if name in table.columns]
    if not table.layout.may_be_feet or {"position", "length"} - {*names} or any(table.columns[n].unit for n in names):
        return table
    lengths = table.values["length"][table.values["length"] > 0]
    if not lengths.size or (usual := np.median(lengths)) <= USUAL_LENGTHS[1]:
        return table
    units: dict[str, str] = {name: "ft/s" if name == "speed" else "ft" for name in names}
    if "speed" not in names or np.mean(table.values["speed"] > _FASTEST_LORRY) < 0.05:
        in_feet = ",".join(f"{name}={unit}" for name, unit in units.items())
        cause = f"a length of {usual:g} may be a car in feet or a lorry in metres"
        raise InputError(f"{table.path}: {cause}; set units {in_feet} or units length=m")
    note = f"took the file to be in feet, since no vehicle of {usual:g} m is that fast; units length=m overrules this"
    return _in_units(table, units, note)


def facing_forward(table: Table, samples: Samples) -> Table | None:
    """The table with its axis turned round, if it serves both directions and this lane runs against it."""
    moves, column = np.diff(samples.positions) * samples.joined, table.columns["position"]
    if not table.layout.two_way or column.field.unit or moves.sum() > -1 or np.sum(moves < 0) <= np.sum(moves > 0):
        return None
    note = f"the lane runs toward falling {column.heading}, so positions and the stop line change their sign"
    return _in_units(table, {"position": f"-{column.unit or 'm'}"}, note)


def _in_units(table: Table, units: dict[str, str], note: str) -> Table:
    columns = {name: replace(table.columns[name], unit=unit) for name, unit in units.items()}
    values = {name: table.values[name] * (column.scale / table.columns[name].scale) for name, column in columns.items()}
    return replace(table, columns=table.columns | columns, values=table.values | values, notes=(*table.notes, note))


def with_lengths_from_gaps(table: Table, near: NDArray[np.bool_]) -> Table:
    """In a wide table, a vehicle is as long as it must be for the gap behind it to be the published one."""
    if "gap" not in table.values or "length" in table.values or not table.layout.member:
        return table
    shape = len(table.names["id"]), -1
    positions, gaps = (
        np.where(near, table.values["position"], np.nan).reshape(shape),
        table.values["gap"].reshape(shape),
    )
    lengths = np.full(positions.shape, np.nan)
    for ahead, behind in itertools.pairwise(range(len(positions))):
        implied = positions[ahead] - positions[behind] - gaps[ahead]
        if np.isfinite(implied).any() and USUAL_LENGTHS[0] <= (length := np.nanmedian(implied)) <= _LONGEST:
            lengths[ahead] = length
    if np.isnan(lengths).all():
        return table
    note = "lengths were derived from the published gaps"
    return replace(table, values={**table.values, "length": lengths.ravel()}, notes=(*table.notes, note))


def reference_point(table: Table, options: RecordingOptions) -> str:
    point = options.point.strip().lower().replace("center", "centre") or table.layout.point
    if point not in TO_FRONT:
        raise InputError(f"point must be one of {', '.join(TO_FRONT)}, not {options.point!r}")
    return point
