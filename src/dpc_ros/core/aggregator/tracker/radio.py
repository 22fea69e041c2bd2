"""Turns late, lost, repeated and unordered reports into one stream for each id."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable

from dpc_ros.core.aggregator.tracker.association import STANDING, Measurement
from dpc_ros.core.aggregator.tracker.lane_change import LaneChange
from dpc_ros.core.aggregator.tracker.stream import LATE, RADIO, SIGMAS, Stream
from dpc_ros.core.settings import Config
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Vehicle
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_vehicle

LEAST_NOISE = 0.45, 0.2  # m and m/s that the gates allow for, however clean a source seems
ASSUMED_ERROR = 3.0  # m by which a sender that states no error may be off, but no more than its length
DRIFT = 5.0  # m by which the position of a sender that says it stands may wander, unless it states more
PLAY = 0.35  # m of that which the track follows, since it may be noise or a last roll
CAM_DISTANCE, CAM_SPEED, CAM_TIME = 4.0, 0.5, 1.0  # m, m/s and s of change, any of which makes a CAM due
CAM_REPEATS = 3  # CAMs that keep a raised rate up
SPARE_GROWTH = 0.06  # s each second


def _cam_interval(speed: float) -> float:
    return min(CAM_DISTANCE / max(abs(speed), 1.0) + PERIOD, CAM_TIME)


class RadioStream(Stream):
    def __init__(self, report: Vehicle, now: float, config: Config) -> None:
        super().__init__(RADIO, Measurement(report, *LEAST_NOISE), now, config)
        self.lane_change = LaneChange(report)
        self.bias, self._bias_variance = 0.0, self.error**2  # m from its positions to the sensor's
        self.interval = math.inf  # the shortest seen between two of its reports
        self._unprompted = 0  # reports running that a CAM would not have been due for
        self._anchor: float | None = None
        self._note(report, report, config)

    @property
    def error(self) -> float:
        """How much further away the road user can be than this sender says."""
        return self.report.position_error or min(ASSUMED_ERROR, self.report.length)

    @property
    def time_to_take_over(self) -> float:
        """How long after a sensor's last frame its own reports, late and less exact, give the guard as much room."""
        short_by = (self.report.position_error or 0.0) + max(self.bias, 0.0)
        return self.track.usual_age + short_by / max(self.track.speed, STANDING)

    def hear(self, report: Vehicle, now: float, config: Config) -> bool:
        last, (position, speed) = self.report, self._filter.deviations
        noise = max(SIGMAS * position, LEAST_NOISE[0]), max(SIGMAS * speed, LEAST_NOISE[1])
        plausible = self.offer(Measurement(report, *noise), now, config)
        if self.report is not last:
            self._note(last, self.report, config)
        return plausible

    def _note(self, last: Vehicle, report: Vehicle, config: Config) -> None:
        if not config.tracking.fusion:
            return
        self.lane_change.follow(last, report)
        # It is taken to send CAMs, of which one may be lost, until it reports more often than they would.
        elapsed = report.stamp - last.stamp or math.inf
        if self.patience or elapsed >= CAM_TIME - PERIOD:
            unprompted = elapsed < 1.5 * PERIOD and abs(report.speed - last.speed) < CAM_SPEED
            self._unprompted = self._unprompted + 1 if unprompted else 0
            self.patience = 0.0 if self._unprompted > CAM_REPEATS else 2 * _cam_interval(report.speed) + 2 * PERIOD
        # While it says that it stands, it stays at the nearest place that it has given: the rest is drift.
        if not self._filter.said_to_stand:
            self._anchor = None
            return
        position, speed, _ = self._filter.at(report.stamp)
        if self._anchor is not None and position - self._anchor < max(DRIFT, 2 * (report.position_error or 0.0)):
            self._anchor = min(self._anchor, position)
        else:
            self._anchor = position if speed < STANDING else None

    def learn_bias(self, sensor_rear: float, noise: float) -> None:
        """The sensor cannot move it further than its error, nor leave it further than the sensor's own noise."""
        seen = sensor_rear - self.track.rear
        gain = self._bias_variance / (self._bias_variance + noise**2)
        self.bias = min(self.bias + gain * (seen - self.bias), seen + noise, self.error)
        self._bias_variance = (1 - gain) * self._bias_variance + 0.01

    def is_silent(self, now: float, config: Config) -> bool:
        silence = max(self.patience, config.tracking.silence)
        return now - self.heard > silence or now - self.report.stamp > silence + 2 * LATE

    def advance(self, now: float) -> None:
        """Call it once each period."""
        position, speed, acceleration = self._filter.at(now)
        if self._anchor is not None:
            position, speed, acceleration = min(position, self._anchor + PLAY), 0.0, 0.0
        overdue = self._note_age(now - self.report.stamp, now, self.patience)
        age = self.usual_age
        if self.patience and now - self.first_stamp > CAM_TIME:
            # One more CAM may be lost than has been so far. The room for that opens gradually, or the plan would brake.
            age += min(_cam_interval(speed), SPARE_GROWTH * (now - self.first_stamp - CAM_TIME))
        self.track = Track(self.report.id, position, speed, acceleration, age, False, self.report, coasting=overdue)


