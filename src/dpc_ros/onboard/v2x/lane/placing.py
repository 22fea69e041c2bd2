"""Where another road user is, relative to our lane and to wherever else that lane may run.

The lane is uncertain off the map, in a turn across a junction, and when the CAV is off centre. It is widened there, so
that uncertainty only adds obstacles.
"""

import math
from typing import NamedTuple

from dpc_ros.common.geometry.earth import Point, moved, turn_between
from dpc_ros.common.geometry.path import Path, Spot
from dpc_ros.onboard.v2x.codec.messages import Awareness
from dpc_ros.onboard.v2x.lane.locator import ALIGNED, CROSSING_SLACK, SLACK, Location

HEADING_NOISE = math.radians(2)
TIGHTEST_BEND = 30.0  # m of radius, of a road that no map shows
SURE = 1.0  # m within which the lane's place must be known
STANDING = 0.5  # m/s


class Body(NamedTuple):
    length: float
    width: float


class Placing(NamedTuple):
    front: float  # m along the lane
    lateral: float  # m from the lane's likely centre to its own
    angle: float  # rad from the lane's direction to its own
    clearance: float  # m from its body to the nearest edge that the lane may have; negative inside
    in_bend: bool  # it points along a road that no map shows, so its angle is as likely the road's
    uncertain: bool  # of where the lane runs there


def place(message: Awareness, point: Point, body: Body, location: Location, followed: bool) -> Placing:
    path = location.path
    spot = path.locate(point)
    angle = 0.0 if message.heading is None else turn_between(spot.yaw, math.radians(90 - message.heading))
    if message.reversing and abs(angle) > math.pi / 2:  # some give the heading of the motion, and some of the body
        angle = turn_between(math.pi, angle)
    to_front = 0.0 if message.type == "cam" else body.length / 2
    shows_the_road = abs(angle) <= ALIGNED and not message.vulnerable
    likely, *others = _centres(location, spot, angle if shows_the_road else 0.0)
    rightmost, leftmost = min(likely, *others), max(likely, *others)
    reach = half_width = path.width / 2
    if shows_the_road and (followed or (message.speed or 0.0) < STANDING):
        reach += _uncertainty_in_turn(location, spot)
    sides = spot.left, spot.left
    if rightmost - reach - 2 * max(body) < spot.left < leftmost + reach + 2 * max(body):
        parallel = round(angle / math.pi) * math.pi  # our way, or against us
        sides = _sides(path, point, spot, parallel + _beyond(angle - parallel, HEADING_NOISE), body, to_front)
    clearance = max(sides[0] - leftmost, rightmost - sides[1]) - reach
    in_bend = shows_the_road and path.guessed(spot) > 0
    uncertain = leftmost - rightmost + reach - half_width > SURE
    along = _along_chord(location, spot) if in_bend else spot.along
    return Placing(along + to_front, sum(sides) / 2 - likely, angle, clearance, in_bend, uncertain)


def _beyond(value: float, noise: float) -> float:
    return math.copysign(max(abs(value) - noise, 0.0), value)


def _sides(path: Path, point: Point, spot: Spot, angle: float, body: Body, to_front: float) -> tuple[float, float]:
    """How far left of the centre line its rightmost and its leftmost corner are."""
    ends = (to_front, to_front - body.length) if angle else ()
    lefts = [spot.left, *(path.locate(moved(point, spot.yaw + angle, end)).left for end in ends if end)]
    half = body.width / 2 * abs(math.cos(angle))
    return min(lefts) - half, max(lefts) + half


def _centres(location: Location, spot: Spot, angle: float) -> list[float]:
    """Where our lane's centre may be at a spot, the likeliest first.

    Off the map, a road that bends one way runs between two lines from its last sure point: one in our own direction,
    and one in that of the vehicle at the spot. The two meet as we draw near.
    """
    path, own = location.path, location.spot
    if own.along < 0:
        run, parallel = min(spot.along, 0.0) - own.along, own.left * min(max(spot.along / own.along, 0.0), 1.0)
    elif own.along > path.length:
        run, parallel = spot.along - own.along, own.left
    else:
        run, parallel = 0.0, 0.0
    # We may be changing lanes, or have taken the wrong one for ours.
    start = parallel + _beyond(own.left - parallel, SLACK)
    heading = turn_between(own.yaw, location.yaw)
    veer = run * math.tan(_beyond(heading, HEADING_NOISE))
    centres = [parallel, start + veer]
    if veer and path.guessed(own) > 0:  # off the map, all of that turn may be the road's and none of it noise
        centres.append(start + run * math.tan(heading))
    if spot.along > path.length >= own.along:
        run, veer = spot.along - path.length, 0.0
    if path.guessed(spot) > 0:
        centres[0] += veer
        bent, most = run * math.tan(_beyond(angle, HEADING_NOISE)), run**2 / (2 * TIGHTEST_BEND)
        centres.append(start + min(max(bent, veer - most), veer + most))
    return centres


def _uncertainty_in_turn(location: Location, spot: Spot) -> float:
    """A map does not draw the way across a junction, and drivers cut a turn or swing wide."""
    route = location.route
    if route is None or not route.line_along < spot.along < route.exit_along:
        return 0.0
    share = (spot.along - route.line_along) / (route.exit_along - route.line_along)
    return CROSSING_SLACK * min(route.turning / (math.pi / 2), 1.0) * math.sin(math.pi * share)


def _along_chord(location: Location, spot: Spot) -> float:
    """Off the map, the straight distance is the best that cannot be too long."""
    path, own = location.path, location.spot
    start, left = (path.length, 0.0) if own.along <= path.length < spot.along else (own.along, own.left)
    aside = _beyond(spot.left - left, path.width)
    return start + math.hypot(spot.along - start, aside) if spot.along - start > abs(aside) else spot.along
