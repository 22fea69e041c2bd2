"""The CAV's radar, lidar or camera, which sees only the nearest vehicle in the lane."""

import itertools
import math
import random
from collections import deque
from collections.abc import Sequence

from dpc_ros.core.types import PERIOD, Detection, Detections
from dpc_ros.sim.road.sensor_keys import USUAL_GAP, SensorKeys
from dpc_ros.sim.road.traffic import Body

LONGEST_SPELL = 3.0  # times the typical one
DOUBLE_SPREAD = 0.05  # m between the two reports of one vehicle
STATED_DEVIATIONS = 3.0


class Spell:
    """A fault that begins at random, and lasts an exponentially distributed time, but at least one frame."""

    def __init__(self, per_minute: float, typical: float, frame_rate: float, draw: random.Random) -> None:
        self._chance, self._typical, self._draw = per_minute / 60.0 / frame_rate, typical, draw
        self._end = -math.inf
        self.lasts = False

    def begins(self, stamp: float) -> bool:
        """Call this once for each frame."""
        begins = stamp >= self._end and self._draw.random() < self._chance
        if begins:
            self._end = stamp + self._typical * min(self._draw.expovariate(1.0), LONGEST_SPELL)
        self.lasts = begins or stamp < self._end
        return begins


class ForwardSensor:
    def __init__(self, keys: SensorKeys, seed: int, origin: float) -> None:
        self._keys = keys
        self._flaws = flaws = keys.flaws
        self._origin = origin
        self._random = random.Random(f"sensor {seed}")
        self._faults = random.Random(f"sensor faults {seed}")  # apart, so that a seed keeps its noise and misses
        self._jump = Spell(flaws.jumps, flaws.jump_time, flaws.rate, self._faults)
        self._dropout = Spell(flaws.dropouts, flaws.dropout_time, flaws.rate, self._faults)
        self._ghost = Spell(flaws.lasting_ghosts, flaws.ghost_time, flaws.rate, self._faults)
        self._new_ids = itertools.count(1, 2)  # a double takes the even one after its vehicle's
        self._target: int | None = None  # the vehicle that `_id` and `_errors` belong to
        self._id = 0
        self._errors = -math.inf, 0.0, 0.0  # their stamp, and the gap's and the speed's in standard deviations
        self._jumped = 0.0  # m at the usual gap
        self._ghost_motion = 0, 0.0, 0.0, 0.0  # its id, and its stamp, position and speed on appearing
        self._frame: int | None = None
        self._in_flight: deque[tuple[Detections, int | None]] = deque()

    def sense(self, stamp: float, bodies: Sequence[Body], bumper: float) -> None:
        keys, draw = self._keys, self._random
        if keys.range is None or (keys.fails is not None and stamp - self._origin >= keys.fails):
            return
        if not self._is_due(stamp):
            return
        nearest = min((b for b in bodies if b.position > bumper), key=lambda b: b.position - b.length, default=None)
        gap = nearest.position - nearest.length - bumper if nearest else keys.range
        free = min(gap, keys.range)
        if self._jump.begins(stamp):
            self._jumped = self._flaws.jump_size * self._faults.uniform(0.5, 1.5) * self._faults.choice([-1, 1])
        if self._dropout.begins(stamp):
            self._target = None
        objects, seen = self._lasting_ghost(stamp, bumper, free), None
        if draw.random() < keys.ghosts:
            objects.append(self._detection(*_ghost(draw, free), next(self._new_ids)))
        elif nearest and gap <= keys.range and draw.random() >= keys.missed and not self._is_hidden(gap):
            objects += self._measure(stamp, nearest, gap)
            seen = nearest.id
        self._in_flight.append((Detections(stamp, keys.range, tuple(objects)), seen))

    def receive(self, now: float) -> tuple[Detections | None, int | None]:
        """The newest frame that has arrived, and the id of the vehicle that it truly shows."""
        arrived: tuple[Detections | None, int | None] = None, None
        while self._in_flight and self._in_flight[0][0].stamp + self._keys.delay <= now + 1e-4:
            arrived = self._in_flight.popleft()
        return arrived

    def _is_due(self, stamp: float) -> bool:
        last, self._frame = self._frame, math.floor((stamp - self._origin) * self._flaws.rate + 1e-3)
        return self._frame != last or self._flaws.rate * PERIOD >= 1.0

    def _is_hidden(self, gap: float) -> bool:
        return self._dropout.lasts or max(gap, 0.0) < self._flaws.blind_zone

    def _scale(self, gap: float) -> float:
        return 1.0 + self._flaws.noise_growth * (max(gap, 0.0) / USUAL_GAP - 1.0)

    def _measure(self, stamp: float, body: Body, gap: float) -> list[Detection]:
        flaws, scale = self._flaws, self._scale(gap)
        then, *errors = self._errors
        if body.id != self._target:
            self._target, self._id, then = body.id, next(self._new_ids), -math.inf
        kept = math.exp(-abs(stamp - then) / flaws.noise_time) if flaws.noise_time else 0.0
        of_gap, of_speed = (kept * e + math.sqrt(1.0 - kept**2) * self._random.gauss(0.0, 1.0) for e in errors)
        self._errors = stamp, of_gap, of_speed
        if self._jump.lasts:
            gap += max(self._jumped * scale, -abs(gap) / 2)  # never to behind our own bumper
        gap, speed = gap + of_gap * flaws.gap_noise * scale, body.speed + of_speed * flaws.speed_noise * scale
        objects = [self._detection(gap, speed, self._id)]
        if self._faults.random() < flaws.doubles:
            objects.append(self._detection(self._faults.gauss(gap, DOUBLE_SPREAD), speed, self._id + 1))
        return objects

    def _lasting_ghost(self, stamp: float, bumper: float, free: float) -> list[Detection]:
        """It moves as its speed says, so only its short life gives it away."""
        if self._ghost.begins(stamp):
            gap, speed = _ghost(self._faults, free)
            self._ghost_motion = next(self._new_ids), stamp, bumper + gap, speed
        key, since, position, speed = self._ghost_motion
        gap = position + speed * (stamp - since) - bumper
        return [self._detection(gap, speed, key)] if self._ghost.lasts and self._flaws.blind_zone <= gap <= free else []

    def _detection(self, gap: float, speed: float, key: int) -> Detection:
        keys, bound = self._keys, STATED_DEVIATIONS * self._scale(gap)
        return Detection(
            gap,
            speed if keys.reports_speed else None,
            key if keys.ids else None,
            bound * self._flaws.gap_noise if keys.states_error else None,
            bound * self._flaws.speed_noise if keys.states_error and keys.reports_speed else None,
        )


def _ghost(draw: random.Random, free: float) -> tuple[float, float]:
    """The gap and speed of something that is not there. Half of them stand."""
    return draw.uniform(0.0, free), draw.choice([0.0, draw.uniform(0.0, 20.0)])
