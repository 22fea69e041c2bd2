"""Which of the road users that we hear of are ahead in our lane, which are beside it, and which have left."""

import math
from dataclasses import dataclass

from dpc_ros.core.types import PERIOD, Ego, Vehicle
from dpc_ros.onboard.v2x.codec.messages import Awareness
from dpc_ros.onboard.v2x.lane.locator import ALIGNED, Location
from dpc_ros.onboard.v2x.lane.placing import STANDING, Body, Placing, place

LEAVING = 0.3  # m beyond the lane's edge, so that noise cannot make a vehicle flicker
CREEPING = 3.0  # m/s; a slower vehicle blocks the lane whichever way it points
USUAL_WIDTH = 2.0  # m, of a vehicle that does not state one
PERSON, RIDER = Body(0.6, 0.6), Body(1.8, 0.6)
STEPPING_IN = 3.0  # s; a pedestrian or cyclist who will be in the lane within this is taken to be in it
NEIGHBOURHOOD = 150.0  # m ahead
BEYOND_RADIO = 3000.0  # m; such a position is wrong, and says nothing of where its sender is
SAME_SPEED = 2.0  # m/s
HARD_BRAKING = -3.9  # m/s2; the 0.4 g from which a vehicle says so
WARNING_LASTS = 0.5  # s; a DENM is renewed ten times a second while the braking lasts
DEPARTURE_REPEATS = 10  # since any one report can be lost
INHERITANCE = 3.0  # s after the start in which the aggregator may hold vehicles from a bridge before this one
MOST_VEHICLES = 1000


@dataclass
class _Departure:
    report: Vehicle
    due: float = -math.inf
    repeats: int = DEPARTURE_REPEATS


