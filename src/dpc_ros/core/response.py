"""How our own vehicle answers a command, as far as it has been learnt. See docs/own-vehicle.md."""

import math
from typing import NamedTuple

from dpc_ros.core.settings.vehicle import Actuator, Limits

GRAVITY = 9.81  # m/s2
SURE = 2.0  # standard deviations within which the truth is taken to lie
RAISED_AT, LOWERED_AT = 3.0, 1.0  # deviations below the brake gain's estimate
DESCENT_WEIGHT = 4 / 3  # a descent also adds speed before the brakes act
POOR_SHARE = 0.8  # of the set braking


class Response(NamedTuple):
    """acceleration = gain * command + offset. msg/Response.msg describes each field."""

    offset: float
    drive_gain: float
    brake_gain: float
    braking: float
    covariance: tuple[float, ...] = (0.0,) * 9
    brakes_poorly: bool = False

    def expected(self, command: float) -> float:
        return (self.drive_gain if command > 0 else self.brake_gain) * command + self.offset

    def _surest(self, gain: int) -> float:
        """The command whose effect is best known, by the gain at this index of the covariance."""
        return -self.covariance[gain] / max(self.covariance[4 * gain], 1e-12)

    def doubt(self, command: float) -> float:
        """How far the acceleration may be from the expected one, with gain and offset both at their worst."""
        gain, covariance = 1 if command > 0 else 2, self.covariance
        gain_variance, best_known = max(covariance[4 * gain], 0.0), self._surest(gain)
        there = math.sqrt(max(covariance[0] + best_known * covariance[gain], 0.0))
        return SURE * (there + math.sqrt(gain_variance) * abs(command - best_known))

    def at_most(self, command: float) -> float:
        return self.expected(command) + self.doubt(command)

    def command_for(self, acceleration: float) -> float:
        needed = acceleration - self.offset
        return needed / (self.drive_gain if needed > 0 else self.brake_gain)

    @property
    def least_brake_gain(self) -> float:
        return max(self.brake_gain - SURE * math.sqrt(max(self.covariance[8], 0.0)), self.brake_gain / 4)

    def _trusted_gain(self, actuator: Actuator) -> float:
        """Noise moves the estimate until the brakes are well felt, so the set range's lower end is left reluctantly."""
        deviation, set_least = math.sqrt(max(self.covariance[8], 0.0)), actuator.brake_gain * (1 - actuator.gain_error)
        return min(max(set_least, self.brake_gain - RAISED_AT * deviation), self.brake_gain - LOWERED_AT * deviation)

    def judged(self, limits: Limits, actuator: Actuator) -> "Response":
        """With the braking that can be trusted. A rise may end at any moment, so it gets no credit."""
        full_braking, setting = limits.acceleration_min, -limits.acceleration_min
        gain, surest = self._trusted_gain(actuator), min(max(self._surest(2), full_braking), -1e-9)
        here = gain * (setting + surest) - self.at_most(surest)
        trusted = min(here, gain * setting - DESCENT_WEIGHT * GRAVITY * limits.descent / 100, setting)
        at_best = self.doubt(full_braking) - self.expected(full_braking)
        return Response(*self[:3], max(trusted, setting / 10), self.covariance, at_best < POOR_SHARE * setting)
