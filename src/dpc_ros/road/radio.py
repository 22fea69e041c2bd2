"""The radio link: delay, loss and noise between the road and the controller."""

import dataclasses
import heapq
import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass

from dpc_ros.core.types import Signal, Vehicle
from dpc_ros.files.schema import number
from dpc_ros.road.traffic import Body

DEPARTURE_REPEATS = 10  # steps for which a departure is announced, since any one report can be lost


@dataclass(frozen=True)
class RadioLink:
    delay: float = number(0.0, "s", 0, 5, "Age of a report or signal on arrival")
    jitter: float = number(0.0, "s", 0, 5, "Largest further delay, drawn for each; it reorders them")
    loss: float = number(0.0, "", 0, 1, "Fraction that is lost")
    position_noise: float = number(0.0, "m", 0, 5, "Standard deviation of reported positions")
    speed_noise: float = number(0.0, "m/s", 0, 5, "Standard deviation of reported speeds")


class Radio:
    def __init__(self, link: RadioLink, seed: int) -> None:
        self.link = link
        self._random = random.Random(f"radio {seed}")
        self._in_flight: list[tuple[float, int, Vehicle | Signal]] = []
        self._order = itertools.count()
        self._announcements: dict[int, tuple[Vehicle, int]] = {}  # each vehicle's last report, and repeats left

    def send(self, stamp: float, bodies: Sequence[Body], signals: Sequence[Signal]) -> None:
        present = {body.id for body in bodies}
        for key in self._announcements.keys() - present:
            last, repeats = self._announcements.pop(key)
            self._transmit(dataclasses.replace(last, stamp=stamp, in_lane=False))
            if repeats > 1:
                self._announcements[key] = last, repeats - 1
        for body in bodies:
            position = body.position + self._random.gauss(0.0, self.link.position_noise)
            speed = max(body.speed + self._random.gauss(0.0, self.link.speed_noise), 0.0)
            report = Vehicle(body.id, stamp, position, speed, body.length)
            self._announcements[body.id] = report, DEPARTURE_REPEATS
            self._transmit(report)
        for signal in signals:
            self._transmit(dataclasses.replace(signal, stamp=stamp))

    def _transmit(self, message: Vehicle | Signal) -> None:
        arrival = message.stamp + self.link.delay + self.link.jitter * self._random.random()
        if self._random.random() >= self.link.loss:
            heapq.heappush(self._in_flight, (arrival, next(self._order), message))

    def receive(self, now: float) -> tuple[list[Vehicle], list[Signal]]:
        arrived = []
        while self._in_flight and self._in_flight[0][0] <= now + 1e-4:
            arrived.append(heapq.heappop(self._in_flight)[2])
        return [m for m in arrived if isinstance(m, Vehicle)], [m for m in arrived if isinstance(m, Signal)]
