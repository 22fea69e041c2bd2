"""The vehicle's own state at the present time, from its newest report and the commands sent since."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from dpc_ros.core.aggregator.learning import Learning
from dpc_ros.core.aggregator.position_check import PositionCheck
from dpc_ros.core.aggregator.slip import SLIDING
from dpc_ros.core.motion import Motion, in_force, remember, roll, unless_expired
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot, delivered
from dpc_ros.core.types import Ego
from dpc_ros.core.validity import CLOCK_SKEW, clean_ego


class EgoTracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self._sent: tuple[PastCommand, ...] = ()
        self._report_stamp = -math.inf
        self._known: Ego | None = None  # the state that dead reckoning starts from
        self._learning = Learning()
        self.position = PositionCheck(counts)

    def add_command(self, command: PastCommand) -> None:
        if self._known and not self._known.manual:
            span = self.config.actuator.delay + self.config.tracking.ego_timeout
            self._sent = remember(self._sent, command, span)

    def observe(self, now: float, reports: Iterable[Ego]) -> Snapshot:
        self._learning.configure(self.config)
        for report in reports:
            self._add_report(report, now)
        if self._known is None:
            last = self.position.last
            return Snapshot(now, self.config, None, response=self._learning.response, ego_before_restart=last)
        self._sent = unless_expired(self._sent, now, self.config)
        state, lost = self._reckon(self._known, now), now - self._report_stamp > self.config.tracking.ego_timeout
        if lost:
            self._known = state  # the history of commands does not reach further back
        sent = in_force(self._sent, now - self.config.actuator.delay)
        lost |= self.position.is_at_odds(now)
        return Snapshot(now, self.config, state, lost, sent=sent, response=self._learning.response)

    def resume(self, snapshot: Snapshot) -> None:
        self._learning.resume(snapshot)
        self.position.last = snapshot.ego and clean_ego(snapshot.ego)

    def _add_report(self, raw: Ego, now: float) -> None:
        report = clean_ego(raw)
        if report is None:
            self.counts["ego_invalid"] += 1
            return
        if raw.speed < 0:  # the checks and the learning need the sign
            report = replace(report, speed=float(raw.speed))
        if not -CLOCK_SKEW <= now - report.stamp <= self.config.tracking.ego_timeout:
            self.counts["ego_off_clock"] += 1
        elif not self.position.admits(report, now, self.config):
            return
        elif report.stamp <= self._report_stamp:
            self.counts["ego_out_of_order"] += 1
        else:
            self._accept(report)

    def _accept(self, report: Ego) -> None:
        if report.manual:
            self._sent, self._known = (), None
        speed = self._learning.add(report, self._sent)
        if slipping := self._learning.slipping:
            self.counts["ego_slipping"] += 1
            report = replace(report, speed=speed)
        report = self.position.placed(report)
        acceleration = self._learning.acceleration if report.acceleration is None else report.acceleration
        if slipping:  # even a measured acceleration may come from the wheels
            acceleration = max(acceleration or 0.0, -SLIDING)
        if acceleration is None:
            acceleration = self._reckon(self._known, report.stamp).acceleration if self._known else 0.0
        # To all later stages, a vehicle that rolls back is at rest.
        flags = report.manual, report.overruled, slipping
        self._known = Ego(report.stamp, report.position, max(speed, 0.0), acceleration, *flags)
        self._report_stamp = report.stamp

    def _reckon(self, start: Ego, time: float) -> Ego:
        motion = Motion.of(start)
        if time > start.stamp:
            commands = delivered(self._sent, self._learning.response)
            motion = roll(motion, commands, start.stamp, time, self.config.actuator)
        return Ego(time, *motion, start.manual, start.overruled, start.slipping)
