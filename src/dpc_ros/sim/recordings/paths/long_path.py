"""A path of any length, which may lap or cross itself, as short overlapping pieces."""

import bisect
import itertools
import math
from collections import defaultdict

import numpy as np

from dpc_ros.common.geometry.earth import Plane
from dpc_ros.common.geometry.path import EXTENSION, Path, Spot, leaving_yaw
from dpc_ros.sim.recordings.paths.driven_path import Array, Points

REACH = 15.0  # m to each side within which a point is found
MAX_MISALIGNMENT = math.radians(60)
_PIECE, _MARGIN = 8, 3  # corners
_LONGEST_SIDE = 8.0  # m
_CELL = 20.0  # m; at least the reach and half a side
_PASSES = 6  # pieces that are tried on each side of a point's time
_SHORT_CUT = 100.0  # m
_ANY_PLANE = Plane(0.0, 0.0)  # the points are flat already


class LongPath:
    """`times` say when each corner was passed, which tells laps apart. `along` counts from the corner `origin`."""

    def __init__(self, corners: Points, times: Array, origin: int, width: float) -> None:
        pairs = [(corner.real, corner.imag) for corner in corners.tolist()]
        before, after = (EXTENSION * np.exp(1j * leaving_yaw(line)) for line in (pairs, pairs[::-1]))
        corners = np.array([corners[0] - before, *corners, corners[-1] - after])
        sides = np.abs(np.diff(corners))
        # Long sides are divided, so that every cell along them is indexed.
        counts = np.concatenate([[0], np.cumsum(np.ceil(sides / _LONGEST_SIDE))])
        grid = np.arange(counts[-1] + 1)
        distances = np.concatenate([[0], np.cumsum(sides)])
        self._corners = np.interp(grid, counts, corners)
        self._along = np.interp(grid, counts, distances - distances[origin + 1]).tolist()
        self._times = np.interp(grid, counts[1:-1], times).tolist()
        self._known = -distances[origin + 1] + EXTENSION, distances[-2] - distances[origin + 1]
        self._starts = self._along[:-1:_PIECE]
        self._width = width
        self._pieces: dict[int, tuple[Path, float]] = {}
        self._cells: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, corner in enumerate(self._corners[:-1].tolist()):
            column, row = _cell(corner)
            for cell in itertools.product(range(column - 1, column + 2), range(row - 1, row + 2)):
                if index // _PIECE not in self._cells[cell][-1:]:
                    self._cells[cell].append(index // _PIECE)

    def follow(self, points: Points, times: Array, directions: Points) -> list[Spot | None]:
        """Where a vehicle is at each sample. It keeps to the pass on which it was first found."""
        spots: list[Spot | None] = []
        piece: int | None = None
        lag = 0.0  # s behind the path's own time
        last: tuple[float, float] | None = None  # along and odometer, where it was last found
        odometer = np.cumsum(np.abs(np.diff(points, prepend=points[0])))
        for point, time, direction, driven in zip(
            *(a.tolist() for a in (points, times, directions, odometer)), strict=True
        ):
            found = None if piece is None else self._from(piece, point)
            if not found or not is_aligned(found[1], direction):
                found = self._search(point, time - lag, direction)
                # A vehicle that strays may meet the line of another lap, which it cannot have reached.
                if found and last and abs(found[1].along - last[0]) > 2 * (driven - last[1]) + _SHORT_CUT:
                    found = None
            if found:
                lag, last = time - self._times[found[0] * _PIECE], (found[1].along, driven)
            piece = found[0] if found else None
            spots.append(found[1] if found else None)
        return spots

    def _search(self, point: complex, time: float, direction: complex) -> tuple[int, Spot] | None:
        pieces = self._cells.get(_cell(point), [])
        middle = bisect.bisect(pieces, time, key=lambda piece: self._times[piece * _PIECE])
        tried = (self._from(piece, point) for piece in pieces[max(middle - _PASSES, 0) : middle + _PASSES])

        def doubt(found: tuple[int, Spot]) -> tuple[bool, float, bool, float]:
            spot = found[1]
            corner = min(bisect.bisect(self._along, spot.along), len(self._along) - 1)
            apart = max(self._times[max(corner - 1, 0)] - time, time - self._times[corner], 0.0)
            guessed = not self._known[0] <= spot.along <= self._known[1]
            return not is_aligned(spot, direction), apart, guessed, abs(spot.left)

        return min(filter(None, tried), key=doubt, default=None)

    def _from(self, piece: int, point: complex) -> tuple[int, Spot] | None:
        """Moves from piece to piece until the point is beside one."""
        visited = set()
        while piece not in visited:
            visited.add(piece)
            path, start = self._piece(piece)
            along, left, yaw = path.locate((point.real, point.imag))
            spot, found = Spot(start + along, left, yaw), piece
            beside = bisect.bisect(self._starts, spot.along) - 1
            if abs(left) > 4 * REACH or not self._along[0] <= spot.along <= self._along[-1]:
                return None
            piece += (beside > piece) - (beside < piece)
        return (found, spot) if abs(spot.left) <= REACH and not path.guessed(Spot(along, left, yaw)) else None

    def _piece(self, piece: int) -> tuple[Path, float]:
        if piece not in self._pieces:
            first = max(piece * _PIECE - _MARGIN, 0)
            corners = self._corners[first : (piece + 1) * _PIECE + _MARGIN + 1].tolist()
            path = Path(_ANY_PLANE, [(corner.real, corner.imag) for corner in corners], self._width)
            self._pieces[piece] = path, self._along[first]
        return self._pieces[piece]


def is_aligned(spot: Spot, direction: complex) -> bool:
    return not direction or spot.misalignment(math.atan2(direction.imag, direction.real)) < MAX_MISALIGNMENT


def _cell(point: complex) -> tuple[int, int]:
    return math.floor(point.real / _CELL), math.floor(point.imag / _CELL)
