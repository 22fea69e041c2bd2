"""Which of the vehicles that we hear are ahead in our lane, and which have left it."""

import math
from dataclasses import dataclass

from dpc_ros.core.types import PERIOD, Ego, Vehicle
from dpc_ros.geometry.earth import moved
from dpc_ros.geometry.path import Spot
from dpc_ros.v2x.locator import ALIGNED, Location
from dpc_ros.v2x.messages import Awareness

ENTERING, LEAVING = 0.3, 0.8  # m beyond the lane's edge; they differ so that noise cannot make a vehicle flicker
STANDING = 0.5  # m/s; a slower vehicle blocks the lane whichever way it points, and its heading is unreliable
PARALLEL = math.radians(4)
DEPARTURE_REPEATS = 10  # since any one report can be lost
INHERITANCE = 3.0  # s after the start in which the aggregator may hold vehicles from a bridge before this one
JUST_NOW = 0.35  # s
MOST_VEHICLES = 1000


@dataclass
class _Departure:
    report: Vehicle
    due: float = -math.inf
    repeats: int = DEPARTURE_REPEATS


class LaneTraffic:
    def __init__(self, unknown_length: float) -> None:
        self._unknown_length = unknown_length
        self._followed: dict[int, float] = {}  # each one's newest stamp; the silent stay, since they may yet depart
        self._departures: dict[int, _Departure] = {}
        self._reports: dict[int, Vehicle] = {}
        self._outside: dict[int, float] = {}  # when each was last found not to be ahead in the lane
        self._started: float | None = None

    def was_just_outside(self, key: int, now: float) -> bool:
        return key not in self._followed and 0 <= now - self._outside.get(key, -math.inf) < JUST_NOW

    def add(self, message: Awareness, stamp: float, now: float, location: Location, ego: Ego) -> None:
        """`ego` is the CAV at the location's spot."""
        if message.latitude is None or message.longitude is None or message.roadside:
            return
        if self._started is None:
            self._started = now
        key, departure = message.id, self._departures.get(message.id)
        if stamp < self._followed.get(key, departure.report.stamp if departure else -math.inf) <= now:
            return
        followed = self._followed.pop(key, None) is not None
        length = message.length or self._unknown_length
        along = self._front_along(message, (message.latitude, message.longitude), length, location, followed)
        # A vehicle whose centre is behind our bumper is behind us, or is our own unit's echo.
        if along is not None and along - length / 2 > location.spot.along + ego.speed * (stamp - ego.stamp):
            position = ego.position + along - location.spot.along
            forward = message.speed is not None and not message.reversing
            speed, acceleration = (message.speed or 0.0, message.acceleration) if forward else (0.0, None)
            self._reports[key], self._followed[key] = Vehicle(key, stamp, position, speed, length, acceleration), stamp
            self._departures.pop(key, None)
        else:
            if followed or (key not in self._outside and now - self._started < INHERITANCE):
                self._departures[key] = _Departure(Vehicle(key, stamp, 0.0, 0.0, length, in_lane=False))
            self._reports.pop(key, None)
            self._outside[key] = now
        for table in (self._followed, self._departures, self._reports, self._outside):
            if len(table) > MOST_VEHICLES:
                del table[next(iter(table))]

    def _front_along(
        self, message: Awareness, place: tuple[float, float], length: float, location: Location, followed: bool
    ) -> float | None:
        """Where its front bumper is, if it is in the lane."""
        path = location.path
        point = path.plane.point(*place)
        spot = path.locate(point)
        centred = message.type == "bsm"
        along = spot.along + (length / 2 if centred else 0.0)
        beside = _beyond_edge(spot, location)
        if message.heading is None:
            return along if beside <= (LEAVING if followed else ENTERING) else None
        yaw = math.radians(90 - message.heading)
        if not (followed or (message.speed or 0.0) < STANDING or spot.misalignment(yaw) <= ALIGNED):
            return None
        if beside <= ENTERING:
            return along
        # One that stands at an angle, or turns off, is in the way while any part of it is.
        front = length / 2 if centred else 0.0
        if followed or beside - length * math.sin(min(spot.misalignment(yaw), math.pi / 2)) <= ENTERING:
            parts = (moved(point, yaw, front - length * share) for share in (0.0, 0.25, 0.5, 0.75, 1.0))
            beside = min(_beyond_edge(path.locate(part), location) for part in parts)
        if not followed:
            return along if beside <= ENTERING else None
        # Where the lane is a guess, one that points away from it may be in a bend. After a lane change it is parallel.
        in_bend = path.guessed(spot) > 0 and PARALLEL < spot.misalignment(yaw) <= ALIGNED
        return along if in_bend or beside <= LEAVING else None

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


def _beyond_edge(spot: Spot, location: Location) -> float:
    """Where the lane is only an extension, the CAV shows better than the map where it runs."""
    path, own, centre = location.path, location.spot, 0.0
    if own.along < 0 and spot.along < 0:
        centre = own.left * min(spot.along / own.along, 1.0)
    elif own.along > path.length:
        centre = own.left
    return abs(spot.left - centre) - path.width / 2
