"""One source's measurements of one road user: the newest raw one, its filter and its bias."""

import dataclasses
import math
from typing import NamedTuple

from dpc_ros.core.aggregator.tracker.association import STANDING, Measurement, residual
from dpc_ros.core.aggregator.tracker.filter import Deviations, FilteredState, RawState, ReversingState
from dpc_ros.core.aggregator.tracker.trend import Trend
from dpc_ros.core.settings import Config
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Vehicle

SIGMAS = 3.0  # standard deviations that bound a noise
LATE = 0.5  # s; an older report is counted as late
OVERDUE = 0.15  # s
AGE_RECOVERY = 0.01  # s of usual age forgotten each second
BACKING, SURELY_BACKING = -0.1, -0.8  # m/s beyond the noise, in two reports running or in one
STOOD = 0.5  # s for which a road user must have been measured at rest to count as standing
SPEED_PROCESS_NOISE = 2.0  # (m/s)2 each second, where the speed has to be found from the positions


class Kind(NamedTuple):
    """What differs between the kinds of source."""

    confirmed_at: int  # measurements
    outlier: float  # the residual beyond which a measurement is not believed at first
    patience: float  # s without news after which it is silent, if that is more than tracking.silence


RADIO = Kind(confirmed_at=1, outlier=2.5, patience=0.0)  # its id vouches for a report
SENSOR = Kind(confirmed_at=2, outlier=1.0, patience=1.0)


def moved(measurement: Measurement, by: float) -> Measurement:
    report = measurement.report
    return measurement._replace(report=dataclasses.replace(report, position=report.position + by))


class Stream:
    def __init__(self, kind: Kind, first: Measurement, now: float, config: Config, noise: Deviations = None) -> None:
        self.kind, self.newest, self.report = kind, first, first.report
        self.first_stamp, self.heard, self.patience = first.report.stamp, now, kind.patience
        self.to_confirm = kind.confirmed_at - 1 if config.tracking.confirm else 0
        self.counts_at_once = False  # tentative, but an obstacle until the next frame
        self.stands_since = first.report.stamp if abs(first.report.speed) < STANDING else math.inf
        self.travel = 0.0  # m that its speeds add up to
        self.usual_age = self._expected_age = 0.0
        self._suspect = False  # the last measurement was an outlier
        self._from_positions: Trend | None = None
        self._filter = self._new_filter(first.report, config, noise)
        self.track = Track(0, first.report.position, first.report.speed, 0.0, 0.0, False, first.report)

    def offer(self, measurement: Measurement, now: float, config: Config, noise: Deviations = None) -> bool:
        """Returns whether it was plausible. A false speed is replaced, and a false place is not believed at once."""
        if measurement.report.stamp <= self.report.stamp:
            return True
        checked = config.tracking.filter and not self.to_confirm and (config.tracking.confirm or self.kind is RADIO)
        limit, found = self.kind.outlier if checked else math.inf, residual(self.newest, measurement)
        false_speed = found.speed > limit
        if false_speed:
            found = residual(self.newest, measurement._replace(has_speed=False))
        jumped = found.place > limit or abs(measurement.report.length - self.report.length) > limit
        if jumped and not self._suspect:
            if found.ahead > 0 and found.same_place and not false_speed and measurement.has_speed and noise:
                # It is at least where it was expected.
                self._accept(moved(measurement, -found.ahead), now, config, noise)
            self._suspect = True
            return False
        if jumped:
            measurement = self._after_jump(measurement, found.ahead)
            if false_speed:  # nothing of it fits, so it is another road user under the same id
                self._filter = self._new_filter(measurement.report, config, noise)
            else:
                self._filter.move(
                    residual(self.newest, measurement).ahead + measurement.report.length - self.report.length
                )
        if not measurement.has_speed or (false_speed and not jumped):
            measurement = self._with_speed_from_positions(measurement, jumped)
        else:
            self._from_positions = None
        self._accept(measurement, now, config, noise)
        return jumped or not false_speed

    def _after_jump(self, measurement: Measurement, ahead: float) -> Measurement:
        return measurement

    def _with_speed_from_positions(self, measurement: Measurement, jumped: bool) -> Measurement:
        last, report = self.newest, measurement.report
        elapsed = report.stamp - last.report.stamp
        trend = self._from_positions = self._from_positions or Trend(
            last.report.position, last.report.speed, last.position_noise / SIGMAS, last.speed_noise / SIGMAS
        )
        trend.advance(elapsed, 0.0, SPEED_PROCESS_NOISE)
        if jumped:
            trend.value = report.position
        trend.measure_value(report.position, measurement.position_noise / SIGMAS, max(elapsed, 0.3))
        found = dataclasses.replace(report, speed=trend.rate, acceleration=None)
        return Measurement(found, measurement.position_noise, 2 * math.sqrt(trend.rate_variance))

    def _accept(self, measurement: Measurement, now: float, config: Config, noise: Deviations) -> None:
        last, report = self.report, measurement.report
        if noise and self._from_positions:
            noise = noise[0], measurement.speed_noise / SIGMAS
        backing = BACKING if last.speed + self.newest.speed_noise < BACKING else SURELY_BACKING
        if config.tracking.fusion and report.speed + measurement.speed_noise < backing:
            self._filter = ReversingState(report)
        elif isinstance(self._filter, ReversingState):
            self._filter = self._new_filter(report, config, noise)
        else:
            self._filter.update(report, noise)
        self.stands_since = min(self.stands_since, report.stamp) if abs(report.speed) < STANDING else math.inf
        self.travel += report.speed * min(report.stamp - last.stamp, 1.0)
        self.newest, self.report, self.heard, self._suspect = measurement, report, now, False
        self.to_confirm = max(self.to_confirm - 1, 0)

    def _new_filter(self, report: Vehicle, config: Config, noise: Deviations) -> RawState | FilteredState:
        if config.tracking.fusion and report.speed + self.newest.speed_noise < SURELY_BACKING:
            return ReversingState(report)
        return FilteredState(report, noise) if config.tracking.filter else RawState(report)

    @property
    def seen_for(self) -> float:
        return self.report.stamp - self.first_stamp

    @property
    def stands(self) -> bool:
        return self.report.stamp - self.stands_since >= STOOD

    def is_silent(self, now: float, config: Config) -> bool:
        return now - self.heard > max(self.patience, config.tracking.silence)

    def _note_age(self, age: float, now: float, interval: float) -> bool:
        """Returns whether news is overdue: later than it has lately been, and than `interval` explains."""
        self.usual_age = max(self.usual_age - AGE_RECOVERY * PERIOD, age, 0.0)
        if self.heard == now:
            self._expected_age = self.usual_age
        return age > self._expected_age + OVERDUE and now - self.heard > interval