class Radio:
    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self.streams: dict[int, RadioStream] = {}
        self._departed: dict[int, float] = {}  # the stamp up to which an id's reports are outdated

    def add_reports(self, raw_reports: Iterable[Vehicle], now: float, config: Config) -> list[RadioStream]:
        """Returns the streams that have begun."""
        cleaned = [clean_vehicle(raw) for raw in raw_reports]
        reports = sorted(filter(None, cleaned), key=lambda r: (r.stamp, r.position, r.id, r.speed, r.in_lane))
        if len(reports) < len(cleaned):
            self._counts["reports_invalid"] += len(cleaned) - len(reports)
        if self._departed:
            self._departed = {key: stamp for key, stamp in self._departed.items() if now - stamp < ANOTHER_CLOCK}
        return [stream for report in reports if (stream := self._add(report, now, config))]

    def _add(self, report: Vehicle, now: float, config: Config) -> RadioStream | None:
        stream = self.streams.get(report.id)
        if not -CLOCK_SKEW <= now - report.stamp <= ANOTHER_CLOCK:
            self._counts["reports_off_clock"] += 1
        if report.stamp > now + CLOCK_SKEW:
            if stream and now - stream.heard < config.tracking.silence / 2:
                return None
            report = dataclasses.replace(report, stamp=now)  # better a vehicle with a wrong age than none
        newest = stream.report.stamp if stream else self._departed.get(report.id, -math.inf)
        present = report.in_lane or (report.lateral is not None and config.tracking.fusion)
        if report.stamp < newest or (report.stamp == newest and present):
            self._counts["reports_repeated" if report.stamp == newest else "reports_reordered"] += 1
        elif not present:
            self._departed[report.id] = report.stamp
            if stream:
                self.streams.pop(report.id).report = dataclasses.replace(stream.report, in_lane=False, lateral=None)
        elif stream:
            self._count_delays(stream, report, now)
            if not stream.hear(report, now, config):
                self._counts["reports_implausible"] += 1
        else:
            self.streams[report.id] = RadioStream(report, now, config)
            return self.streams[report.id]
        return None

    def _count_delays(self, stream: RadioStream, report: Vehicle, now: float) -> None:
        elapsed = report.stamp - stream.report.stamp
        if elapsed < stream.interval:
            stream.interval = max(elapsed, PERIOD / 10)
        elif elapsed > 1.4 * stream.interval:
            interval = max(stream.interval, _cam_interval(report.speed)) if stream.patience else stream.interval
            self._counts["reports_lost"] += max(round(elapsed / interval) - 1, 0)
        if now - report.stamp > LATE:
            self._counts["reports_late"] += 1
