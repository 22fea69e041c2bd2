"""The published planner: the MPC behind a vehicle, and a plain cruise controller with nobody ahead."""

import math

import numpy as np

from dpc_ros.core.planner.solver import FAR, Array, Solver
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Plan, Prediction, Snapshot
from dpc_ros.core.types import PERIOD, Mode

CRUISE_GAIN = 0.4  # 1/s
ROUNDING = 1e-7  # m; resting exactly at the standstill gap would leave the solver no room at all


class PaperPlanner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.solver = Solver("paper", config.mpc.horizon)
        self.solver.set(
            period=PERIOD,
            headway=config.spacing.time_headway,
            gap_weight=config.mpc.gap_weight,
            speed_weight=config.mpc.speed_weight,
            acceleration_weight=config.mpc.acceleration_weight,
            command_min=config.limits.acceleration_min,
            command_max=config.limits.acceleration_max,
            speed_min=0.0,
            speed_max=config.limits.speed_max,
            gap_min=-2 * ROUNDING,
        )

    def plan(self, snapshot: Snapshot, prediction: Prediction | None) -> Plan:
        ego, limits = snapshot.ego, self.config.limits
        assert ego is not None
        if prediction is None:
            return Plan(snapshot.stamp, CRUISE_GAIN * (limits.speed_max - ego.speed), Mode.CRUISE)
        # Positions count from the vehicle, which keeps the numbers small on a long road.
        offset = ego.position + snapshot.tracks[0].length + self.config.spacing.standstill_gap
        target = np.array(prediction[0]) - offset
        solution = self.solve(ego.speed, target, np.array(prediction[1]))
        if solution is None:
            return Plan(snapshot.stamp, limits.acceleration_min, Mode.NO_SOLUTION)
        return Plan.from_solution(snapshot.stamp, Mode.FOLLOW, solution, ego.position)

    def solve(self, speed: float, target: Array, target_speed: Array) -> Array | None:
        """`target` is the leader's rear less the standstill gap, counted from our bumper."""
        if not self._is_feasible(speed, target):
            return None
        self.solver.set(target=target, target_speed=target_speed, gap_max=abs(target.item(-1)) + FAR)
        return self.solver.solve((0.0, speed))

    def _is_feasible(self, speed: float, target: Array) -> bool:
        """If full braking breaks a constraint, every plan does. The solver would take long to find that out."""
        limits, headway = self.config.limits, self.config.spacing.time_headway
        if speed + limits.acceleration_min * PERIOD > limits.speed_max:
            return False
        position, needed = 0.0, -math.inf
        for allowed in target.tolist():
            new_speed = max(speed + limits.acceleration_min * PERIOD, 0.0)
            position, speed = position + (speed + new_speed) * PERIOD / 2, new_speed
            if position + headway * speed <= needed:  # it only falls from here, and a leader does not reverse
                break
            needed = position + headway * speed
            if needed > allowed + ROUNDING:
                return False
        return True
