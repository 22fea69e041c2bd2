"""The ways through a junction: an approach lane, the curve across, and the lane that leaves."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from dpc_ros.common.geometry.earth import GeoPose, Plane, Point, moved, turn_between
from dpc_ros.common.geometry.path import EXTENSION, USUAL_WIDTH, WIDTHS, Path, distinct, leaving_yaw
from dpc_ros.core.types import Zone
from dpc_ros.onboard.v2x.codec.messages import Connection, Junction, JunctionId, Lane, junction_id

CURVE_STEPS = 8
NO_JUNCTION: JunctionId = None, -1  # of a drawn line that the radio does not name
END_BASE = 2.0  # m of a lane that give its direction at the junction


@dataclass(frozen=True)
class StopLine:
    pose: GeoPose
    junction: JunctionId
    groups: frozenset[int | None]  # more than one where the turn does not settle it; the strictest then holds
    revision: int | None = None
    light: int | None = None  # the camera's id of it
    turn: str = "straight"  # that we take there, which says which arrow is ours

    @property
    def is_only_seen(self) -> bool:
        return self.junction == NO_JUNCTION


@dataclass(frozen=True, eq=False)
class Route:
    lane: int
    path: Path
    line: StopLine
    line_along: float
    exit: tuple[float, float]  # latitude and longitude of the point where it leaves the junction
    exit_along: float
    wanted: bool  # the one to take from this lane, given the chosen turn
    turning: float  # rad between the way in and the way out
    rules: tuple[Zone, ...]  # the map's speed limits, and the junction's area


def routes_through(junction: Junction, turn: str) -> Iterator[Route]:
    """Approaches are known by their connections, because real maps swap the ingress and egress flags."""
    plane = Plane(junction.latitude, junction.longitude)
    lanes = {lane.id: lane for lane in junction.lanes if len(distinct(lane.nodes)) > 1}
    exits = {lane.id: distinct(lane.nodes) for lane in lanes.values()}
    for lane in lanes.values():
        if lane.use != "vehicle":
            continue
        ways = [(c, exits.get(c.lane, []) if c.lane not in (None, lane.id) else []) for c in lane.connections]
        ways = [(c, way) for c, way in ways if not way or lanes[c.lane or 0].use == "vehicle"] or ways
        chosen = [c for c, way in ways if turn in _turns(c, exits[lane.id], way)] or [c for c, _ in ways]
        for connection, way_out in ways:
            groups = frozenset(c.group for c in (chosen if connection in chosen else [connection]))
            leaving = lanes[connection.lane or 0] if way_out else None
            yield _route(junction, plane, lane, leaving, groups, connection is chosen[0])


def _turns(connection: Connection, approach: list[Point], way_out: list[Point]) -> tuple[str, ...]:
    if connection.turns or not way_out:
        return connection.turns
    return (turn_of(leaving_yaw(approach) + math.pi, leaving_yaw(way_out)),)


def turn_of(yaw_in: float, yaw_out: float) -> str:
    angle = math.degrees(turn_between(yaw_in, yaw_out))
    return "straight" if abs(angle) < 40 else "u_turn" if abs(angle) > 150 else "left" if angle > 0 else "right"


def _route(
    junction: Junction, plane: Plane, lane: Lane, leaving: Lane | None, groups: frozenset[int | None], wanted: bool
) -> Route:
    approach, way_out = distinct(lane.nodes), distinct(leaving.nodes) if leaving else []
    points = [*approach[::-1], *(_curve(approach, way_out) if way_out else ()), *way_out]
    path = Path(plane, points, min(max(lane.width or USUAL_WIDTH, WIDTHS[0]), WIDTHS[1]))
    stop_point, exit_point = lane.nodes[lane.stop_node], (way_out or approach)[0]
    stop = path.locate(stop_point)
    stop_pose, out = GeoPose(*plane.place(stop_point), stop.yaw), path.locate(exit_point)
    line = StopLine(stop_pose, junction_id(junction.region, junction.id), groups, junction.revision)
    rules = list(_speed_limits(junction, path, lane, leaving))
    if leaving and stop.along < out.along:
        rules.append(Zone(stop.along, out.along, keep_clear=True))
    places = stop.along, plane.place(exit_point), out.along
    return Route(lane.id, path, line, *places, wanted, out.misalignment(stop.yaw), tuple(rules))


def _speed_limits(junction: Junction, path: Path, lane: Lane, leaving: Lane | None) -> Iterator[Zone]:
    """The approach's limit holds across the junction, and the last one holds on beyond the map."""

    def outwards(of: Lane, usual: float | None) -> list[tuple[float, float | None]]:
        return [(path.locate(of.nodes[n]).along, limit) for n, limit in ({0: usual} | dict(of.speed_limits)).items()]

    way_in = outwards(lane, junction.speed_limit)[::-1]
    starts = [0.0, *(along for along, _ in way_in[:-1])]
    changes = [(start, limit) for start, (_, limit) in zip(starts, way_in, strict=True)]
    changes += outwards(leaving, junction.speed_limit or way_in[-1][1]) if leaving else []
    firsts = [next(run) for _, run in itertools.groupby(changes, key=lambda change: change[1])]
    for (start, limit), (end, _) in itertools.pairwise([*firsts, (path.length + EXTENSION, None)]):
        if limit and start < end:
            yield Zone(start, end, limit)


def _curve(approach: list[Point], way_out: list[Point]) -> Iterator[Point]:
    """A cubic Bezier curve that is tangent to both lanes, since a map does not draw the way across."""
    reach = 0.39 * math.dist(approach[0], way_out[0])  # a right angle then comes out as a quarter circle
    inner = (moved(lane[0], leaving_yaw(lane, END_BASE), -reach) for lane in (approach, way_out))
    a, b, c, d = (complex(*point) for point in (approach[0], *inner, way_out[0]))
    for t in (step / CURVE_STEPS for step in range(1, CURVE_STEPS)):
        point = (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
        yield point.real, point.imag
