"""The snapshot's other vehicles."""

import math
from collections import Counter
from collections.abc import Iterable

from dpc_ros.core.aggregator.tracking import Tracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import Detections, Vehicle


class Traffic:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self._tracker = Tracker(config, counts)

    def observe(self, snapshot: Snapshot, vehicles: Iterable[Vehicle], looks: Iterable[Detections]) -> Snapshot:
        self._tracker.config = snapshot.config
        self._tracker.add_reports(vehicles, snapshot.stamp)
        position = snapshot.ego.position if snapshot.ego else -math.inf
        return snapshot._replace(tracks=self._tracker.tracks(snapshot.stamp, position))

    def clear_silent(self, now: float) -> int:
        return self._tracker.clear_silent(now)

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the vehicles of the last snapshot before a restart."""
        self._tracker.add_reports([track.report for track in snapshot.tracks], snapshot.stamp)
