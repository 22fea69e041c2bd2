"""Orders the rows of one lane by vehicle and time, and cuts them into unbroken stays."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.table.table import Table

MAX_BRIDGED_GAP = 2.0  # s; a driver can start and finish braking within a longer one
MAX_LOGGED_GAP = 30.0  # s; a logger that saves memory writes a point when the motion changes
MAX_HIDDEN_WAIT = 30.0  # s
_SAME_PLACE = 0.25  # m
_TIME_DECIMALS = 5  # drops the rounding error of epoch seconds


@dataclass(frozen=True)
class Samples:
    """`indices` point into the table, `times` count from `start_time`, and `joined[i]` links sample i to i + 1."""

    indices: NDArray[np.intp]
    start_time: float
    times: NDArray[np.float64]
    positions: NDArray[np.float64]
    speeds: NDArray[np.float64]
    lengths: NDArray[np.float64]
    vehicles: NDArray[np.int32]
    joined: NDArray[np.bool_]

    def stays(self) -> list[slice]:
        starts = [0, *(np.flatnonzero(~self.joined) + 1).tolist()]
        return list(map(slice, starts, [*starts[1:], len(self.times)]))

    def with_waits_bridged(self) -> "Samples":
        """A vehicle that is lost and found at one place stood there; without it, the CAV would take its place."""
        gaps = np.diff(self.times)
        waited = (np.diff(self.vehicles) == 0) & (np.abs(np.diff(self.positions)) < _SAME_PLACE)
        return replace(self, joined=self.joined | (waited & (gaps > MAX_BRIDGED_GAP) & (gaps <= MAX_HIDDEN_WAIT)))


def longest_gap(table: Table) -> float:
    """That is bridged. One receiver's fixes with their clock times are a logger's, whatever the file's format."""
    one_receiver = table.is_clock and "latitude" in table.columns and "id" not in table.columns
    return MAX_LOGGED_GAP if table.layout.logged or (one_receiver and not table.layout.member) else MAX_BRIDGED_GAP


def is_sparse(table: Table, times: NDArray[np.float64]) -> bool:
    """For the times of one stay."""
    return longest_gap(table) > MAX_BRIDGED_GAP and bool(np.any(np.diff(times) > MAX_BRIDGED_GAP + 1e-6))


def lane_samples(
    table: Table, in_lane: NDArray[np.bool_], at_site: NDArray[np.bool_], tolerated: float = 0.0
) -> Samples:
    """A `tolerated` share of the rows may contradict an earlier one, which is kept."""
    times, vehicles = table.values["time"], table.values["id"]
    usable = in_lane & ~np.isnan(table.values["position"])
    if not usable.any():
        raise InputError(f"{table.path}: no row of the lane has a position")
    # The rows in other lanes are sorted along: one of them between two of ours is a lane change, not a gap.
    order = np.flatnonzero(usable | (at_site & ~in_lane))
    order = order[np.lexsort((times[order], vehicles[order]))]
    absences = np.cumsum(~usable[order])[usable[order]]
    indices = order[usable[order]]
    start_time = float(times[indices].min())
    elapsed = np.round(times[indices] - start_time, _TIME_DECIMALS)

    fresh = _without_repeats(table, indices, elapsed, tolerated)
    indices, elapsed, absences = indices[fresh], elapsed[fresh], absences[fresh]
    joined = (np.diff(vehicles[indices]) == 0) & (np.diff(absences) == 0)
    joined &= np.diff(elapsed) <= longest_gap(table) + 1e-6
    positions, speeds, lengths = (
        table.values[name][indices] if name in table.values else np.full(len(indices), np.nan)
        for name in ("position", "speed", "length")
    )
    return Samples(indices, start_time, elapsed, positions, speeds, lengths, vehicles[indices], joined)


def _without_repeats(
    table: Table, indices: NDArray[np.intp], elapsed: NDArray[np.float64], tolerated: float
) -> NDArray[np.bool_]:
    """A row given twice is harmless. Two states of one vehicle at one time are not."""
    repeats = np.flatnonzero((np.diff(table.values["id"][indices]) == 0) & (np.diff(elapsed) == 0))
    first, second = indices[repeats], indices[repeats + 1]
    for name in ("position", "y", "longitude", "speed"):
        if name in table.values:
            differs = np.abs(table.values[name][first] - table.values[name][second]) > 1e-9
            if table.layout.logged:  # its times are whole seconds, so two fixes in a row can share one
                differs &= second != first + 1
            if differs.sum() > tolerated * len(indices):
                at = differs.argmax()
                vehicle = quoted(table.names["id"][table.values["id"][first[at]]])
                cause = f"vehicle {vehicle} has another {name} at the same time in row {table.rows[first[at]]}"
                raise table.error(second[at], f"{cause}; {_repeat_advice(table)}")
    fresh = np.ones(len(indices), np.bool_)
    fresh[repeats + 1] = False
    return fresh


def _repeat_advice(table: Table) -> str:
    if "id" not in table.columns and not table.layout.member:
        return "if the file holds several vehicles, name their column with columns id=NAME"
    doubt = "is the id used twice, or are the times rounded?"
    if table.spare_headings and "run" not in table.columns:
        return f"{doubt} If a column separates runs, name it with columns run=NAME"
    return doubt
