"""The snapshot's lights and zones, and the decision at the stop line."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from dpc_ros.core.aggregator.signal_tracker import SignalTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stop_decision import StopDecision
from dpc_ros.core.types import Signal, Zone


class Route:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self._signals = SignalTracker(config, counts)
        self._decision = StopDecision(config)
        self._zones: tuple[Zone, ...] = ()

    def observe(self, snapshot: Snapshot, signals: Iterable[Signal], zones: Sequence[Zone] | None) -> Snapshot:
        self._signals.config = self._decision.config = snapshot.config
        for signal in signals:
            self._signals.add(signal, snapshot.stamp)
        if zones is not None:
            self._zones = tuple(zones)
        governing = self._signals.governing(snapshot.stamp, snapshot.ego.position if snapshot.ego else -math.inf)
        return self._decision.decide(snapshot._replace(signal=governing, zones=self._zones))

    def proceed(self) -> bool:
        """Whether the CAV was waiting at a stop sign."""
        return False

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the lights and zones of the last snapshot before a restart."""
        self.observe(snapshot, [snapshot.signal] if snapshot.signal else [], snapshot.zones)
