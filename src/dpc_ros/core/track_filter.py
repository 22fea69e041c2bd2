"""One vehicle's position, speed and acceleration from its reports. See docs/prediction.md."""

from dpc_ros.core.motion import Motion, advance
from dpc_ros.core.noise_level import NoiseLevel
from dpc_ros.core.trend import Trend
from dpc_ros.core.types import Vehicle

ACCELERATION_WANDER = 0.8  # (m/s2)2 each second, in ordinary driving
POSITION_WANDER = 0.001  # m2 each second
BIAS_WANDER = 0.003  # (m/s)2 each second
ACCELERATION_NOISE = 0.2  # m/s2, of a reported acceleration
HARDEST_BRAKING = -10.0  # m/s2
HARDEST_ACCELERATION = 5.0  # m/s2
IGNORED_BIAS = 0.15  # m/s; a smaller one is more likely noise of the positions
AT_REST, MOVING = 1.0, 2.5  # speeds, in deviations of their noise, that begin and end a standstill


class RawState:
    """Takes each report as the truth."""

    def __init__(self, report: Vehicle) -> None:
        self.update(report)

    def update(self, report: Vehicle) -> None:
        """Reports come in the order of their stamps, each newer than the last."""
        self._stamp = report.stamp
        self._motion = Motion(report.position, max(report.speed, 0.0), report.acceleration or 0.0)

    def at(self, time: float) -> Motion:
        return advance(self._motion, self._motion.acceleration, max(time - self._stamp, 0.0), 0.0)


class FilteredState:
    """Speed and acceleration come from the reported speeds. The positions tell how far those speeds are off."""

    def __init__(self, report: Vehicle) -> None:
        self._speed_noise = NoiseLevel(guess=0.1, least=0.005)
        self._position_noise = NoiseLevel(guess=0.15, least=0.02)
        self._speed = Trend(report.speed, 0.0, self._speed_noise.deviation, 0.7)
        self._position = Trend(report.position, 0.0, self._position_noise.deviation, 0.1)  # its rate is the bias
        if report.acceleration is not None:
            self._speed.measure_rate(report.acceleration, ACCELERATION_NOISE)
        self._report = report
        self._last_step: tuple[float, float, float] | None = None
        self._standing = report.speed <= MOVING * self._speed_noise.deviation
        self._motion = self._best_motion()

    def update(self, report: Vehicle) -> None:
        """Reports come in the order of their stamps, each newer than the last."""
        elapsed = max(report.stamp - self._report.stamp, 1e-3)
        self._learn_noise(report, elapsed)
        speed_before = self._speed.value
        self._follow_speed(report, elapsed)
        if not self._standing:
            self._position.value += (speed_before + self._speed.value) / 2 * elapsed
        self._position.advance(elapsed, POSITION_WANDER, BIAS_WANDER)
        self._position.measure_value(report.position, self._position_noise.deviation, max(elapsed, 0.3))
        self._report = report
        self._motion = self._best_motion()

    def at(self, time: float) -> Motion:
        motion = advance(self._motion, self._motion.acceleration, max(time - self._report.stamp, 0.0), 0.0)
        return motion if motion.speed > 0 or motion.acceleration >= 0 else Motion(motion.position, 0.0, 0.0)

    def _learn_noise(self, report: Vehicle, elapsed: float) -> None:
        last = self._report
        speed_change = report.speed - last.speed
        slip = report.position - last.position - (report.speed + last.speed) / 2 * elapsed
        if self._last_step:
            last_elapsed, last_speed_change, last_slip = self._last_step
            ratio = elapsed / last_elapsed
            # Speeds that are cut off at zero hide the noise that they will have again on the move.
            if min(report.speed, last.speed) > 0 or not self._speed_noise.settled:
                self._speed_noise.add(speed_change - ratio * last_speed_change, ratio)
            self._position_noise.add(slip - ratio * last_slip, ratio)
        self._last_step = elapsed, speed_change, slip

    def _follow_speed(self, report: Vehicle, elapsed: float) -> None:
        speed = self._speed
        speed.advance(elapsed, 0.0, ACCELERATION_WANDER)
        if speed.value < 0 and speed.rate < 0:  # braking ends at rest
            speed.value = speed.rate = 0.0
        if report.acceleration is not None:
            speed.measure_rate(report.acceleration, ACCELERATION_NOISE)
        speed.measure_value(report.speed, self._speed_noise.deviation, max(elapsed, 0.15))
        speed.rate = min(max(speed.rate, HARDEST_BRAKING), HARDEST_ACCELERATION)

    def _best_motion(self) -> Motion:
        bias = self._position.rate
        speed = self._speed.value + bias * min(max(abs(bias) / IGNORED_BIAS - 1, 0.0), 1.0)
        self._standing = speed <= (MOVING if self._standing else AT_REST) * self._speed_noise.deviation
        if self._standing:
            return Motion(self._position.value, 0.0, 0.0)
        return Motion(self._position.value, speed, self._speed.rate)
