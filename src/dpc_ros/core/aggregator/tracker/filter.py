"""One vehicle's position, speed and acceleration from its reports. See docs/explanations/tracking.md."""

import dataclasses

from dpc_ros.core.aggregator.noise_level import NoiseLevel
from dpc_ros.core.aggregator.tracker.trend import SURPRISE, Trend
from dpc_ros.core.motion import Motion, advance
from dpc_ros.core.types import Vehicle

ACCELERATION_PROCESS_NOISE = 0.5  # (m/s2)2 each second, in ordinary driving
POSITION_PROCESS_NOISE = 0.001  # m2 each second
BIAS_PROCESS_NOISE = 0.003  # (m/s)2 each second
SPEED_STEP = 0.2  # m/s by which reported speeds may step through rounding or uneven timing
ACCELERATION_NOISE = 0.2  # m/s2, of a reported acceleration
HARDEST_BRAKING = -10.0  # m/s2
HARDEST_ACCELERATION = 5.0  # m/s2
IGNORED_BIAS = 0.2  # m/s; a smaller one is more likely noise of the positions
CUT_OFF_NOISE = 1.7  # normal noise over what is left of it above zero
STOPS_AT, STARTS_AT = 1.5, 3.5  # speeds, in deviations of their noise, that begin and end a standstill

Deviations = tuple[float, float] | None  # of a position and of a speed, where the filter is not to learn them


class RawState:
    """Takes each report as the truth."""

    said_to_stand = False
    deviations = 0.0, 0.0

    def __init__(self, report: Vehicle) -> None:
        self.update(report)

    def update(self, report: Vehicle, noise: Deviations = None) -> None:
        """Reports come in the order of their stamps, each newer than the last."""
        self._stamp = report.stamp
        self._motion = Motion(report.position, max(report.speed, 0.0), report.acceleration or 0.0)

    def move(self, by: float) -> None:
        """The next report will be that much further on than this state expects."""

    def at(self, time: float) -> Motion:
        return advance(self._motion, self._motion.acceleration, max(time - self._stamp, 0.0), 0.0)


class ReversingState(RawState):
    """The same, for a vehicle that says it is backing up."""

    def update(self, report: Vehicle, noise: Deviations = None) -> None:
        self._report = report

    def at(self, time: float) -> Motion:
        report = self._report
        return Motion(report.position + report.speed * max(time - report.stamp, 0.0), report.speed, 0.0)


