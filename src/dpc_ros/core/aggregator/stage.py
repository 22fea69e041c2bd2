"""The first stage: collects the inputs, and makes one ordered snapshot each period."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from dpc_ros.core.aggregator.ego_tracker import EgoTracker
from dpc_ros.core.aggregator.signal_tracker import SignalTracker
from dpc_ros.core.aggregator.tracking import Tracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.stop_decision import StopDecision
from dpc_ros.core.types import Ego, Signal, Vehicle
from dpc_ros.core.validity import CLOCK_SKEW, HARDEST, within

Input = TypeVar("Input", Ego, Vehicle, Signal)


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
        self._tracker = Tracker(self.config, self.counts)
        self._decision = StopDecision(self.config)
        self._signals = SignalTracker(self.config, self.counts)

    def reconfigure(self, config: Config) -> None:
        """The next snapshot carries the new settings to all later stages."""
        self.config = self._ego.config = self._tracker.config = self._signals.config = self._decision.config = config

    def add_command(self, command: PastCommand) -> None:
        if within(command.acceleration, -HARDEST, HARDEST):
            self._ego.add_command(command)

    def clear_silent(self) -> int:
        """Forget the vehicles that are no longer heard, and say how many there were."""
        return self._tracker.clear_silent(self._now)

    def snapshot(
        self, now: float, egos: Iterable[Ego], vehicles: Iterable[Vehicle], signals: Iterable[Signal]
    ) -> Snapshot:
        """The road at `now`, given what has arrived since the last call."""
        if now < self._now - CLOCK_SKEW:
            self.counts["clock_jumps"] += 1
            egos, vehicles, signals = _up_to(now, egos), _up_to(now, vehicles), _up_to(now, signals)
            self._start_afresh()
        self._now = now
        for report in egos:
            self._ego.add_report(report, now)
        ego = self._ego.state(now)
        position = ego.position if ego else -math.inf
        for signal in signals:
            self._signals.add(signal, now)
        self._tracker.add_reports(vehicles, now)

        snapshot = Snapshot(
            stamp=now,
            config=self.config,
            ego=ego,
            ego_lost=self._ego.is_lost(now),
            tracks=self._tracker.tracks(now, position),
            signal=self._signals.governing(now, position),
            commands=self._ego.commands,
        )
        return self._decision.decide(snapshot)
