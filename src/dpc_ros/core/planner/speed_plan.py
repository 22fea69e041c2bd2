"""The long-horizon plan: the fastest comfortable drive under a list of limits. solver/plain/speed_plan.c rolls it."""

import ctypes
import functools
import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpc_ros.core.motion import Motion
from dpc_ros.core.native import load
from dpc_ros.core.planner.solver import Array
from dpc_ros.core.planner.targets import GENTLE_STOP
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Mode

ROLLING, DRAG = 0.1, 0.00026  # m/s2 and 1/m that a usual car loses to rolling and to air
LONGEST = 600  # steps
HALF_HEARTED = 0.8  # of the comfortable acceleration, which is what the tracking delivers
_START, _LIMIT = struct.Struct("6d"), struct.Struct("7d")


class Limit(NamedTuple):
    """Keep to `speed` from `start` to `end`, slowing for it at `braking`. A stop is a speed of 0."""

    mode: Mode
    start: float
    end: float
    speed: float
    braking: float
    coasts_above: float = math.inf  # m/s2; it coasts once the braking that would be needed exceeds this
    until: float = math.inf  # s from the plan's start, when the limit lifts
    fade: float = 0.0  # m/s2 at which `speed` falls


def needed_braking(start: Motion, place: float, speed: float = 0.0) -> float:
    return (start.speed**2 - speed**2) / (2 * max(place - start.position, 0.1))


def is_late(limit: Limit, start: Motion, command: float, config: Config) -> bool:
    """Whether a stop would end harshly, were its braking built up from `command` at the comfortable jerk."""
    if limit.mode is not Mode.STOP:
        return False
    lost = start.speed * (limit.braking + command) / (2 * config.comfort.jerk)
    return lost > 0 and needed_braking(start, limit.start - lost) > config.comfort.braking


def coasting(speed: float) -> float:
    return ROLLING + DRAG * speed**2


def coasts_above(config: Config) -> float:
    economy = config.comfort.economy
    return GENTLE_STOP * (1 - 0.8 * economy) if economy else math.inf


def stop_at(place: float, start: Motion, mode: Mode, coasting: float = math.inf) -> Limit:
    return Limit(mode, place, math.inf, 0.0, max(GENTLE_STOP, needed_braking(start, place)), coasting)


@functools.cache
def _library() -> ctypes.CDLL:
    library, columns = load("speed_plan")
    assert tuple(columns) == Limit._fields[1:]
    library.dpc_plan.argtypes = [ctypes.c_char_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_int, ctypes.c_void_p]
    return library


class SpeedPlan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._plan = _library().dpc_plan
        self._result = np.zeros(3 * max(LONGEST, config.mpc.horizon))
        self._address = self._result.ctypes.data
        self._rows: tuple[Array, ...] = tuple(self._result[: 3 * config.mpc.horizon].reshape(3, -1))

    def _roll(self, start: Motion, limits: Sequence[Limit], steps: int, share: float) -> int:
        config = self.config
        acceleration = share * config.comfort.acceleration
        first = _START.pack(PERIOD, *start[:2], config.limits.speed_max, acceleration, coasting(start.speed))
        table = b"".join([_LIMIT.pack(*limit[1:]) for limit in limits])
        return int(self._plan(first, len(limits), table, steps, self._address))

    def over_horizon(
        self, start: Motion, limits: Sequence[Limit], share: float = 1.0
    ) -> tuple[tuple[Array, ...], Mode]:
        """The positions, speeds and accelerations, which the next call overwrites, and what first holds them down."""
        binding = self._roll(start, limits, self.config.mpc.horizon, share)
        return self._rows, Mode.CRUISE if binding < 0 else limits[binding].mode

    def after(self, duration: float, start: Motion, limits: Sequence[Limit]) -> tuple[float, float]:
        """The position and the speed that we can count on having reached by then."""
        steps = min(int(duration / PERIOD), LONGEST)
        if steps < 1:
            return start.position + start.speed * duration, start.speed
        self._roll(start, limits, steps, HALF_HEARTED)
        position, speed = self._result.item(steps - 1), self._result.item(2 * steps - 1)
        return position + speed * (duration - steps * PERIOD), speed
