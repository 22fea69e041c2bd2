"""Tells a step of the clock from a stall of our process, and from the start of another drive.

See docs/explanations/own-state.md.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from dpc_ros.core.aggregator.continuity import STAMP_ERROR, position_follows, speed_follows
from dpc_ros.core.aggregator.frame import Offset
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Ego
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_ego

LEAP = 0.5  # s between two cycles, beyond which the clock may have stepped forward
PATIENCE = 0.25  # s after a step back, within which a report must show that the drive goes on


class ClockCheck:
    """A leap of the clock is taken for a step until the vehicle's first report on the new time decides."""

    def __init__(self, counts: Counter[str], resumed_from: float = -math.inf) -> None:
        self._counts = counts
        self.offset = Offset()
        self.undecided = 0.0  # s of the leap that awaits that report
        self._before = 0.0  # the offset before it
        self._leapt_at = -math.inf
        self._now = resumed_from
        self._running = False  # a pause before the first cycle is a restart, and no step

    def goes_on(
        self, now: float, reports: Sequence[Ego], last: Ego | None, config: Config, stepped: float | None
    ) -> bool:
        """False if this is another drive. `last` is the newest accepted report, on the continuous time."""
        elapsed, self._now = now - self._now, now
        running, self._running = self._running, True
        back = elapsed < -CLOCK_SKEW
        if last is None or not config.tracking.filter:
            return not back
        if stepped is not None and running:
            if stepped:
                self._counts["clock_jumps"] += 1
                self.offset.move(self.offset.value + stepped, now - self.offset.value - stepped)
            return True
        if back or (running and elapsed > LEAP and self.undecided <= 0):
            if self.undecided:
                return False
            self.undecided, self._before, self._leapt_at = elapsed - PERIOD, self.offset.value, now
            self.offset.move(self._before + self.undecided, now - self._before - self.undecided)
        return not self.undecided or self._decide(now, reports, last, config)

    def _decide(self, now: float, reports: Sequence[Ego], last: Ego, config: Config) -> bool:
        def dated(offset: float) -> list[Ego]:
            """The reports that are fresh on the clock which is this far ahead of the continuous time."""
            moved = (replace(ego, stamp=ego.stamp - offset) for ego in filter(None, map(clean_ego, reports)))
            timeout = config.tracking.ego_timeout
            return [ego for ego in moved if -CLOCK_SKEW <= now - self.offset.value - ego.stamp <= timeout]

        leap, new = self.undecided, dated(self.offset.value)
        # The leap is known only to within a period.
        stepped = [e for e in new if speed_follows(last, e) and position_follows(last, e, config, STAMP_ERROR + PERIOD)]
        if leap < 0:
            if not stepped:
                return not new and now - self._leapt_at < PATIENCE
        elif not new and (leap > ANOTHER_CLOCK or dated(self._before)):
            return True
        elif all(position_follows(last, replace(ego, stamp=ego.stamp + leap), config) for ego in stepped):
            # The time may really have passed, and to let all that we know grow old is the safe mistake.
            self.offset, self.undecided = Offset(self._before), 0.0
            return True
        self._counts["clock_jumps"] += 1
        self.undecided = 0.0
        return True
