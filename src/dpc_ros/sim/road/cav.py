"""The simulated automated vehicle: it applies commands after its delay, and brakes when they run out."""

import math
import random
from collections import deque

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Command, Ego
from dpc_ros.sim.road.car import Chassis, Ground
from dpc_ros.sim.road.scenario import Scenario

EXPIRED = "expired"  # the mode that a trace shows while no command is valid
MANUAL = "manual"  # and while a person drives
FIRST_COMMAND_WAIT = 0.5  # s for which it goes on as it was at the start


class Cav:
    def __init__(self, start: Motion, now: float, scenario: Scenario, config: Config) -> None:
        true, assumed = scenario.actuator, config.actuator
        self._delay = assumed.delay if true.delay is None else true.delay
        lag = assumed.lag if true.lag is None else true.lag
        self.chassis = Chassis(scenario.car, Ground(scenario.terrain), lag, start.position, start.speed)
        self.motion = start
        self.mode = "waiting"
        self.command = self._acting = self.chassis.effort
        self._now = now
        self._full_braking = config.limits.acceleration_min
        self._waiting: deque[tuple[float, float]] = deque()  # commands, each with the time at which it starts to act
        self._expiry = now + FIRST_COMMAND_WAIT
        self._engages = now + scenario.cav.engages - 1e-6
        self._noise = random.Random(f"speed {scenario.seed}")

    def apply(self, command: Command, now: float) -> None:
        expiry = command.stamp + command.valid_for
        if now < self._engages:
            self._push(now, self.chassis.steady_command())
            self._expiry, self.mode = expiry, MANUAL
        elif now < expiry and math.isfinite(command.acceleration):
            self._expire(now)
            self._push(now, command.acceleration)
            self._expiry, self.mode = expiry, str(command.mode)

    def _push(self, now: float, acceleration: float) -> None:
        self.command = acceleration
        self._waiting.append((now + self._delay, acceleration))

    def _expire(self, now: float) -> None:
        if self._expiry < now:
            self._push(self._expiry, self._full_braking)
            self._expiry, self.mode = math.inf, EXPIRED

    def advance(self, now: float) -> None:
        self._expire(now)
        while self._waiting and self._waiting[0][0] < now - 1e-6:
            start, command = self._waiting.popleft()
            self._drive_until(start)
            self._acting = command
        self._drive_until(now)
        self.motion = Motion(self.chassis.position, self.chassis.speed, self.chassis.acceleration)

    def _drive_until(self, time: float) -> None:
        if time > self._now:
            self.chassis.drive(self._acting, time - self._now)
            self._now = time

    def state(self) -> Ego:
        return Ego(self._now, *self.motion)

    def report(self) -> Ego:
        """Its state as its own sensors give it."""
        car, (position, speed, acceleration) = self.chassis.car, self.motion
        speed += self.chassis.wheel_speed - self.chassis.speed
        if car.speed_noise:
            speed += self._noise.gauss(0.0, car.speed_noise)
        if car.speed_step:
            speed = round(speed / car.speed_step) * car.speed_step
        measured = acceleration if car.reports_acceleration else None
        return Ego(self._now, position, speed, measured, self._now < self._engages, slipping=self.chassis.regulating)
