"""The simulated car as a drive-by-wire kit presents it, and a person who drives it to measure its pedals."""

from collections.abc import Generator
from typing import Protocol

from dpc_ros.core.motion import Motion
from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.onboard.vehicle.pedals import Pedals
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.scenario import Scenario

FULL_THROTTLE, FULL_BRAKE = 5.0, 12.0  # m/s2 of command that each pedal stands for, before the car's gains
PARKED = Pedals(0.0, 0.5)
USUAL_CAR = {
    "car": {
        "drive_gain": 0.95,
        "brake_gain": 0.8,
        "gears": 3,
        "dead_travel": 0.05,
        "creep": 0.3,
        "rolling": 0.12,
        "drag": 0.0003,
        "speed_noise": 0.02,
        "speed_step": 0.028,
    },
    "terrain": {"friction": 0.9},
    "actuator": {"delay": 0.25, "lag": 0.3},
}
# The throttle and the brake of each run. The brake comes gently at first, as on a car that nobody knows yet.
RUNS = ((0.2, 0.1), (0.7, 0.05), (0.3, 0.2), (0.6, 0.3), (0.1, 0.15), (0.4, 0.4), (0.5, 0.5), (0.8, 0.6))
TOP_SPEED = 16.0  # m/s
LONGEST_PRESS, COASTING = 6.0, 2.0  # s


class Plant(Protocol):
    def drive(self, told: float | Pedals, duration: float) -> Ego:
        """Obeys an acceleration or pedals for that long, and returns what its sensors then say."""


class PedalCar:
    def __init__(self, scenario: Scenario) -> None:
        self._now, self.cav = 0.0, Cav(Motion(0.0, 0.0, 0.0), 0.0, scenario, load_config())

    def drive(self, told: float | Pedals, duration: float) -> Ego:
        if isinstance(told, Pedals):
            told = FULL_THROTTLE * min(told.throttle, 1.0) - FULL_BRAKE * min(told.brake, 1.0)
        self.cav.apply(Command(self._now, told, 0.0, duration + 1.0, Mode.CRUISE), self._now)
        self._now += duration
        self.cav.advance(self._now)
        return self.cav.report()


def measuring_drive() -> Generator[Pedals, tuple[float, float], None]:
    """The drive that docs/guides/pedals.md asks of a person. Send it the seconds that have passed, and the speed."""

    def press(pedals: Pedals, longest: float, low: float, high: float) -> Generator[Pedals, tuple[float, float], None]:
        while longest > 0:
            elapsed, speed = yield pedals
            longest = longest - elapsed if low < speed < high else 0.0

    yield from press(PARKED, 3.0, -99, 99)
    for throttle, brake in RUNS:
        for top in (TOP_SPEED / 2, TOP_SPEED):
            yield from press(Pedals(throttle, 0.0), LONGEST_PRESS, -99, top)
            yield from press(Pedals(0.0, 0.0), COASTING, -99, 99)
        yield from press(Pedals(0.0, brake), LONGEST_PRESS, 0.1, 99)
