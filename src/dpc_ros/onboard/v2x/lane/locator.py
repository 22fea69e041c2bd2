"""Which lane the CAV is in, which stop line comes next, and which zones lie on the way."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from dpc_ros.common.geometry.earth import GeoPose, Plane, Point, moved, to_earth
from dpc_ros.common.geometry.path import EXTENSION, Path, Spot
from dpc_ros.core.types import Zone
from dpc_ros.onboard.v2x.codec.messages import Junction, JunctionId, junction_id
from dpc_ros.onboard.v2x.lane.drawn_lane import DrawnLane
from dpc_ros.onboard.v2x.lane.fragments import Fragments
from dpc_ros.onboard.v2x.lane.routes import Route, StopLine, routes_through
from dpc_ros.onboard.v2x.lane.zones import bend_zones, joined

MOST_JUNCTIONS = 16  # the nearest are kept
ALIGNED = math.radians(45)
SLACK = 0.5  # m by which the CAV may be outside its lane, and by which another lane must fit better
FANNING = 0.03  # m of further uncertainty for each metre that a lane has been extended
PASSED = 5.0  # m beyond a stop line; a vehicle with only its nose over still answers to that light
OVERRUN = 3.0  # m beyond either end of a drawn lane
CLOSE_JUNCTION = 100.0  # m; the light after the next matters if it follows within this
NEARBY = 8.0  # m; a lane that passes a stop line this closely, in its direction, goes through that junction
SIGHT = 100.0  # m before a stop line from which we must be in a known lane; enough to stop in from 15 m/s
FAR = 1000.0  # m
CROSSING_SLACK = 2.0  # m; the way across a junction is our own guess


Found = TypeVar("Found")
LineAt = tuple[float, StopLine]  # with its distance along a path


class Location(NamedTuple):
    path: Path
    point: Point  # the CAV's, like the yaw and the spot
    yaw: float
    spot: Spot
    line: StopLine | None
    line_along: float
    next_line: LineAt | None  # one that follows closely, and how far beyond `line` it is
    zones: list[Zone]  # along the path
    route: Route | None = None  # None on a drawn lane


def _fits(path: Path, spot: Spot, yaw: float, slack: float = SLACK) -> bool:
    guessed = path.guessed(spot)
    near = guessed <= EXTENSION and abs(spot.left) <= path.width / 2 + slack + FANNING * guessed
    return near and spot.misalignment(yaw) <= ALIGNED


def _is_past(line_along: float, spot: Spot) -> bool:
    return spot.along >= line_along + PASSED


def _unknown(line: StopLine) -> StopLine:
    """For the line of a lane beside ours, whose light need not be ours."""
    return dataclasses.replace(line, groups=frozenset({None}))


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
        return _unknown(nearest.line), nearest
    ways = [route for route in near if route.lane == nearest.lane]
    taken = [route for route in ways if abs(path.locate_place(*route.exit).left) <= path.width] or ways
    groups = frozenset().union(*(route.line.groups for route in taken))
    return dataclasses.replace(nearest.line, groups=groups), max(taken, key=lambda r: r.exit_along - r.line_along)


def _with_line(lines: list[LineAt], along: float, line: StopLine) -> list[LineAt]:
    """A MAP's line takes over one that was drawn there for the camera, and keeps its light."""
    for index, (at, drawn) in enumerate(lines):
        if drawn.is_only_seen and abs(at - along) <= PASSED:
            both = dataclasses.replace(drawn, junction=line.junction, groups=line.groups, revision=line.revision)
            return [*lines[:index], (min(at, along), both), *lines[index + 1 :]]
    return [*lines, (along, line)]


def _close_after(lines: Iterable[tuple[float, Found]]) -> tuple[float, Found] | None:
    return min((entry for entry in lines if 0 < entry[0] <= CLOSE_JUNCTION), key=lambda entry: entry[0], default=None)


def _coming(lines: Iterable[LineAt], spot: Spot, last: LineAt | None) -> tuple[StopLine | None, float, LineAt | None]:
    """The next stop line and its place, or `last` past all of them, and one that follows it closely."""
    ahead = [entry for entry in lines if not _is_past(entry[0], spot)]
    along, line = min(ahead, key=lambda entry: entry[0], default=last or (0.0, None))
    return line, along, _close_after((at - along, other) for at, other in ahead)


