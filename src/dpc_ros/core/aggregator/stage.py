"""The first stage: collects the inputs, and makes one ordered snapshot each period."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from dpc_ros.common.ranges import within
from dpc_ros.core.aggregator.ego_tracker import EgoTracker
from dpc_ros.core.aggregator.tracker.tracker import Tracker
from dpc_ros.core.route.route import RouteTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.types import Detections, Ego, Signal, Vehicle, Zone
from dpc_ros.core.validity import CLOCK_SKEW, HARDEST

Input = TypeVar("Input", Ego, Vehicle, Signal, Detections)


def _up_to(now: float, inputs: Iterable[Input]) -> list[Input]:
    """Without what arrived before the clock jumped back."""
    return [each for each in inputs if within(each.stamp, -math.inf, now + CLOCK_SKEW)]


class Aggregator:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._now = -math.inf
        self._ego = EgoTracker(self.config, self.counts)
        self._traffic = Tracker(self.counts)
        self._route = RouteTracker(self.config, self.counts)

    def reconfigure(self, config: Config) -> None:
        """The next snapshot carries the new settings to all later stages."""
        self.config = self._ego.config = config

    def resume(self, snapshot: Snapshot) -> None:
        """After a restart, goes on from the last snapshot that the earlier aggregator made."""
        self.reconfigure(snapshot.config)
        self._start_afresh()
        self._now = snapshot.stamp
        for part in (self._ego, self._traffic, self._route):
            part.resume(snapshot)

    def add_command(self, command: PastCommand) -> None:
        if within(command.acceleration, -HARDEST, HARDEST):
            self._ego.add_command(command)

    def clear_silent(self) -> int:
        """Forget the vehicles that are no longer heard, and say how many there were."""
        return self._traffic.clear_silent()

    def proceed(self) -> bool:
        """Leave the stop sign at which the CAV waits, and say whether there was one."""
        return self._route.proceed()

    def snapshot(
        self,
        now: float,
        egos: Iterable[Ego],
        vehicles: Iterable[Vehicle],
        signals: Iterable[Signal],
        sensor_frames: Iterable[Detections] = (),
        zones: Sequence[Zone] | None = None,
    ) -> Snapshot:
        """The road at `now`, given what has arrived since the last call."""
        if now < self._now - CLOCK_SKEW:
            self.counts["clock_jumps"] += 1
            egos, vehicles, signals = _up_to(now, egos), _up_to(now, vehicles), _up_to(now, signals)
            sensor_frames = _up_to(now, sensor_frames)
            self._start_afresh()
        self._now = now
        snapshot = self._traffic.observe(self._ego.observe(now, egos), vehicles, sensor_frames)
        return self._route.observe(snapshot, signals, zones)
