"""A policy under the guard. It knows nothing of lights or of hard braking, so the guard has to act for it.

dpc simulate --plugin examples/linear_policy.py --set mpc.problem=linear
"""

from dpc_ros.core import Config, Snapshot, register_planner

CRUISE_GAIN, GAP_GAIN, SPEED_GAIN = 0.4, 0.1, 0.6  # 1/s, 1/s2, 1/s
LOOK_AHEAD = 9  # the index of the prediction's step at 1 s


class LinearPolicy:
    def __init__(self, config: Config) -> None:
        self.config = config

    def plan(self, snapshot: Snapshot, prediction: tuple[tuple[float, ...], tuple[float, ...]] | None) -> float:
        ego, spacing = snapshot.ego, self.config.spacing
        assert ego is not None  # a planner is not called without it
        cruise = min(CRUISE_GAIN * (self.config.limits.speed_max - ego.speed), self.config.comfort.acceleration)
        if prediction is None:
            return cruise
        leader, (_, speeds) = snapshot.tracks[0], prediction
        gap = leader.position - leader.length - ego.position
        spare = gap - spacing.standstill_gap - spacing.time_headway * ego.speed
        return min(cruise, GAP_GAIN * spare + SPEED_GAIN * (speeds[LOOK_AHEAD] - ego.speed))


register_planner("linear", LinearPolicy)
