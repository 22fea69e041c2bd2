"""Tells an outlier of our own position from a lasting jump, and both from two publishers.

See docs/explanations/own-state.md.
"""

import math
from collections import Counter, deque
from dataclasses import replace

from dpc_ros.core.aggregator.continuity import position_follows, speed_follows, travel
from dpc_ros.core.aggregator.frame import Offset
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Ego

LASTING = 0.15  # s for which reports must agree on a new position
BREAKS, BREAKS_WITHIN = 5, 2.5  # so many breaks between one report and the next, in so many seconds, are a fault
STANDING = 0.3  # m/s


class PositionCheck:
    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self.offset = Offset()
        self.last: Ego | None = None  # the newest accepted report, with its position as reported
        self._previous: Ego | None = None  # the report that came last, accepted or not
        self._rival_since: float | None = None
        self._breaks: deque[float] = deque(maxlen=BREAKS)
        self._at_odds_until = -math.inf

    def is_at_odds(self, now: float) -> bool:
        return now < self._at_odds_until

    def admits(self, report: Ego, now: float, config: Config) -> bool:
        """Whether the report goes on from the accepted ones. A jump that lasts does, once `offset` has taken it up."""
        previous, self._previous = self._previous, report
        if self.last is None or not config.tracking.filter:
            return True
        if previous and not position_follows(previous, report, config):
            self._note_break(now)
        if position_follows(self.last, report, config):
            self._rival_since = None
            if abs(report.speed) < STANDING:  # no fix is better than wheels that stand still
                self.offset.prolong(now)
            return True
        if self._rival_since is None:
            self._rival_since = report.stamp
        jumped = self.offset.value + report.position - self.last.position - travel(self.last, report)
        lasted = report.stamp - self._rival_since >= LASTING and report.stamp > self.last.stamp
        if lasted and speed_follows(self.last, report) and not self.is_at_odds(now):
            self._counts["ego_jumps"] += 1
            self._rival_since = None
            self.offset.move(jumped, now)
            return True
        self._counts["ego_at_odds" if self.is_at_odds(now) else "ego_implausible"] += 1
        self.offset.consider(jumped, now)
        return False

    def placed(self, report: Ego) -> Ego:
        """Takes an admitted report as the newest, and gives it in the continuous frame."""
        self.last = self._previous = report
        return replace(report, position=report.position - self.offset.value) if self.offset.value else report

    def _note_break(self, now: float) -> None:
        self._rival_since = None
        self._breaks.append(now)
        if self.is_at_odds(now) or (len(self._breaks) == BREAKS and now - self._breaks[0] <= BREAKS_WITHIN):
            self._at_odds_until = now + BREAKS_WITHIN
