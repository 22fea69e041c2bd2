"""The vehicle ahead, as the smooth problem sees it."""

import functools

import numpy as np

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.solver import Array
from dpc_ros.core.planner.targets import GENTLE_STOP, Target
from dpc_ros.core.stage_data import Estimates
from dpc_ros.core.stopping import leader_braking, traffic_limit
from dpc_ros.core.types import PERIOD

GUARD_CLEARANCE = 1.0  # m that the plan keeps inside the guard
LOSS_ALLOWANCE = 0.15  # s of lost reports that it also allows for, beyond those seen lately
RECOVERY = 1.0  # m/s at which a clearance that was lost is won back
GAP_TOLERANCE = 4.0  # m; a gap that is short by more, as after a cut-in, is not fought harder


@functools.lru_cache(maxsize=4)
def _times(horizon: int, delay: float) -> tuple[Array, Array, Array]:
    """Those of the prediction, those of the plan, and how far the plan's lie past the prediction's end."""
    predicted = np.arange(horizon + 1, dtype=np.float64) * PERIOD
    planned = predicted[1:] + delay
    return predicted, planned, np.maximum(planned - predicted[-1], 0.0)


class Following:
    """The predicted leader, as a target and as the limit that the guard will set."""

    def __init__(self, estimates: Estimates) -> None:
        self.config = config = estimates.snapshot.config
        self.braking = estimates.snapshot.braking
        self.tracks = estimates.snapshot.tracks
        self.leader = leader = self.tracks[0]
        self.times, self._planned_times, self._overrun = _times(config.mpc.horizon, config.actuator.delay)
        self.rears = np.array((leader.position, *estimates.leader_positions)) - leader.length
        self.speeds = np.array((leader.speed, *estimates.leader_speeds))

    def _guard_room(self, speeds: Array) -> Array:
        """How far past the leader's rear the guard lets us come to rest, with our clearance."""
        guard = self.config.guard
        braking_distance = np.maximum(speeds - guard.speed_error, 0.0) ** 2 / (2 * leader_braking(self.config))
        margin = guard.min_gap + guard.position_error + np.minimum(GUARD_CLEARANCE, 0.3 + 0.2 * speeds)
        return braking_distance - speeds * (self.leader.usual_age + LOSS_ALLOWANCE) - margin

    def gentle_rest(self) -> float:
        """Where we would stop if the leader braked gently from the end of its prediction, which we cannot see past."""
        return float(self.rears[-1] + self.speeds[-1] ** 2 / (2 * GENTLE_STOP) - self.config.spacing.standstill_gap)

    def target(self, start: Motion) -> Target:
        config, delay = self.config, self.config.actuator.delay
        headway = config.spacing.time_headway
        speeds = np.interp(self._planned_times, self.times, self.speeds)
        rears = np.interp(self._planned_times, self.times, self.rears) + self._overrun * speeds
        # A short headway gives way to the gap that the guard needs at this speed.
        stopping = speeds * (PERIOD + delay + config.actuator.lag) + speeds**2 / (2 * self.braking)
        needed = stopping - self._guard_room(speeds) + GUARD_CLEARANCE * np.minimum(speeds / 5, 1.0)
        positions = rears - np.maximum(config.spacing.standstill_gap, needed - headway * speeds)
        shortfall = start.position + start.speed * (headway + PERIOD) - positions[0]
        # Only what is short at the leader's speed is forgiven: closing in fast is no cut-in.
        forgiven = shortfall - headway * max(start.speed - speeds[0], 0.0) - GAP_TOLERANCE
        if forgiven > 0:
            positions += forgiven * np.minimum(speeds / max(speeds[0], 0.1), 1.0)
        return Target(positions, speeds)

    def reach_limit(self, present_reach: float) -> Array:
        """At each step, how far on we may plan to be able to come to rest."""
        limit = traffic_limit(self.tracks, self.config)
        if self.leader.silent:
            return np.full(len(self.times) - 1, limit - GUARD_CLEARANCE / 2)
        planned: Array = self.rears[:-1] + self._guard_room(self.speeds[:-1])
        # Lost clearance is won back gently, as far as the guard itself is not at stake.
        if (lost := min(present_reach, limit) - planned[0]) > 0:
            planned += np.maximum(lost - RECOVERY * self.times[:-1], 0.0)
        return planned
