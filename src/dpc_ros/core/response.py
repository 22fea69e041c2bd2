"""How our own vehicle answers a command, as far as it has been learnt. See docs/explanations/own-vehicle.md."""

import math
from typing import NamedTuple

from dpc_ros.core.settings.vehicle import Limits

GRAVITY = 9.81  # m/s2
SURE = 2.0  # standard deviations within which the truth is taken to lie
DESCENT_WEIGHT = 4 / 3  # a descent also adds speed before the brakes act
LEAST_SHARE = 0.1  # of the set braking


class Response(NamedTuple):
    """acceleration = gain * command + offset. msg/Response.msg describes each field."""

    offset: float
    drive_gain: float
    brake_gain: float
    braking: float
    covariance: tuple[float, ...] = (0.0,) * 9
    brakes_poorly: bool = False
    trusted_gain: float = 0.0
    measured_braking: float = 0.0
    grip: float = 0.0

    def expected(self, command: float) -> float:
        return (self.drive_gain if command > 0 else self.brake_gain) * command + self.offset

    def _surest(self, gain: int) -> float:
        """The command whose effect is best known, by the gain at this index of the covariance."""
        return -self.covariance[gain] / max(self.covariance[4 * gain], 1e-12)

    def uncertainty(self, command: float) -> float:
        """How far the acceleration may be from the expected one, with gain and offset both at their worst."""
        gain, covariance = 1 if command > 0 else 2, self.covariance
        gain_variance, best_known = max(covariance[4 * gain], 0.0), self._surest(gain)
        there = math.sqrt(max(covariance[0] + best_known * covariance[gain], 0.0))
        return SURE * (there + math.sqrt(gain_variance) * abs(command - best_known))

    def at_most(self, command: float) -> float:
        most = self.expected(command) + self.uncertainty(command)
        return max(most, self.trusted_gain * command + self.offset) if command < 0 < self.trusted_gain else most

    def command_for(self, acceleration: float) -> float:
        needed = acceleration - self.offset
        return needed / (self.drive_gain if needed > 0 else self.brake_gain)

    @property
    def least_brake_gain(self) -> float:
        return max(self.brake_gain - SURE * self.brake_gain_deviation, self.brake_gain / 4)

    @property
    def brake_gain_deviation(self) -> float:
        return math.sqrt(max(self.covariance[8], 0.0))

    @property
    def surest_braking(self) -> float:
        return self._surest(2)


def braking_on_descent(limits: Limits, gain: float = 1.0) -> float:
    setting = -limits.acceleration_min
    return max(gain * setting - DESCENT_WEIGHT * GRAVITY * limits.descent / 100, LEAST_SHARE * setting)
