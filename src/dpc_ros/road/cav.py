"""The simulated automated vehicle: it applies commands through its actuator, and brakes when they run out."""

import math

from dpc_ros.core.motion import Motion, remember, roll
from dpc_ros.core.settings import Config
from dpc_ros.core.settings.vehicle import Actuator
from dpc_ros.core.stage_data import PastCommand
from dpc_ros.core.types import Command, Ego
from dpc_ros.road.scenario import Scenario

EXPIRED = "expired"  # the mode that a trace shows while no command is valid
FIRST_COMMAND_WAIT = 0.5  # s for which it coasts at the start


class Cav:
    def __init__(self, start: Motion, now: float, scenario: Scenario, config: Config) -> None:
        true, assumed = scenario.actuator, config.actuator
        actuator = Actuator(
            assumed.delay if true.delay is None else true.delay, assumed.lag if true.lag is None else true.lag
        )
        full_braking = config.limits.acceleration_min
        self.motion = start
        self.mode = "waiting"
        self._now = now
        self.actuator = actuator
        self._full_braking = full_braking
        self._commands: tuple[PastCommand, ...] = (PastCommand(now - actuator.delay - 1.0, 0.0),)
        self._expiry = now + FIRST_COMMAND_WAIT

    @property
    def command(self) -> float:
        return self._commands[-1].acceleration

    def apply(self, command: Command, now: float) -> None:
        expiry = command.stamp + command.valid_for
        if now < expiry and math.isfinite(command.acceleration):
            self._expire(now)
            self._push(now, command.acceleration)
            self._expiry, self.mode = expiry, str(command.mode)

    def _push(self, now: float, acceleration: float) -> None:
        self._commands = remember(self._commands, PastCommand(now, acceleration), self.actuator.delay + 1.0)

    def _expire(self, now: float) -> None:
        if self._expiry < now:
            self._push(self._expiry, self._full_braking)
            self._expiry, self.mode = math.inf, EXPIRED

    def advance(self, now: float) -> None:
        self._expire(now)
        self.motion = roll(self.motion, self._commands, self._now, now, self.actuator)
        self._now = now

    def report(self) -> Ego:
        """Its state as its own sensors give it."""
        return self.state()

    def state(self) -> Ego:
        position, speed, acceleration = self.motion
        return Ego(self._now, position, speed, acceleration if speed > 0 else max(acceleration, 0.0))
