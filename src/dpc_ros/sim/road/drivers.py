"""Simulated human drivers."""

import math
import random
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dpc_ros.common.schema import number, option
from dpc_ros.core.types import PERIOD, Phase, Signal

Draw = Callable[[float], float]
FIRST_IN_LINE = 3.0  # m short of its usual place within which a driver has reached a stop sign
HALTED = 0.2  # m/s
PAUSE = 1.0  # s that a driver stands at a stop sign


@dataclass(frozen=True)
class Drivers:
    model: str = option("ovm", "Optimal velocity, intelligent driver, or keeping speed", ("ovm", "idm", "steady"))
    desired_speed: float = number(15.0, "m/s", 0.5, 60, "Nominal speed on a free road")
    spread: float = number(0.2, "", 0, 0.5, "Each driver's parameters are drawn within this fraction of the nominal")
    reaction_time: float = number(0.5, "s", 0, 2, "Nominal age of what a driver acts on (idm only)")


class View(NamedTuple):
    """What is ahead of a driver: a vehicle or a closed stop line."""

    gap: float
    speed: float


def intelligent_acceleration(
    speed: float, ahead: View, desired_speed: float, headway: float, standstill_gap: float, vigour: float, ease: float
) -> float:
    """The intelligent driver model of Treiber, Hennecke and Helbing; `ease` is its comfortable braking."""
    closing = speed * (speed - ahead.speed) / (2 * math.sqrt(vigour * ease))
    desired_gap = standstill_gap + max(speed * headway + closing, 0.0)
    return vigour * (1 - (speed / desired_speed) ** 4 - (desired_gap / max(ahead.gap, 0.01)) ** 2)


class Driver:
    """Keeps its speed whatever happens. The other drivers build on it."""

    def __init__(self, settings: Drivers, draw: Draw) -> None:
        self.willing_braking = 5.0  # m/s2 up to which it stops for a yellow
        self.standstill_gap = 2.0
        self._stops: dict[float, bool] = {}  # for each line that is not green, whether it stops there
        self._halted: dict[float, float] = {}  # for each stop sign, how long it has stood there

    def react(self, speed: float, ahead: View) -> float:
        return 0.0

    def acceleration(self, position: float, speed: float, vehicle: View | None, signals: Sequence[Signal]) -> float:
        views = [vehicle or View(math.inf, speed)]
        for signal in signals:
            if signal.stop_line >= position and self._heeds(signal, signal.stop_line - position, speed):
                views.append(View(signal.stop_line - position, 0.0))
                break
        return self.act(speed, views)

    def _heeds(self, signal: Signal, distance: float, speed: float) -> bool:
        line = signal.stop_line
        if signal.phase is Phase.STOP_SIGN:
            if distance < self.standstill_gap + FIRST_IN_LINE and speed < HALTED:
                self._halted[line] = self._halted.get(line, 0.0) + PERIOD
            return self._halted.get(line, 0.0) < PAUSE
        if signal.phase not in (Phase.YELLOW, Phase.RED):
            self._stops.pop(line, None)
            return False
        if line not in self._stops or (not self._stops[line] and speed < 1):
            self._stops[line] = self._chooses_to_stop(distance, speed)
        return self._stops[line]

    def _chooses_to_stop(self, distance: float, speed: float) -> bool:
        return speed**2 <= 2 * self.willing_braking * distance

    def act(self, speed: float, views: list[View]) -> float:
        return min(self.react(speed, view) for view in views)


class OptimalVelocityDriver(Driver):
    """The paper's driver."""

    def __init__(self, settings: Drivers, draw: Draw) -> None:
        super().__init__(settings, draw)
        self.alpha, self.beta = draw(0.8), draw(0.6)
        self.desired_speed, self.headway, self.standstill_gap = draw(settings.desired_speed), draw(2.0), draw(5.0)

    def act(self, speed: float, views: list[View]) -> float:
        # It heeds only the nearest thing, or the line would slow it from any distance.
        return self.react(speed, min(views))

    def react(self, speed: float, ahead: View) -> float:
        spacing = self.headway * speed + self.standstill_gap
        optimal = self.desired_speed / 2 * (math.tanh(ahead.gap - spacing) + math.tanh(spacing))
        return min(max(self.alpha * (optimal - speed) + self.beta * (ahead.speed - speed), -5.0), 3.0)


class IntelligentDriver(Driver):
    """Acts on what it saw a reaction time ago, carried forward at the speeds of then."""

    def __init__(self, settings: Drivers, draw: Draw) -> None:
        super().__init__(settings, draw)
        self.parameters = draw(settings.desired_speed), draw(1.4), draw(2.0), draw(1.6), draw(2.0)
        self.willing_braking = draw(3.2)
        self.reaction_time = draw(settings.reaction_time)
        self._seen: deque[list[View]] = deque(maxlen=round(self.reaction_time / PERIOD) + 1)
        self._own_speeds: deque[float] = deque(maxlen=self._seen.maxlen)

    def _chooses_to_stop(self, distance: float, speed: float) -> bool:
        return super()._chooses_to_stop(distance - speed * self.reaction_time, speed)

    def act(self, speed: float, views: list[View]) -> float:
        self._seen.append(views)
        self._own_speeds.append(speed)
        age = (len(self._seen) - 1) * PERIOD
        travelled = (self._own_speeds[0] + speed) / 2 * age
        return super().act(speed, [View(seen.gap + seen.speed * age - travelled, seen.speed) for seen in self._seen[0]])

    def react(self, speed: float, ahead: View) -> float:
        return max(intelligent_acceleration(speed, ahead, *self.parameters), -8.0)


MODELS = {"ovm": OptimalVelocityDriver, "idm": IntelligentDriver, "steady": Driver}


def draw_driver(settings: Drivers, generator: random.Random) -> Driver:
    return MODELS[settings.model](settings, lambda nominal: nominal * (1 + settings.spread * generator.uniform(-1, 1)))