class LaneTraffic:
    def __init__(self, unknown_length: float) -> None:
        self._unknown_length = unknown_length
        self._known: dict[int, Vehicle] = {}  # each one's newest report; the silent stay, since they may yet depart
        self._departures: dict[int, _Departure] = {}
        self._reports: dict[int, Vehicle] = {}
        self._outside: dict[int, None] = {}  # those that have been found not to be ahead in the lane, oldest first
        self._warnings: dict[int, float] = {}  # when each last warned of its own hard braking
        self._started: float | None = None

    def _is_followed(self, key: int) -> bool:
        return key in self._known and self._known[key].in_lane

    def is_known(self, key: int) -> bool:
        return key in self._known

    def warn_of_braking(self, key: int, stamp: float) -> None:
        if key in self._known:
            self._warnings[key] = stamp

    def add(self, message: Awareness, stamp: float, now: float, location: Location, ego: Ego) -> None:
        """`ego` is the CAV at the location's spot."""
        if message.latitude is None or message.longitude is None or message.roadside:
            return
        if self._started is None:
            self._started = now
        key, departure = message.id, self._departures.get(message.id)
        last = self._known.get(key, departure.report if departure else None)
        point = location.path.plane.point(message.latitude, message.longitude)
        if (last and stamp < last.stamp <= now) or math.dist(point, location.point) > BEYOND_RADIO:
            return
        body, followed = self._body(message), self._is_followed(key)
        placing = place(message, point, body, location, followed)
        report = self._report(message, stamp, body, placing, location, ego)
        was_known = self._known.pop(key, None) is not None
        if report:
            self._reports[key] = self._known[key] = report
            self._departures.pop(key, None)
        else:
            if was_known or (key not in self._outside and now - self._started < INHERITANCE):
                self._departures[key] = _Departure(Vehicle(key, stamp, 0.0, 0.0, body.length, in_lane=False))
            self._reports.pop(key, None)
        if not (report and report.in_lane):
            self._outside[key] = None
        for table in (self._known, self._departures, self._reports, self._outside, self._warnings):
            if len(table) > MOST_VEHICLES:
                del table[next(iter(table))]

    def _body(self, message: Awareness) -> Body:
        usual = Body(self._unknown_length, USUAL_WIDTH)
        if message.vulnerable:
            usual = PERSON if (message.speed or 0.0) < CREEPING else RIDER
        return Body(message.length or usual.length, message.width or usual.width)

    def _report(
        self, message: Awareness, stamp: float, body: Body, placing: Placing, location: Location, ego: Ego
    ) -> Vehicle | None:
        """None for one that is neither ahead in the lane nor a neighbour."""
        speed = (message.speed or 0.0) * (-1 if message.reversing else 1)  # one that gives none is taken to stand
        angle = 0.0 if placing.in_bend else placing.angle
        forward, sideways = speed * math.cos(angle), speed * math.sin(placing.angle)
        if message.vulnerable and message.heading is None:
            forward = 0.0
        position = ego.position + placing.front - location.spot.along
        ahead = position - ego.position - ego.speed * (stamp - ego.stamp)
        followed, lane_width = self._is_followed(message.id), location.path.width
        # One whose centre is behind our bumper is behind us, or is our own unit's echo.
        if ahead <= body.length / 2 * (max(math.cos(angle), 0.0) if message.type == "cam" else 1.0):
            return None
        in_lane = _is_in_lane(message, placing, sideways, followed, lane_width)
        unknown_ahead = in_lane and not followed and abs(placing.angle) <= ALIGNED
        if unknown_ahead and _is_our_image(message, ahead - body.length, forward - ego.speed):
            return None
        beside = abs(placing.angle) <= ALIGNED and abs(placing.lateral) <= 1.5 * lane_width and not message.vulnerable
        if not (in_lane or (beside and ahead <= NEIGHBOURHOOD)):
            return None
        acceleration = self._acceleration(message, stamp) if forward >= 0 and abs(angle) <= ALIGNED else None
        state = position, forward, body.length, acceleration, in_lane, message.width
        return Vehicle(
            message.id, stamp, *state, *_sideways(message, placing, in_lane, sideways), message.position_error
        )

    def _acceleration(self, message: Awareness, stamp: float) -> float | None:
        if message.speed is None:
            return None
        warned = abs(stamp - self._warnings.get(message.id, -math.inf)) <= WARNING_LASTS
        if message.speed > 0 and (message.hard_braking or warned):
            return min(message.acceleration or 0.0, HARD_BRAKING)
        return message.acceleration

    def take_reports(self, now: float) -> list[Vehicle]:
        """The newest report of each vehicle since the last call, and the departures that are due."""
        reports, self._reports = list(self._reports.values()), {}
        for key, departure in list(self._departures.items()):
            if not departure.due - PERIOD <= now < departure.due:
                reports.append(departure.report)
                departure.due, departure.repeats = now + PERIOD, departure.repeats - 1
                if not departure.repeats:
                    del self._departures[key]
        return reports


def _is_in_lane(message: Awareness, placing: Placing, sideways: float, followed: bool, lane_width: float) -> bool:
    if message.vulnerable and abs(sideways) >= STANDING and sideways * placing.lateral < 0:
        return placing.clearance <= abs(sideways) * STEPPING_IN
    if followed:
        error = message.position_error or 0.0  # a sender that cannot tell one lane from the next proves nothing
        return placing.clearance <= (error if error > lane_width else LEAVING)
    passing_through = abs(placing.angle) > ALIGNED and (message.speed or 0.0) >= CREEPING and not message.vulnerable
    return placing.clearance <= 0 and not passing_through


def _sideways(message: Awareness, placing: Placing, in_lane: bool, speed: float) -> tuple[float | None, float | None]:
    """Its `lateral` and `lateral_speed`. Neither may suggest that an obstacle is leaving, unless that is sure."""
    if in_lane and (placing.uncertain or message.vulnerable):
        return None, None
    return placing.lateral, None if message.heading is None or placing.uncertain else speed


def _is_our_image(message: Awareness, gap: float, speed_difference: float) -> bool:
    """A roadside unit sees us too, a little out of place. No other vehicle overlaps us and moves as we do."""
    alike = message.speed is None or abs(speed_difference) < SAME_SPEED
    return message.perceived and not message.vulnerable and gap < 0 and alike
