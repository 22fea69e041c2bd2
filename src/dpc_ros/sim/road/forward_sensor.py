"""The CAV's radar, lidar or camera, which sees only the nearest vehicle in the lane."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from dpc_ros.common.schema import number
from dpc_ros.core.types import Detection, Detections
from dpc_ros.sim.road.traffic import LONGEST_RUN, Body


@dataclass(frozen=True)
class SensorKeys:
    range: float | None = number(None, "m", 1, 1000, "How far it sees; without this there is no sensor")
    delay: float = number(0.1, "s", 0, 1, "Age of a sensor frame on arrival")
    gap_noise: float = number(0.1, "m", 0, 5, "Standard deviation of a gap")
    speed_noise: float = number(0.1, "m/s", 0, 5, "Standard deviation of a speed")
    missed: float = number(0.0, "", 0, 1, "Share of the frames that miss the vehicle")
    ghosts: float = number(0.0, "", 0, 1, "Share of the frames that show something nearer, which is not there")
    fails: float | None = number(None, "s", 0, LONGEST_RUN, "When it falls silent")


class ForwardSensor:
    def __init__(self, keys: SensorKeys, seed: int, origin: float) -> None:
        self._keys = keys
        self._origin = origin
        self._random = random.Random(f"sensor {seed}")
        self._in_flight: deque[tuple[Detections, int | None]] = deque()

    def sense(self, stamp: float, bodies: Sequence[Body], bumper: float) -> None:
        keys, draw = self._keys, self._random
        if keys.range is None or (keys.fails is not None and stamp - self._origin >= keys.fails):
            return
        nearest = min((b for b in bodies if b.position > bumper), key=lambda b: b.position - b.length, default=None)
        gap = nearest.position - nearest.length - bumper if nearest else keys.range
        objects, seen = [], None
        if draw.random() < keys.ghosts:
            objects = [Detection(draw.uniform(0.0, min(gap, keys.range)), draw.choice([0.0, draw.uniform(0.0, 20.0)]))]
        elif nearest and gap <= keys.range and draw.random() >= keys.missed:
            objects = [Detection(draw.gauss(gap, keys.gap_noise), draw.gauss(nearest.speed, keys.speed_noise))]
            seen = nearest.id
        self._in_flight.append((Detections(stamp, keys.range, tuple(objects)), seen))

    def receive(self, now: float) -> tuple[Detections | None, int | None]:
        """The newest frame that has arrived, and the id of the vehicle that it truly shows."""
        arrived: tuple[Detections | None, int | None] = None, None
        while self._in_flight and self._in_flight[0][0].stamp + self._keys.delay <= now + 1e-4:
            arrived = self._in_flight.popleft()
        return arrived
