"""What the four stages' nodes share: the timing of their cycles, and knowing whether they drive."""

import time
from collections.abc import Mapping

from dpc_ros.core.stage_data import Snapshot
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.node.cycle_times import CycleTimes

REST_OF_CYCLE = 0.006  # s in which the later stages need the cores more than our own bookkeeping does


class StageNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.snapshot: Snapshot | None = None  # the newest
        self._times = CycleTimes()
        self._reported_misses = 0

    def end_cycle(self, stamp: float, deadline: float) -> None:
        """Call just after publishing the output for the snapshot of `stamp`."""
        self._times.add(time.perf_counter() - self.callback_began, stamp, self.now(), deadline)
        self.step_aside(REST_OF_CYCLE)

    def measurements(self) -> dict[str, int]:
        return self._times.report()

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        is_new, self._reported_misses = self._times.missed > self._reported_misses, self._times.missed
        return ["a cycle missed its deadline"] if is_new else []

    def may_rejoin(self) -> bool:
        """Never while the vehicle may be following the commands: they would pause."""
        return self.snapshot is None or self.snapshot.ego is None or self.snapshot.ego.manual
