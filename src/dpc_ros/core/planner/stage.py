"""The third stage: from a snapshot and a prediction to a plan."""

import math
from collections import Counter
from typing import Any

import numpy as np

from dpc_ros.common.errors import one_line
from dpc_ros.core.ceiling import sight_speed
from dpc_ros.core.motion import ease_into_stop, last_command
from dpc_ros.core.planner.paper_planner import PaperPlanner
from dpc_ros.core.planner.smooth_planner import SmoothPlanner
from dpc_ros.core.plugins import FAILURES, PLANNERS, register_planner
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Plan, Snapshot
from dpc_ros.core.types import Ego, Mode
from dpc_ros.core.validity import CLOCK_SKEW

register_planner("smooth", SmoothPlanner)
register_planner("paper", PaperPlanner)


def _as_plan(answer: Any, snapshot: Snapshot) -> Plan:
    """A planner gives an acceleration. Ours give a `Plan`, which adds the rest of the horizon."""
    if isinstance(answer, Plan):
        return answer
    value = np.asarray(answer)
    if value.size != 1 or value.dtype.kind not in "fiu" or not np.isfinite(value).all():
        raise ValueError(f"it gave {answer!r:.60}, not an acceleration")
    return Plan(snapshot.stamp, float(value.item()), Mode.FOLLOW if snapshot.tracks else Mode.CRUISE)


class Planner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self.failure = ""  # the latest
        self._stamp, self._jumps = -math.inf, 0
        self._method = PLANNERS.make(config.mpc.problem, config)

    def plan(self, estimates: Estimates) -> Plan:
        snapshot = estimates.snapshot
        before, config = self.config, snapshot.config
        reconfigured = config is not before and config != before
        if reconfigured or snapshot.jumps != self._jumps or snapshot.stamp < self._stamp - CLOCK_SKEW:
            self._method = None
        self.config, self._stamp, self._jumps = config, snapshot.stamp, snapshot.jumps
        if snapshot.ego is None:
            return Plan(snapshot.stamp, config.limits.acceleration_min, Mode.WAITING)
        try:
            if self._method is None:
                self._method = PLANNERS.make(config.mpc.problem, config)
            plan = _as_plan(self._method.plan(snapshot, estimates.prediction), snapshot)
        except FAILURES as error:
            self.counts["plans_failed"] += 1
            self.failure = f"the planner {config.mpc.problem!r} failed: {one_line(error)}"
            return self._stop(snapshot.ego, snapshot)
        if sight_speed(snapshot) < config.limits.speed_max:
            self.counts["speed_limited_by_sight"] += 1
        self.counts["solves_failed"] += plan.mode is Mode.NO_SOLUTION
        return plan

    def _stop(self, ego: Ego, snapshot: Snapshot) -> Plan:
        """A gentle stop is safe only because the guard checks it. It waits while it would end over the line on red."""
        braking = ease_into_stop(last_command(ego, snapshot.commands), self.config)
        if not self.config.guard.enabled:
            braking = self.config.limits.acceleration_min
        elif snapshot.going_through:
            braking = max(braking, 0.0)
        return Plan(snapshot.stamp, braking, Mode.NO_SOLUTION)
