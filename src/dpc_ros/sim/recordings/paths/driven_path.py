"""Finds the line that a vehicle drove, and continues it with the lines of those ahead and behind."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.geometry.path import DIRECTION_BASE

Points = NDArray[np.complex128]  # x + iy, in m
Array = NDArray[np.float64]

SPACING = 4.0  # m between corners; closer ones would turn the noise of a standing vehicle into distance
_LOOK_AROUND = 120.0  # s within which another vehicle must pass an end to continue the line
_SHORTEST_LAP = 10.0  # s
_SAME_DIRECTION = np.cos(np.pi / 4)
_NOISE = 1.0  # m; a shorter move has no direction


@dataclass(frozen=True)
class Drives:
    """Samples by vehicle and time. `stays` numbers the unbroken stretches, in rising order."""

    points: Points
    times: Array
    vehicles: NDArray[np.int32]
    stays: NDArray[np.int64]

    def span(self, stay: int) -> slice:
        return slice(*np.searchsorted(self.stays, (stay, stay + 1)).tolist())

    def backward(self) -> "Drives":
        return Drives(self.points[::-1], -self.times[::-1], self.vehicles[::-1], -self.stays[::-1])


def travel(points: Points) -> float:
    return float(np.abs(points - points[0]).max())


def directions(drives: Drives, span: slice) -> Points:
    """Unit vectors of a stay's motion, kept while it stands; zero if it never moves at a walking pace."""
    points, times = drives.points[span], drives.times[span]
    moves = np.interp(times + 1, times, points) - np.interp(times - 1, times, points)
    moving = np.abs(moves) > 2 * _NOISE
    if not moving.any():
        return np.zeros_like(points)
    latest = np.maximum.accumulate(np.where(moving, np.arange(len(points)), moving.argmax()))
    return np.asarray(moves[latest] / np.abs(moves[latest]))


def driven_line(drives: Drives, stay: int, tolerance: float) -> tuple[Points, Array, int]:
    """Corners, the times at which they were passed, and the index of the stay's own first.

    The stay must travel further than SPACING. Others continue it if they pass its ends within `tolerance`.
    """
    span = drives.span(stay)
    own = _corners(drives, span, drives.points[span.start], SPACING)
    corners = [span.start, *own]
    ahead = _continued(drives, corners, stay, tolerance)
    last = len(drives.points) - 1
    mirrored = _continued(drives.backward(), [last - index for index in reversed(corners)], -stay, tolerance)
    behind = [last - index for index in reversed(mirrored)]
    indices = [*behind, *corners, *ahead]
    # Those ahead passed earlier and those behind later, but along the line time must not run backward.
    times, origin = drives.times[indices], len(behind)
    times = np.maximum.accumulate(np.where(np.arange(len(times)) < origin, np.minimum(times, times[origin]), times))
    return drives.points[indices], times, origin


def own_distances(drives: Drives, span: slice) -> Array:
    """Along the stay's own line. It needs no search, which would lose the sharp corners of a sparse track."""
    indices = np.array([span.start, *_corners(drives, span, drives.points[span.start], SPACING)])
    corners = drives.points[indices]
    sides = np.diff(corners)
    last = np.searchsorted(indices, np.arange(span.start, span.stop), side="right") - 1
    onward = np.append(sides, sides[-1])[last]
    beyond = ((drives.points[span] - corners[last]) * onward.conj()).real / np.abs(onward)
    return np.asarray(np.append(0.0, np.cumsum(np.abs(sides)))[last] + beyond)


def is_turning(points: Points) -> NDArray[np.bool_]:
    """Where the steps before and after a point differ so much that neither gives the direction at it."""
    steps = np.diff(points, prepend=points[0], append=points[-1])
    return np.asarray((steps[1:] * steps[:-1].conj()).real < _SAME_DIRECTION * np.abs(steps[1:] * steps[:-1]))


def _corners(drives: Drives, span: slice, previous: complex, first_spacing: float) -> list[int]:
    corners, spacing = [], first_spacing
    for index, point in enumerate(drives.points[span].tolist(), span.start):
        if abs(point - previous) > spacing:
            corners.append(index)
            previous, spacing = point, SPACING
    return corners


def _continued(drives: Drives, corners: list[int], stay: int, tolerance: float) -> list[int]:
    """The corners that follow. Only samples near in time are looked at, so a long file costs no more for each."""
    line, used, vehicle = list(corners), {stay}, drives.vehicles[corners[0]]
    steps = np.flatnonzero(np.diff(drives.stays) == 0)
    steps = steps[np.argsort(drives.times[steps], kind="stable")]
    step_times = drives.times[steps]
    resumptions = iter(np.unique(drives.stays[(drives.vehicles == vehicle) & (drives.stays > stay)]).tolist())
    while True:
        end = drives.points[line[-1]]
        axes = np.exp(-1j * np.angle(end - drives.points[line[-min(3, len(line))]]))
        first, last = sorted(drives.times[line[-2:]])
        near = steps[slice(*np.searchsorted(step_times, (first - 2 * _LOOK_AROUND, last + 2 * _LOOK_AROUND)))]
        starts = _passes(drives, near, line[-1], axes, tolerance)
        starts = [start for start in starts if first - _LOOK_AROUND < drives.times[start] < last + _LOOK_AROUND]
        more: list[int] = []
        while not more:
            if starts:
                start = starts.pop(0)
            elif (resumed := next(resumptions, None)) is None:
                return line[len(corners) :]
            else:  # nobody drove through the gap in the vehicle's own track, so it is crossed in a straight line
                start = drives.span(resumed).start
                if drives.vehicles[line[-1]] != vehicle and ((drives.points[start] - end) * axes).real <= 0:
                    continue
            if (other := int(drives.stays[start])) not in used:
                used.add(other)
                more = _corners(drives, slice(start, drives.span(other).stop), end, DIRECTION_BASE)
        line += more


def _passes(drives: Drives, steps: NDArray[np.intp], end: int, axes: complex, tolerance: float) -> list[int]:
    """The samples just after a vehicle has passed the sample `end` on the same lap, the nearest in time first."""
    before, after = ((drives.points[indices] - drives.points[end]) * axes for indices in (steps, steps + 1))
    crossing = (before.real <= 0) & (after.real > 0) & ((after - before).real > _SAME_DIRECTION * abs(after - before))
    own = drives.stays[steps] == drives.stays[end]
    laps = drives.times[steps[crossing & own & (np.abs(before.imag) < DIRECTION_BASE)]]
    starts = steps[crossing & ~own & (np.abs(before.imag) < tolerance + 0.1 * np.abs(before.real))] + 1
    apart = np.abs(drives.times[starts] - drives.times[end])
    laps = laps[np.abs(laps - drives.times[end]) > _SHORTEST_LAP]
    same_lap = np.all(apart[:, None] < np.abs(drives.times[starts][:, None] - laps), axis=1)
    return list(starts[same_lap][np.argsort(apart[same_lap])].tolist())