class FilteredState:
    """Speed and acceleration come from the reported speeds. The positions tell how far a sender's speeds are off.

    A sensor's noise is given, and its positions never change its speed, since an error of range lasts.
    """

    def __init__(self, report: Vehicle, noise: Deviations = None) -> None:
        self._corrects_speed = noise is None
        self._speed_noise = NoiseLevel(guess=noise[1] if noise else 0.15, least=0.005)
        self._position_noise = NoiseLevel(guess=noise[0] if noise else 0.15, least=0.02)
        self._speed = Trend(report.speed, 0.0, self._speed_noise.deviation, 0.7)
        self._position = Trend(report.position, 0.0, self._position_noise.deviation, 0.1)  # its rate is the bias
        if report.acceleration is not None:
            self._speed.measure_rate(report.acceleration, ACCELERATION_NOISE)
        self._report, self._surprised = report, False
        self._last_step: tuple[float, float, float] | None = None
        self._standing = self.said_to_stand = report.speed <= STARTS_AT * self._speed_noise.deviation
        self._motion = self._best_motion()

    def update(self, report: Vehicle, noise: Deviations = None) -> None:
        """Reports come in the order of their stamps, each newer than the last."""
        elapsed = max(report.stamp - self._report.stamp, 1e-3)
        if noise:
            self._position_noise.deviation, self._speed_noise.deviation = noise
        else:
            self._learn_noise(report, elapsed)
            self._absorb_jump(report.speed, elapsed)
        speed_before = self._speed.value
        self._follow_speed(report, elapsed)
        self._follow_position(report, (speed_before + self._speed.value) / 2, elapsed)
        self._report = report
        self._motion = self._best_motion()

    def at(self, time: float) -> Motion:
        motion = advance(self._motion, self._motion.acceleration, max(time - self._report.stamp, 0.0), 0.0)
        return motion if motion.speed > 0 or motion.acceleration >= 0 else Motion(motion.position, 0.0, 0.0)

    def move(self, by: float) -> None:
        self._position.value += by
        self._report = dataclasses.replace(self._report, position=self._report.position + by)

    @property
    def deviations(self) -> tuple[float, float]:
        return self._position_noise.deviation, self._speed_noise.deviation

    def _learn_noise(self, report: Vehicle, elapsed: float) -> None:
        last = self._report
        speed_change = report.speed - last.speed
        slip = report.position - last.position - (report.speed + last.speed) / 2 * elapsed
        if self._last_step:
            last_elapsed, last_speed_change, last_slip = self._last_step
            ratio = elapsed / last_elapsed
            bend = speed_change - ratio * last_speed_change
            zeros = (report.speed == 0) + (last.speed == 0) + (last.speed == last_speed_change)
            # Speeds that are cut off at zero hide some or all of the noise that they will have again on the move.
            if zeros < 3 or not self._speed_noise.settled:
                self._speed_noise.add(bend * CUT_OFF_NOISE if zeros else bend, ratio)
            self._position_noise.add(slip - ratio * last_slip, ratio)
        self._last_step = elapsed, speed_change, slip

    def _absorb_jump(self, reported: float, elapsed: float) -> None:
        """A change of speed that no vehicle can make counts as a change of bias, until the positions bear it out."""
        jump = reported - self._speed.value
        possible = (HARDEST_ACCELERATION if jump > 0 else -HARDEST_BRAKING) * elapsed
        if abs(jump) > possible + SURPRISE * self._speed_noise.deviation + SPEED_STEP:
            self._speed.value += jump
            self._position.rate -= jump
            self._position.rate_variance += jump * jump / SURPRISE

    def _follow_speed(self, report: Vehicle, elapsed: float) -> None:
        speed = self._speed
        speed.advance(elapsed, 0.0, ACCELERATION_PROCESS_NOISE)
        if speed.value < 0 and speed.rate < 0:  # braking ends at rest
            speed.value = speed.rate = 0.0
        if report.acceleration is not None:
            speed.measure_rate(report.acceleration, ACCELERATION_NOISE)
        # A sensor's noise has long tails, so one surprise is not yet taken for the onset of a manoeuvre.
        onset = max(elapsed, 0.15) if self._corrects_speed or self._surprised else None
        self._surprised = speed.measure_value(report.speed, self._speed_noise.deviation, onset)
        speed.rate = min(max(speed.rate, HARDEST_BRAKING), HARDEST_ACCELERATION)

    def _follow_position(self, report: Vehicle, mean_speed: float, elapsed: float) -> None:
        position = self._position
        position.rate = max(position.rate, -max(mean_speed, 0.0) - IGNORED_BIAS)  # vehicles do not reverse
        position.value += mean_speed * elapsed
        position.advance(elapsed, POSITION_PROCESS_NOISE, BIAS_PROCESS_NOISE)
        position.measure_value(report.position, self._position_noise.deviation, max(elapsed, 0.3))

    def _best_motion(self) -> Motion:
        bias = self._position.rate * self._corrects_speed
        speed = self._speed.value + bias * min(max(abs(bias) / IGNORED_BIAS - 1, 0.0), 1.0)
        noise = self._speed_noise.deviation
        self._standing = speed <= (STARTS_AT if self._standing else STOPS_AT) * noise
        self.said_to_stand = self._speed.value <= (STARTS_AT if self.said_to_stand else STOPS_AT) * noise
        if self._standing:
            return Motion(self._position.value, 0.0, 0.0)
        return Motion(self._position.value, speed, self._speed.rate)
