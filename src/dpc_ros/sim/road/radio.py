"""The radio link: who sends and how often, and the range, delay, loss and errors on the way to the controller."""

import dataclasses
import heapq
import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from dpc_ros.common.schema import number, option
from dpc_ros.core.types import PERIOD, Signal, Vehicle
from dpc_ros.sim.road.traffic import Body

DEPARTURE_REPEATS = 10  # steps for which a departure is announced, since any one report can be lost
DRIFT_TIME = 30.0  # s over which a satellite error changes
CAM_DISTANCE, CAM_SPEED, CAM_TIME = 4.0, 0.5, 1.0  # m, m/s and s of change, any of which makes a CAM due


@dataclass(frozen=True)
class RadioLink:
    delay: float = number(0.0, "s", 0, 5, "Age of a report or signal on arrival")
    jitter: float = number(0.0, "s", 0, 5, "Largest further delay, drawn for each; it reorders them")
    loss: float = number(0.0, "", 0, 1, "Fraction that is lost")
    position_noise: float = number(0.0, "m", 0, 5, "Standard deviation of reported positions, along and across")
    speed_noise: float = number(0.0, "m/s", 0, 5, "Standard deviation of reported speeds")
    connected: float = number(1.0, "", 0, 1, "Share of the drivers who broadcast; the seed draws which")
    range: float | None = number(None, "m", 1, 1e4, "Distance beyond which a vehicle is not heard")
    drift: float = number(0.0, "m", 0, 20, "Bound of each sender's slowly drifting error of position")
    states_error: bool = option(True, "Senders give that bound as their position_error")
    rate: str = option("bsm", "Ten reports a second, or a CAM's one to ten", ("bsm", "cam"))
    lateral: bool = option(True, "Reports say where a vehicle is across the road, and include the next lanes")


class Radio:
    def __init__(self, link: RadioLink, seed: int) -> None:
        self.link = link
        self._seed = seed
        self._random = random.Random(f"radio {seed}")
        self._side_random = random.Random(f"radio beside {seed}")  # so that the next lane changes no draw in ours
        self._in_flight: list[tuple[float, int, Vehicle | Signal]] = []
        self._order = itertools.count()
        self._senders: dict[int, _Sender] = {}
        self._announcements: dict[int, tuple[Vehicle, int]] = {}  # each vehicle's last report, and repeats left

    def send(
        self,
        stamp: float,
        bodies: Sequence[Body],
        signals: Sequence[Signal],
        neighbours: Sequence[Body] = (),
        listener: float = 0.0,
    ) -> None:
        """`listener` is the CAV's position."""
        neighbours = neighbours if self.link.lateral else ()
        present = {body.id for body in (*bodies, *neighbours)}
        for key in self._announcements.keys() - present:
            last, repeats = self._announcements.pop(key)
            departure = Vehicle(key, stamp, last.position, last.speed, last.length, in_lane=False)
            self._transmit(departure, self._random if last.in_lane else self._side_random)
            if repeats > 1:
                self._announcements[key] = last, repeats - 1
        for in_lane, group, generator in ((True, bodies, self._random), (False, neighbours, self._side_random)):
            for body in group:
                if body.id not in self._senders:
                    self._senders[body.id] = _Sender(body, self.link, self._seed)
                sender = self._senders[body.id]
                if not sender.is_due(body, stamp):
                    continue
                if abs(body.position - listener) > (self.link.range or math.inf):
                    self._announcements.pop(body.id, None)
                    continue
                report = self._report(body, stamp, in_lane, sender.error, generator)
                self._announcements[body.id] = report, DEPARTURE_REPEATS
                self._transmit(report, generator)
        for signal in signals:
            self._transmit(dataclasses.replace(signal, stamp=stamp), self._random)

    def _report(self, body: Body, stamp: float, in_lane: bool, error: float, generator: random.Random) -> Vehicle:
        link = self.link
        position = body.position + error + generator.gauss(0.0, link.position_noise)
        speed = body.speed + generator.gauss(0.0, link.speed_noise)
        stated = link.drift if link.drift and link.states_error else None
        state = position, speed if body.speed < 0 else max(speed, 0.0), body.length
        if not link.lateral or (in_lane and not body.lateral):
            return Vehicle(body.id, stamp, *state, position_error=stated)
        lateral = body.lateral + self._side_random.gauss(0.0, link.position_noise)
        lateral_speed = body.lateral_speed + self._side_random.gauss(0.0, link.speed_noise)
        return Vehicle(body.id, stamp, *state, None, in_lane, body.width, lateral, lateral_speed, stated)

    def _transmit(self, message: Vehicle | Signal, generator: random.Random) -> None:
        arrival = message.stamp + self.link.delay + self.link.jitter * generator.random()
        if generator.random() >= self.link.loss:
            heapq.heappush(self._in_flight, (arrival, next(self._order), message))

    def receive(self, now: float) -> tuple[list[Vehicle], list[Signal]]:
        arrived = []
        while self._in_flight and self._in_flight[0][0] <= now + 1e-4:
            arrived.append(heapq.heappop(self._in_flight)[2])
        return [m for m in arrived if isinstance(m, Vehicle)], [m for m in arrived if isinstance(m, Signal)]


class _Sender:
    """One vehicle's radio and satellite receiver."""

    def __init__(self, body: Body, link: RadioLink, seed: int) -> None:
        self._link = link
        self._random = random.Random(f"sender {seed} {body.id}")
        drawn = self._random.random() < link.connected
        self._connected = drawn if body.connected is None else body.connected
        self.error = self._random.uniform(-link.drift, link.drift)
        self._sent = -math.inf, 0.0, 0.0  # the stamp, position and speed of its last report

    def is_due(self, body: Body, stamp: float) -> bool:
        """Call it once each period."""
        if bound := self._link.drift:
            wander = self._random.gauss(0.0, bound / 2 * math.sqrt(2 * PERIOD / DRIFT_TIME))
            self.error = min(max(self.error * (1 - PERIOD / DRIFT_TIME) + wander, -bound), bound)
        if self._link.rate == "cam":
            time, position, speed = self._sent
            moved = abs(body.position - position) > CAM_DISTANCE or abs(body.speed - speed) > CAM_SPEED
            if not moved and stamp - time < CAM_TIME - 1e-4:
                return False
            self._sent = stamp, body.position, body.speed
        return self._connected
