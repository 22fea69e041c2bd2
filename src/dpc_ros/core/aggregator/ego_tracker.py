"""The vehicle's own state at the present time, from its newest report and the commands sent since."""

import math
from collections import Counter
from collections.abc import Iterable

from dpc_ros.core.motion import Motion, remember, roll, unless_expired
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.types import Ego
from dpc_ros.core.validity import CLOCK_SKEW, clean_ego


class EgoTracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self.commands: tuple[PastCommand, ...] = ()
        self._report_stamp = -math.inf
        self._known: Ego | None = None  # the state that dead reckoning starts from

    def add_command(self, command: PastCommand) -> None:
        if self._known and not self._known.manual:
            span = self.config.actuator.delay + self.config.tracking.ego_timeout
            self.commands = remember(self.commands, command, span)

    def observe(self, now: float, reports: Iterable[Ego]) -> Snapshot:
        for report in reports:
            self.add_report(report, now)
        return Snapshot(now, self.config, self.state(now), self.is_lost(now), commands=self.commands)

    def resume(self, snapshot: Snapshot) -> None:
        self.commands = snapshot.commands

    def add_report(self, raw: Ego, now: float) -> None:
        report = clean_ego(raw)
        if report is None:
            self.counts["ego_invalid"] += 1
        elif not -CLOCK_SKEW <= now - report.stamp <= self.config.tracking.ego_timeout:
            self.counts["ego_off_clock"] += 1
        elif report.stamp <= self._report_stamp:
            self.counts["ego_out_of_order"] += 1
        else:
            self._accept(report)

    def _accept(self, report: Ego) -> None:
        if report.manual:
            self.commands, self._known = (), None
        acceleration = report.acceleration
        if acceleration is None:
            acceleration = self._reckon(self._known, report.stamp).acceleration if self._known else 0.0
        self._known = Ego(report.stamp, report.position, report.speed, acceleration, report.manual)
        self._report_stamp = report.stamp

    def is_lost(self, now: float) -> bool:
        return self._known is not None and now - self._report_stamp > self.config.tracking.ego_timeout

    def state(self, now: float) -> Ego | None:
        if self._known is None:
            return None
        self.commands = unless_expired(self.commands, now, self.config)
        state = self._reckon(self._known, now)
        if self.is_lost(now):
            self._known = state  # the history of commands does not reach further back
        return state

    def _reckon(self, start: Ego, time: float) -> Ego:
        motion = roll(Motion.of(start), self.commands, start.stamp, time, self.config.actuator)
        return Ego(time, *motion, manual=start.manual)
