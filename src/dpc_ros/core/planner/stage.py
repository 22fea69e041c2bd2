"""The third stage: from a snapshot and a prediction to a plan."""

import math
from collections import Counter

from dpc_ros.core.ceiling import sight_speed
from dpc_ros.core.planner.paper_planner import PaperPlanner
from dpc_ros.core.planner.smooth_planner import SmoothPlanner
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Plan
from dpc_ros.core.types import Mode
from dpc_ros.core.validity import CLOCK_SKEW


class Planner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self._stamp, self._jumps = -math.inf, 0
        self._method = self._new_method()

    def _new_method(self) -> PaperPlanner | SmoothPlanner:
        return PaperPlanner(self.config) if self.config.mpc.problem == "paper" else SmoothPlanner(self.config)

    def plan(self, estimates: Estimates) -> Plan:
        snapshot = estimates.snapshot
        reconfigured = snapshot.config is not self.config and snapshot.config != self.config
        self.config = snapshot.config
        if reconfigured or snapshot.jumps != self._jumps or snapshot.stamp < self._stamp - CLOCK_SKEW:
            self._method = self._new_method()
        self._stamp, self._jumps = snapshot.stamp, snapshot.jumps
        if snapshot.ego is None:
            return Plan(snapshot.stamp, self.config.limits.acceleration_min, Mode.WAITING)
        plan = self._method.plan(snapshot.ego, estimates)
        if sight_speed(snapshot) < self.config.limits.speed_max:
            self.counts["speed_limited_by_sight"] += 1
        self.counts["solves_failed"] += plan.mode is Mode.NO_SOLUTION
        return plan
