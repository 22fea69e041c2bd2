"""One stream of measurements of one vehicle: the reports under one id, or one of the sensor's objects."""

import dataclasses
import math

from dpc_ros.core.aggregator.silence import Silence
from dpc_ros.core.aggregator.track_filter import FilteredState, RawState, ReversingState
from dpc_ros.core.settings import Config
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Vehicle

LATE = 0.5  # s; an older report is counted as late
AGE_RECOVERY = 0.01  # s of usual age forgotten each second
DRIFT = 5.0  # m by which the position of a sender that says it stands may wander, unless it states more
PLAY = 0.35  # m of that which the track follows, since it may be noise or a last roll
DRIFT_SPEED = 1.0  # m/s; positions that move faster are not drifting
BACKING, SURELY_BACKING = -0.3, -1.0  # m/s in two reports running, or in one
LATERAL_SMOOTHING = 0.15, 0.4  # s, for a lateral speed that is reported and for one that comes from positions
CAM_DISTANCE, CAM_SPEED, CAM_TIME = 4.0, 0.5, 1.0  # m, m/s and s of change, any of which makes a CAM due
SPARE_GROWTH = 0.06  # s each second
CAM_REPEATS = 3  # CAMs that keep a raised rate up


def cam_interval(speed: float) -> float:
    return min(CAM_DISTANCE / max(abs(speed), 1.0) + PERIOD, CAM_TIME)


class Source:
    def __init__(self, track_id: int, serial: int, report: Vehicle, now: float, config: Config) -> None:
        self.id, self.serial = track_id, serial  # both go to whichever source leads for its vehicle
        self.report = report
        self.first_stamp = report.stamp
        self.heard = now
        self.patience = 0.0  # s for which it may be unheard, if that is more than tracking.silence
        self.usual_age = 0.0
        self.spare_age = math.inf  # s that the plan allows for, where only the sensor sees it
        self.doubted = False
        self.on_trust = False  # one look has shown it: enough to brake for, but no evidence about any other source
        self.behind = False
        self.clear_of_us = False  # it has been wholly ahead of us, so it is not our own echo
        self.echo = False
        self.silence: Silence | None = None
        self.twin: Source | None = None  # another source of the same vehicle, found since the newest report
        self.sender: Source | None = None  # of a sensor's object: the last one that it was joined to
        self.joined_at = -math.inf  # when that was
        self.lost = False  # dropped without evidence that its vehicle has left
        self.offset: float | None = None  # m from its positions to the sensor's
        self.lateral_speed = report.lateral_speed or 0.0
        self.changing_lane = False
        self.entering_at = -math.inf  # when it was last about to enter the lane
        self.interval = math.inf  # the shortest seen between two of its reports
        self.periodic = False  # it reports every period, unlike a CAM
        self.sends_cams = False
        self._unprompted = 0
        self._anchor: float | None = None
        self.restart(report, config)
        self.track = Track(track_id, report.position, report.speed, 0.0, 0.0, False, report)

    def restart(self, report: Vehicle, config: Config) -> None:
        self.state: RawState | FilteredState | ReversingState
        if config.tracking.fusion and report.speed < SURELY_BACKING:
            self.state = ReversingState(report)
        else:
            self.state = FilteredState(report) if config.tracking.filter else RawState(report)

    def measure(self, report: Vehicle, config: Config) -> None:
        if report.speed < (BACKING if self.report.speed < BACKING else SURELY_BACKING) and config.tracking.fusion:
            self.state = ReversingState(report)
        elif isinstance(self.state, ReversingState):
            self.restart(report, config)
        else:
            self.state.update(report)

    def accept(self, report: Vehicle, now: float) -> None:
        """Makes a report that the state has taken the newest."""
        if report.lateral is not None or self.lateral_speed:
            self._follow_lateral(report)
        self.report, self.heard, self.doubted, self.silence, self.twin = report, now, False, None, None

    def _follow_lateral(self, report: Vehicle) -> None:
        last, elapsed = self.report, report.stamp - self.report.stamp
        if report.lateral is not None and report.lateral_speed is not None:
            speed, smoothing = report.lateral_speed, LATERAL_SMOOTHING[0]
        elif report.lateral is not None and last.lateral is not None:
            speed, smoothing = (report.lateral - last.lateral) / elapsed, LATERAL_SMOOTHING[1]
        else:
            speed = smoothing = 0.0
        self.lateral_speed += elapsed / (elapsed + smoothing) * (speed - self.lateral_speed)

    def learn_pace(self, report: Vehicle, elapsed: float) -> None:
        """A sender is taken to send CAMs, of which one may be lost, until it reports more often than they would."""
        if self.periodic and elapsed < CAM_TIME - PERIOD:
            return
        unprompted = elapsed < 1.5 * PERIOD and abs(report.speed - self.report.speed) < CAM_SPEED
        self._unprompted = self._unprompted + 1 if unprompted else 0
        self.periodic = self._unprompted > CAM_REPEATS
        self.sends_cams = not self.periodic
        self.patience = 0.0 if self.periodic else 2 * cam_interval(report.speed) + 2 * PERIOD

    def hold_still(self) -> None:
        """While a sender says that it stands, it stays at the nearest place that it has given: the rest is drift."""
        if not self.state.said_to_stand:
            self._anchor = None
            return
        position, speed, _ = self.state.at(self.report.stamp)
        if self._anchor is not None and position - self._anchor < max(DRIFT, 2 * (self.report.position_error or 0.0)):
            self._anchor = min(self._anchor, position)
        else:
            self._anchor = position if speed < DRIFT_SPEED else None

    def is_silent(self, now: float, silence: float) -> bool:
        if self.patience > silence:
            silence = self.patience
        return now - self.heard > silence or now - self.report.stamp > silence + 2 * LATE

    def advance(self, now: float) -> Track:
        """Call it once each period."""
        position, speed, acceleration = self.state.at(now)
        if self._anchor is not None:
            position, speed, acceleration = min(position, self._anchor + PLAY), 0.0, 0.0
        self.usual_age = max(self.usual_age - AGE_RECOVERY * PERIOD, now - self.report.stamp, 0.0)
        report, allowed_age = self.report, self.usual_age
        if self.sends_cams and now - self.first_stamp > CAM_TIME:
            # One more may be lost than has been so far. The room for that opens gradually, or the plan would brake.
            allowed_age += min(cam_interval(speed), SPARE_GROWTH * (now - self.first_stamp - CAM_TIME))
        if self.offset:
            position, report = position + self.offset, self.corrected_report()
        self.track = Track(self.id, position, speed, acceleration, allowed_age, False, report)
        return self.track

    def corrected_report(self) -> Vehicle:
        """What the sensor has shown of the sender's bias may move its report nearer, and never further away."""
        if not self.offset or self.offset > 0:
            return self.report
        error = max((self.report.position_error or 0.0) + self.offset, 0.0) or None
        return dataclasses.replace(self.report, position=self.report.position + self.offset, position_error=error)

    def absorb(self, other: "Source") -> None:
        """LagCompensatedState for a vehicle that `other` also measures, under the older of the two ids."""
        if self.on_trust or other.on_trust:
            return
        if other.serial < self.serial:
            self.id, self.serial, other.id, other.serial = other.id, other.serial, self.id, self.serial
            self.track = self.track._replace(id=self.id)
        self.twin, other.twin = other, self
