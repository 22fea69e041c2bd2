"""How our own vehicle answers a command, as far as it has been learnt. See docs/own-vehicle.md."""

import math
from typing import NamedTuple

from dpc_ros.core.settings.vehicle import Limits

GRAVITY = 9.81  # m/s2
SURE = 2.0  # standard deviations within which the truth is taken to lie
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

    def doubt(self, command: float) -> float:
        """How far the acceleration may be from the expected one, with gain and offset both at their worst."""
        gain, covariance = 1 if command > 0 else 2, self.covariance
        gain_variance = max(covariance[4 * gain], 1e-12)
        best_known = -covariance[gain] / gain_variance  # the command whose effect is surest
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

    def judged(self, limits: Limits) -> "Response":
        """With the braking that can be trusted. A rise may end at any moment, so it gets no credit."""
        full_braking, setting = limits.acceleration_min, -limits.acceleration_min
        on_descent = self.least_brake_gain * setting - GRAVITY * limits.descent / 100
        trusted = min(-self.at_most(full_braking), on_descent, setting)
        at_best = self.doubt(full_braking) - self.expected(full_braking)
        return Response(*self[:3], max(trusted, setting / 10), self.covariance, at_best < POOR_SHARE * setting)
