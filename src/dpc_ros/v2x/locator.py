"""Which lane the CAV is in, which stop line comes next, and which zones lie on the way."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from dpc_ros.core.types import Zone
from dpc_ros.geometry.earth import GeoPose, Plane, Point, moved
from dpc_ros.geometry.path import EXTENSION, Path, Spot
from dpc_ros.v2x.drawn_lane import DrawnLane
from dpc_ros.v2x.fragments import Fragments
from dpc_ros.v2x.messages import Junction, JunctionId, junction_id
from dpc_ros.v2x.routes import Route, StopLine, routes_through
from dpc_ros.v2x.zones import bend_zones, joined

MOST_JUNCTIONS = 16  # the nearest are kept
ALIGNED = math.radians(45)
SLACK = 0.5  # m by which the CAV may be outside its lane, and by which another lane must fit better
FANNING = 0.03  # m of further doubt for each metre that a lane has been extended
PASSED = 5.0  # m beyond a stop line; a vehicle with only its nose over still answers to that light
OVERRUN = 3.0  # m beyond either end of a drawn lane
CLOSE_JUNCTION = 100.0  # m; the light after the next matters if it follows within this
NEARBY = 8.0  # m; a drawn lane that passes a stop line this closely, in its direction, goes through that junction
SIGHT = 100.0  # m before a stop line from which we must be in a known lane; enough to stop in from 15 m/s
CROSSING_SLACK = 2.0  # m; the way across a junction is our own guess


Found = TypeVar("Found")


class Location(NamedTuple):
    path: Path
    point: Point  # the CAV's, like the yaw and the spot
    yaw: float
    spot: Spot
    line: StopLine | None
    line_along: float
    next_line: tuple[float, StopLine] | None  # one that follows closely, and how far beyond `line` it is
    zones: list[Zone]  # along the path
    route: Route | None = None  # None on a drawn lane


def _fits(path: Path, spot: Spot, yaw: float, slack: float = SLACK) -> bool:
    guessed = path.guessed(spot)
    near = guessed <= EXTENSION and abs(spot.left) <= path.width / 2 + slack + FANNING * guessed
    return near and spot.misalignment(yaw) <= ALIGNED


def _lines_on(path: Path, routes: list[Route]) -> Iterator[tuple[StopLine, Route]]:
    """The stop lines of one junction that a drawn lane crosses, as in a turn in two stages, and the ways across."""
    spots = {route: path.locate_place(*route.line.pose[:2]) for route in routes}
    near = [route for route, spot in spots.items() if _fits(path, spot, route.line.pose.yaw, NEARBY)]
    while near:
        line, route = _best_line(path, near, spots)
        yield line, route
        # Further on, a line of the next lane is a staggered one, and only one in our own lane is a second.
        apart = (other for other in near if abs(spots[other].along - spots[route].along) > PASSED)
        near = [other for other in apart if _fits(path, spots[other], other.line.pose.yaw)]


def _best_line(path: Path, near: list[Route], spots: dict[Route, Spot]) -> tuple[StopLine, Route]:
    nearest = min(near, key=lambda route: abs(spots[route].left))
    if not _fits(path, spots[nearest], nearest.line.pose.yaw):
        return dataclasses.replace(nearest.line, groups=frozenset({None})), nearest  # which light is unknown
    ways = [route for route in near if route.lane == nearest.lane]
    taken = [route for route in ways if abs(path.locate_place(*route.exit).left) <= path.width] or ways
    groups = frozenset().union(*(route.line.groups for route in taken))
    return dataclasses.replace(nearest.line, groups=groups), max(taken, key=lambda r: r.exit_along - r.line_along)


def _close_after(lines: Iterable[tuple[float, Found]]) -> tuple[float, Found] | None:
    return min((entry for entry in lines if 0 < entry[0] <= CLOSE_JUNCTION), key=lambda entry: entry[0], default=None)


class Locator:
    def __init__(self, turn: str, lateral_acceleration: float, drawn: DrawnLane | None) -> None:
        self._turn, self._lateral_acceleration, self._drawn = turn, lateral_acceleration, drawn
        self._fragments: dict[JunctionId, Fragments] = {}
        self._junctions: dict[JunctionId, tuple[Junction, list[Route]]] = {}
        self._route: Route | None = None
        self._last_route: Route | None = None  # through the junction before
        self._next_routes: dict[Route, tuple[float, Route] | None] = {}
        self._other_lines: dict[Route, list[float]] = {}
        self._zones: dict[Route, list[Zone]] = {}
        self._pose: GeoPose | None = None
        self._drawn_zones = [*drawn.rules, *bend_zones(drawn.path, lateral_acceleration)] if drawn else []
        self._lines_on_drawn, self._zones_on_drawn = self._survey_drawn()

    @property
    def has_lanes(self) -> bool:
        return bool(self._drawn or self._junctions)

    def add(self, part: Junction, now: float) -> None:
        key = junction_id(part.region, part.id)
        if not self._fragments.setdefault(key, Fragments()).add(part, now):
            return
        junction = self._fragments[key].whole()
        self._junctions[key] = junction, list(routes_through(junction, self._turn))
        if len(self._junctions) > MOST_JUNCTIONS:
            remotest = max(self._junctions, key=self._remoteness)
            del self._junctions[remotest], self._fragments[remotest]
        self._next_routes.clear()
        self._other_lines.clear()
        self._zones.clear()
        self._lines_on_drawn, self._zones_on_drawn = self._survey_drawn()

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

    def _survey_drawn(self) -> tuple[list[tuple[float, StopLine]], list[Zone]]:
        """The user's stop lines and zones, and those of other junctions' maps that lie on the drawn lane."""
        if self._drawn is None:
            return [], []
        path, drawn_lines, _ = self._drawn
        found, stretches = [(path.locate_place(*line.pose[:2]).along, line) for line in drawn_lines], []
        for key in self._junctions.keys() - {line.junction for line in drawn_lines}:
            for line, route in _lines_on(path, self._junctions[key][1]):
                found.append((along := path.locate_place(*line.pose[:2]).along, line))
                stretches.append((along - route.line_along, route.path, route.rules))
        return sorted(found, key=lambda entry: entry[0]), self._drawn_zones + joined(stretches)

    def _on_drawn(self, path: Path, pose: GeoPose) -> Location | None:
        spot = path.locate(point := path.plane.point(*pose[:2]))
        if path.guessed(spot) > OVERRUN or not _fits(path, spot, pose.yaw):
            return None
        along, line = next((entry for entry in self._lines_on_drawn if spot.along < entry[0] + PASSED), (0.0, None))
        following = _close_after((at - along, other) for at, other in self._lines_on_drawn)
        return Location(path, point, pose.yaw, spot, line, along, following, self._zones_on_drawn)

    def _on_map(self, pose: GeoPose) -> Location | None:
        spots = {}
        for route in self._routes():
            spot = route.path.locate_place(*pose[:2])
            crossing = route.line_along < spot.along < route.exit_along
            if _fits(route.path, spot, pose.yaw, CROSSING_SLACK if crossing else SLACK):
                spots[route] = spot
        before, chosen = self._route, self._choose(spots)
        if before and not chosen and (bent := self._round_bend(before, pose)):
            chosen, spots[before] = before, bent
        self._route = chosen
        if chosen is None:
            return None
        if before and before.line.junction != chosen.line.junction:
            self._last_route = before
        if chosen not in self._next_routes:
            self._next_routes[chosen] = self._route_after(chosen)
        starts, next_line = {chosen: 0.0}, None
        if following := self._next_routes[chosen]:
            beyond, route = following
            starts[route], next_line = chosen.line_along + beyond - route.line_along, (beyond, route.line)
        if (last := self._last_route) in spots and last and last.line.junction != chosen.line.junction:
            starts.setdefault(last, spots[chosen].along - spots[last].along)  # we may still be in its turn
        zones = joined((start, route.path, self._zones_of(route)) for route, start in starts.items())
        own = chosen.path.plane.point(*pose[:2]), pose.yaw, spots[chosen]
        return Location(chosen.path, *own, chosen.line, chosen.line_along, next_line, zones, chosen)

    def _round_bend(self, route: Route, pose: GeoPose) -> Spot | None:
        """Where the road has bent away from the extension, we keep to it while no light that could be ours is near."""
        spot, around = route.path.locate_place(*pose[:2]), Plane(*pose[:2])
        if not (abs(spot.left) < route.path.guessed(spot) <= EXTENSION and spot.misalignment(pose.yaw) <= ALIGNED):
            return None
        east, north = moved((0.0, 0.0), pose.yaw, 1.0)
        lines = (around.point(*other.line.pose[:2]) for other in self._routes())
        return None if any(math.hypot(x, y) < SIGHT and x * east + y * north > 0 for x, y in lines) else spot

    def _zones_of(self, route: Route) -> list[Zone]:
        if route not in self._zones:
            self._zones[route] = [*route.rules, *bend_zones(route.path, self._lateral_acceleration)]
        return self._zones[route]

    def _route_after(self, chosen: Route) -> tuple[float, Route] | None:
        """Another junction's approach that begins where `chosen` leaves its own."""
        yaw, across = chosen.path.locate_place(*chosen.exit).yaw, chosen.exit_along - chosen.line_along
        others = (route for route in self._routes() if route.wanted and route.line.junction != chosen.line.junction)
        spots = ((route, route.path.locate_place(*chosen.exit)) for route in others)
        return _close_after(
            (across + route.line_along - spot.along, route) for route, spot in spots if _fits(route.path, spot, yaw)
        )

    def _skips_a_light(self, route: Route, spot: Spot) -> bool:
        """An extension is wider than a mapped lane, and must not lead one who is beside that lane past its line."""
        if not route.path.guessed(spot):
            return False
        if route not in self._other_lines:
            poses = {other.line.pose for other in self._routes() if other.line.junction != route.line.junction}
            lines = ((route.path.locate_place(*pose[:2]), pose.yaw) for pose in poses)
            self._other_lines[route] = [line.along for line, yaw in lines if _fits(route.path, line, yaw)]
        return any(spot.along < along < (0 if spot.along < 0 else math.inf) for along in self._other_lines[route])

    def _choose(self, spots: dict[Route, Spot]) -> Route | None:
        present = self._route
        spots = {route: spot for route, spot in spots.items() if not self._skips_a_light(route, spot)}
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