class Locator:
    def __init__(self, turn: str, lateral_acceleration: float, drawn: DrawnLane | None) -> None:
        self._turn, self._lateral_acceleration, self._drawn = turn, lateral_acceleration, drawn
        self._fragments: dict[JunctionId, Fragments] = {}
        self._junctions: dict[JunctionId, tuple[Junction, list[Route]]] = {}
        self._route: Route | None = None
        self._last_route: Route | None = None  # through the junction before
        self._next_routes: dict[Route, tuple[float, Route] | None] = {}
        self._aligned_lines: dict[Route, list[tuple[Spot, StopLine]]] = {}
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
        self._aligned_lines.clear()
        self._zones.clear()
        self._lines_on_drawn, self._zones_on_drawn = self._survey_drawn()

    def _remoteness(self, key: JunctionId) -> float:
        junction, pose = self._junctions[key][0], self._pose
        if pose is None:
            return 0.0  # all alike, so the oldest goes
        east = ((junction.longitude - pose.longitude + 180) % 360 - 180) * math.cos(math.radians(pose.latitude))
        return math.hypot(junction.latitude - pose.latitude, east)

    def far_from(self) -> str:
        """Empty, unless the last pose is further from all that is known than a radio reaches."""
        pose, drawn = self._pose, self._drawn
        if pose is None or not self.has_lanes:
            return ""
        places = [(junction.latitude, junction.longitude) for junction, _ in self._junctions.values()]
        if drawn:
            places = [drawn.path.plane.place(drawn.path.point_at(drawn.path.locate_place(*pose[:2]).along))]
        distance = min(math.dist(to_earth(*pose[:2]), to_earth(*place)) for place in places)
        what = "the drawn lane" if drawn else "the nearest MAP that is heard"
        return f", and {distance / 1000:,.0f} km from {what}; check vehicle.origin" if distance > FAR else ""

    def _routes(self) -> list[Route]:
        return [route for _, routes in self._junctions.values() for route in routes]

    def locate(self, pose: GeoPose) -> Location | None:
        self._pose = pose
        return self._on_drawn(self._drawn.path, pose) if self._drawn else self._on_map(pose)

    def _survey_drawn(self) -> tuple[list[LineAt], list[Zone]]:
        """The user's stop lines and zones, and those of other junctions' maps that lie on the drawn lane."""
        if self._drawn is None:
            return [], []
        path, drawn_lines, _ = self._drawn
        found, stretches = [(path.locate_place(*line.pose[:2]).along, line) for line in drawn_lines], []
        for key in self._junctions.keys() - {line.junction for line in drawn_lines}:
            for line, route in _lines_on(path, self._junctions[key][1]):
                found = _with_line(found, along := path.locate_place(*line.pose[:2]).along, line)
                stretches.append((along - route.line_along, route.path, route.rules))
        return found, self._drawn_zones + joined(stretches)

    def _on_drawn(self, path: Path, pose: GeoPose) -> Location | None:
        spot = path.locate(point := path.plane.point(*pose[:2]))
        if path.guessed(spot) > OVERRUN or not _fits(path, spot, pose.yaw):
            return None
        return Location(path, point, pose.yaw, spot, *_coming(self._lines_on_drawn, spot, None), self._zones_on_drawn)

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
        return self._on_route(chosen, spots, pose)

    def _on_route(self, chosen: Route, spots: dict[Route, Spot], pose: GeoPose) -> Location:
        if chosen not in self._next_routes:
            self._next_routes[chosen] = self._route_after(chosen)
        spot, starts, lines = spots[chosen], {chosen: 0.0}, self._lines_beside(chosen, spots)
        lines[chosen.line.junction] = chosen.line_along, chosen.line
        if following := self._next_routes[chosen]:
            beyond, route = following
            starts[route] = chosen.line_along + beyond - route.line_along
            if spot.along < chosen.exit_along:  # from there on, we would be following it if it were our lane
                lines[route.line.junction] = chosen.line_along + beyond, route.line
        if (last := self._last_route) in spots and last and last.line.junction != chosen.line.junction:
            starts.setdefault(last, spot.along - spots[last].along)  # we may still be in its turn
        zones = joined((start, route.path, self._zones_of(route)) for route, start in starts.items())
        coming = _coming(lines.values(), spot, lines[chosen.line.junction])
        return Location(chosen.path, chosen.path.plane.point(*pose[:2]), pose.yaw, spot, *coming, zones, chosen)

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

    def _lines_beside(self, chosen: Route, spots: dict[Route, Spot]) -> dict[JunctionId, LineAt]:
        """Each junction that our way runs through has a stop line for us, even if none of its lanes fits us."""
        path, own = chosen.path, spots[chosen]
        if chosen not in self._aligned_lines:
            lines = ((path.locate_place(*line.pose[:2]), line) for line in {route.line for route in self._routes()})
            aligned = ((spot, _unknown(line)) for spot, line in lines if spot.misalignment(line.pose.yaw) <= ALIGNED)
            self._aligned_lines[chosen] = sorted(aligned, key=lambda entry: entry[0].along)
        passed = {route.line.junction for route, spot in spots.items() if _is_past(route.line_along, spot)}
        found: dict[JunctionId, LineAt] = {}
        for spot, line in self._aligned_lines[chosen]:
            beside = min(abs(spot.left), abs(spot.left - own.left)) <= path.width / 2 + NEARBY
            if beside and spot.along - own.along <= SIGHT and line.junction not in passed:
                found.setdefault(line.junction, (spot.along, line))
        return found

    def _choose(self, spots: dict[Route, Spot]) -> Route | None:
        present = self._route
        ahead = [route for route, spot in spots.items() if route.wanted and not _is_past(route.line_along, spot)]
        behind = [route for route, spot in spots.items() if _is_past(route.line_along, spot)]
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
