"""How tightly a centre line bends, as a vehicle would drive it."""

import cmath
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dpc_ros.common.geometry.earth import Point

WOBBLE = 0.2  # m; what stays this close to a straight line is an error of the survey
ROUNDING = 0.75  # m by which a vehicle cuts a corner of the line
TIGHTEST = 5.0  # m of radius; no car turns tighter


class Bend(NamedTuple):
    start: float  # m along the line
    end: float
    radius: float


def bends(points: Sequence[Point]) -> Iterator[Bend]:
    """Each corner's angle is spread over half of the stretches beside it, as far as that keeps to the lane."""
    line = np.array([complex(*point) for point in points])
    along = np.concatenate(([0.0], np.cumsum(np.abs(np.diff(line)))))
    corners = _corners(line)
    for before, here, after in zip(corners, corners[1:], corners[2:], strict=False):
        if angle := abs(cmath.phase((line[after] - line[here]) * (line[here] - line[before]).conjugate())):
            back, on = (min(abs(along[end] - along[here]) / 2, 4 * ROUNDING / angle) for end in (before, after))
            yield Bend(float(along[here] - back), float(along[here] + on), max(float(back + on) / angle, TIGHTEST))


def _corners(line: np.ndarray) -> list[int]:
    """The points that Douglas and Peucker's simplification keeps."""
    kept, spans = {0, len(line) - 1}, [(0, len(line) - 1)]
    while spans:
        first, last = spans.pop()
        chord = line[last] - line[first]
        offsets = (line[first:last] - line[first]) * cmath.exp(-1j * cmath.phase(chord))
        apart = np.abs(offsets - np.clip(offsets.real, 0.0, abs(chord)))
        if apart.max() > WOBBLE:
            furthest = first + int(apart.argmax())
            kept.add(furthest)
            spans += [(first, furthest), (furthest, last)]
    return sorted(kept)
