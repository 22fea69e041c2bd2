"""Which lane the CAV is in, and which stop line comes next."""

import dataclasses
import math
from collections.abc import Iterable
from typing import NamedTuple

from dpc_ros.geometry.earth import GeoPose
from dpc_ros.geometry.path import Path, Spot
from dpc_ros.v2x.drawn_lane import DrawnLane
from dpc_ros.v2x.messages import Junction, JunctionId
from dpc_ros.v2x.routes import Route, StopLine, routes_through

MOST_JUNCTIONS = 16  # the nearest are kept
ALIGNED = math.radians(45)
SLACK = 0.5  # m by which the CAV may be outside its lane, and by which another lane must fit better
FANNING = 0.03  # m of further doubt for each metre that a lane has been extended
PASSED = 3.0  # m beyond a stop line; a vehicle with only its nose over still answers to that light
CLOSE_JUNCTION = 100.0  # m; the light after the next matters if it follows within this
NEARBY = 8.0  # m; a drawn lane that passes a stop line this closely, in its direction, goes through that junction
CROSSING_SLACK = 2.0  # m; the way across a junction is our own guess


class Location(NamedTuple):
    path: Path
    spot: Spot  # the CAV's
    line: StopLine | None
    line_along: float
    next_line: tuple[float, StopLine] | None = None  # one that follows closely, and how far beyond `line` it is


def _fits(path: Path, spot: Spot, yaw: float, slack: float = SLACK) -> bool:
    return abs(spot.left) <= path.width / 2 + slack + FANNING * path.guessed(spot) and spot.misalignment(yaw) <= ALIGNED


def _line_on(path: Path, routes: list[Route]) -> StopLine | None:
    """The stop line of one junction that a drawn lane crosses. The drawing says which way it turns."""
    spots = {route: path.locate_place(*route.line.pose[:2]) for route in routes}
    near = [route for route, spot in spots.items() if _fits(path, spot, route.line.pose.yaw, NEARBY)]
    if not near:
        return None
    nearest = min(near, key=lambda route: abs(spots[route].left))
    if not _fits(path, spots[nearest], nearest.line.pose.yaw):
        return dataclasses.replace(nearest.line, groups=frozenset({None}))  # there is a light, but which is unknown
    ways = [route for route in near if route.lane == nearest.lane]
    taken = [route for route in ways if abs(path.locate_place(*route.exit).left) <= path.width] or ways
    return dataclasses.replace(nearest.line, groups=frozenset().union(*(route.line.groups for route in taken)))


def _close_after(lines: Iterable[tuple[float, StopLine]]) -> tuple[float, StopLine] | None:
    return min((entry for entry in lines if 0 < entry[0] <= CLOSE_JUNCTION), key=lambda entry: entry[0], default=None)


class Locator:
    def __init__(self, turn: str, drawn: DrawnLane | None) -> None:
        self._turn, self._drawn = turn, drawn
        self._junctions: dict[JunctionId, tuple[Junction, list[Route]]] = {}
        self._route: Route | None = None
        self._next_lines: dict[Route, tuple[float, StopLine] | None] = {}
        self._pose: GeoPose | None = None
        self._lines_on_drawn = self._find_lines_on_drawn()

    @property
    def has_lanes(self) -> bool:
        return bool(self._drawn or self._junctions)

    def add(self, junction: Junction) -> None:
        key = junction.region, junction.id
        if key in self._junctions and self._junctions[key][0] == junction:
            return
        self._junctions[key] = junction, list(routes_through(junction, self._turn))
        if len(self._junctions) > MOST_JUNCTIONS:
            del self._junctions[max(self._junctions, key=self._remoteness)]
        self._next_lines.clear()
        self._lines_on_drawn = self._find_lines_on_drawn()

    def _remoteness(self, key: JunctionId) -> float:
        junction, pose = self._junctions[key][0], self._pose
        if pose is None:
            return 0.0  # all alike, so the oldest goes
        east = ((junction.longitude - pose.longitude + 180) % 360 - 180) * math.cos(math.radians(pose.latitude))
        return math.hypot(junction.latitude - pose.latitude, east)

    def _routes(self) -> list[Route]:
        return [route for _, routes in self._junctions.values() for route in routes]

    def locate(self, pose: GeoPose) -> Location | None:
        self._pose = pose
        return self._on_drawn(self._drawn.path, pose) if self._drawn else self._on_map(pose)

    def _find_lines_on_drawn(self) -> list[tuple[float, StopLine]]:
        """The user's stop lines, and those of other junctions' maps that lie on the drawn lane."""
        if self._drawn is None:
            return []
        path, drawn_lines = self._drawn
        found = [(path.locate_place(*line.pose[:2]).along, line) for line in drawn_lines]
        for key in self._junctions.keys() - {line.junction for line in drawn_lines}:
            if line := _line_on(path, self._junctions[key][1]):
                found.append((path.locate_place(*line.pose[:2]).along, line))
        return sorted(found, key=lambda entry: entry[0])

    def _on_drawn(self, path: Path, pose: GeoPose) -> Location | None:
        spot = path.locate_place(*pose[:2])
        if path.guessed(spot) > PASSED or not _fits(path, spot, pose.yaw):
            return None
        along, line = next((entry for entry in self._lines_on_drawn if spot.along < entry[0] + PASSED), (0.0, None))
        return Location(
            path, spot, line, along, _close_after((at - along, other) for at, other in self._lines_on_drawn)
        )

    def _on_map(self, pose: GeoPose) -> Location | None:
        spots = {}
        for route in self._routes():
            spot = route.path.locate_place(*pose[:2])
            crossing = route.line_along < spot.along < route.exit_along
            if _fits(route.path, spot, pose.yaw, CROSSING_SLACK if crossing else SLACK):
                spots[route] = spot
        self._route = chosen = self._choose(spots)
        if chosen is None:
            return None
        if chosen not in self._next_lines:
            self._next_lines[chosen] = self._line_after(chosen)
        return Location(chosen.path, spots[chosen], chosen.line, chosen.line_along, self._next_lines[chosen])

    def _line_after(self, chosen: Route) -> tuple[float, StopLine] | None:
        """Another junction's approach that begins where `chosen` leaves its own."""
        yaw, across = chosen.path.locate_place(*chosen.exit).yaw, chosen.exit_along - chosen.line_along
        others = (route for route in self._routes() if route.wanted and route.line.junction != chosen.line.junction)
        spots = ((route, route.path.locate_place(*chosen.exit)) for route in others)
        return _close_after(
            (across + route.line_along - spot.along, route.line)
            for route, spot in spots
            if _fits(route.path, spot, yaw)
        )

    def _choose(self, spots: dict[Route, Spot]) -> Route | None:
        present = self._route
        ahead = [route for route, spot in spots.items() if route.wanted and spot.along < route.line_along + PASSED]
        behind = [route for route, spot in spots.items() if spot.along >= route.line_along + PASSED]
        if present in behind and spots[present].along < present.exit_along:
            # Until we are across, the next approach must lie where we leave, not merely where we point.
            ahead = [r for r in ahead if abs(r.path.locate_place(*present.exit).left) <= r.path.width]
        if ahead:
            nearest = min(ahead, key=lambda route: route.line_along - spots[route].along).line.junction
            ahead = [route for route in ahead if route.line.junction == nearest]

        def misfit(route: Route) -> float:
            spot = spots[route]
            favour = CROSSING_SLACK if not ahead and spot.along < route.exit_along else SLACK
            return abs(spot.left) + FANNING * route.path.guessed(spot) - (favour if route is present else 0.0)

        return min(ahead or behind, key=misfit, default=None)
