"""How our own vehicle answers a command, as far as it has been learnt. See docs/own-vehicle.md."""

import math
from typing import NamedTuple

from dpc_ros.core.settings.vehicle import Actuator, Limits

GRAVITY = 9.81  # m/s2
SURE = 2.0  # standard deviations within which the truth is taken to lie
PROVEN = 3.0  # deviations below the brake gain's estimate; with fewer, noise would move the trusted braking
DESCENT_WEIGHT = 4 / 3  # a descent also adds speed before the brakes act
GAIN_RISE = 0.1  # of the trusted gain each second, since a wrong delay flatters the first moments of a braking
GAIN_FALL = 0.03  # likewise while weak brakes are only suspected, so that the plan can keep clear of the guard
FADING_DRAG = 0.0003  # m/s2 for each (m/s)2: air drag is part of the offset, but over a stop only half of it acts
POOR_SHARE, LEAST_SHARE = 0.8, 0.1  # of the set braking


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

    def uncertainty(self, command: float) -> float:
        """How far the acceleration may be from the expected one, with gain and offset both at their worst."""
        gain, covariance = 1 if command > 0 else 2, self.covariance
        gain_variance, best_known = max(covariance[4 * gain], 0.0), self._surest(gain)
        there = math.sqrt(max(covariance[0] + best_known * covariance[gain], 0.0))
        return SURE * (there + math.sqrt(gain_variance) * abs(command - best_known))

    def at_most(self, command: float) -> float:
        return self.expected(command) + self.uncertainty(command)

    def command_for(self, acceleration: float) -> float:
        needed = acceleration - self.offset
        return needed / (self.drive_gain if needed > 0 else self.brake_gain)

    @property
    def least_brake_gain(self) -> float:
        return max(self.brake_gain - SURE * self._brake_gain_deviation, self.brake_gain / 4)

    @property
    def _brake_gain_deviation(self) -> float:
        return math.sqrt(max(self.covariance[8], 0.0))

    def trusted_gain(self, actuator: Actuator, before: float, elapsed: float) -> float:
        """The set range's lower end, unless the brakes are proven stronger or feel weaker than that."""
        set_least, deviation = actuator.brake_gain * (1 - actuator.gain_error), self._brake_gain_deviation
        proven, plausible = self.brake_gain - PROVEN * deviation, self.brake_gain + deviation
        shortfall = max(set_least - plausible, 0.0)
        aim = max(set_least - shortfall - SURE * min(shortfall, deviation), proven)
        most = min(max(set_least, proven), plausible, before + GAIN_RISE * elapsed)
        return min(max(aim, before - GAIN_FALL * elapsed), most)

    def judged(self, limits: Limits, gain: float, speed: float) -> "Response":
        """With the braking that can be trusted. A rise may end at any moment, so it gets no credit."""
        full_braking, setting = limits.acceleration_min, -limits.acceleration_min
        surest = min(max(self._surest(2), full_braking), -1e-9)
        here = gain * (setting + surest) - self.at_most(surest) - FADING_DRAG * speed**2
        trusted = max(min(here, braking_on_descent(limits, gain), setting), LEAST_SHARE * setting)
        at_best = self.uncertainty(full_braking) - self.expected(full_braking)
        return Response(*self[:3], trusted, self.covariance, at_best < POOR_SHARE * setting)


def braking_on_descent(limits: Limits, gain: float = 1.0) -> float:
    setting = -limits.acceleration_min
    return max(gain * setting - DESCENT_WEIGHT * GRAVITY * limits.descent / 100, LEAST_SHARE * setting)
