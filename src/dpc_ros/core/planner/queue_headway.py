"""The time headway in force: shorter while leaving a queue at a light, so that the green is not wasted."""

from dpc_ros.core.settings.driving import Spacing
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import PERIOD, Ego, Phase

QUEUE_SPEED = 5.0  # m/s, below which we are in a queue; the headway then matters little, so it can change at once
KEEPING_UP = 1.25  # of the comfortable acceleration: whoever starts later at the same one never closes up
OPENING = 0.04  # s of headway won back each second, which costs 4% of the speed


def leaving_headway(spacing: Spacing) -> float:
    return spacing.time_headway if spacing.floor else min(spacing.queue_headway, spacing.time_headway)


class QueueHeadway:
    def __init__(self) -> None:
        self._waived = 0.0  # s of the set headway
        self._line = 0.0  # at which that queue stood
        self.pace = 1.0  # the share of the comfortable acceleration that the plan may use

    def update(self, ego: Ego, snapshot: Snapshot) -> float:
        spacing, light = snapshot.config.spacing, snapshot.signal
        leader = snapshot.tracks[0] if snapshot.tracks else None
        at_light = light and light.phase is not Phase.STOP_SIGN and ego.position < light.stop_line
        if leader is None:
            self._waived = 0.0
        elif light and at_light and leader.rear < light.stop_line and max(ego.speed, leader.speed) < QUEUE_SPEED:
            self._waived, self._line = spacing.time_headway - leaving_headway(spacing), light.stop_line
        elif not (at_light and ego.position < self._line):
            self._waived = max(self._waived - OPENING * PERIOD, 0.0)
        self.pace = KEEPING_UP if self._waived and ego.position < self._line else 1.0
        return spacing.time_headway - self._waived
