"""The paper's own stack, written plainly: numpy for RLS and prediction, and CasADi's hot-started qpOASES."""

import contextlib
import io
from collections.abc import Sequence

import casadi
import daqp
import numpy as np

from dpc_ros.core.planner.solver import Array
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Ego, Vehicle


class DenseProblem:
    """The paper's problem with the states eliminated. All that does not change is computed once."""

    def __init__(self, config: Config) -> None:
        self.config = config
        n, weights, headway = config.mpc.horizon, config.mpc, config.spacing.time_headway
        step = np.arange(1, n + 1)
        self._coasting = step * PERIOD + headway
        to_speed = np.tril(np.ones((n, n))) * PERIOD
        to_spacing = np.tril(step[:, None] - step + 0.5) * PERIOD**2 + headway * to_speed
        self.rows = np.vstack([to_speed, to_spacing])
        self._to_gradient = -np.hstack([weights.speed_weight * to_speed.T, weights.gap_weight * to_spacing.T])
        self.hessian = weights.acceleration_weight * np.eye(n) - self._to_gradient @ self.rows
        self.lowest, self.highest = (
            np.full(n, config.limits.acceleration_min),
            np.full(n, config.limits.acceleration_max),
        )

    def vectors(self, speed: float, target: Array, target_speed: Array) -> tuple[Array, Array, Array]:
        """The gradient, and the lower and upper bounds of the rows."""
        n, spare = len(target), target - speed * self._coasting
        gradient = self._to_gradient @ np.concatenate([target_speed - speed, spare])
        lower = np.concatenate([np.full(n, -speed), np.full(n, -1e30)])
        return gradient, lower, np.concatenate([np.full(n, self.config.limits.speed_max - speed), spare])


class QpOases(DenseProblem):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._fixed = {"h": self.hessian, "a": self.rows, "lbx": self.lowest, "ubx": self.highest}
        self._fixed = {name: casadi.DM(value) for name, value in self._fixed.items()}
        shapes = {"h": casadi.Sparsity.dense(*self.hessian.shape), "a": casadi.Sparsity.dense(*self.rows.shape)}
        with contextlib.redirect_stdout(io.StringIO()):  # its banner
            self._solver = casadi.conic("qp", "qpoases", shapes, {"printLevel": "none", "error_on_fail": False})
            self.solve(0.0, np.ones(config.mpc.horizon), np.zeros(config.mpc.horizon))

    def solve(self, speed: float, target: Array, target_speed: Array) -> float:
        gradient, lower, upper = self.vectors(speed, target, target_speed)
        return float(self._solver(g=gradient, lba=lower, uba=upper, **self._fixed)["x"][0])


class Daqp(DenseProblem):
    """Set up once and hot-started, like qpOASES."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._model = daqp.Model()
        gradient, lower, upper = self._all_vectors(0.0, np.ones(config.mpc.horizon), np.zeros(config.mpc.horizon))
        self._model.setup(self.hessian, gradient, self.rows, upper, lower)

    def _all_vectors(self, speed: float, target: Array, target_speed: Array) -> tuple[Array, Array, Array]:
        gradient, lower, upper = self.vectors(speed, target, target_speed)
        return gradient, np.concatenate([self.lowest, lower]), np.concatenate([self.highest, upper])

    def solve(self, speed: float, target: Array, target_speed: Array) -> float:
        gradient, lower, upper = self._all_vectors(speed, target, target_speed)
        self._model.update(f=gradient, bupper=upper, blower=lower)
        return float(self._model.solve()[0][0])


class PaperStack:
    """One step of the published method for a fixed platoon at a red light, vectorised over the drivers."""

    def __init__(self, config: Config, drivers: int) -> None:
        self.config, first = config, config.prediction
        self._gamma = np.tile([first.initial_gamma1, first.initial_gamma2, first.initial_gamma3], (drivers, 1))
        self._covariances = [first.initial_covariance * np.eye(3) for _ in range(drivers)]
        self._regressors: Array | None = None
        self._solver = QpOases(config)
        self.problem: tuple[float, Array, Array]  # the last one solved

    def step(self, ego: Ego, vehicles: Sequence[Vehicle], stop_line: float) -> float:
        """`vehicles` are nearest first."""
        positions, speeds, lengths = np.array([(v.position, v.speed, v.length) for v in vehicles]).T

        def regressors() -> Array:
            gaps = np.append(positions[1:] - lengths[1:], stop_line) - positions
            return np.column_stack([speeds, gaps, np.append(speeds[1:], 0.0)])

        if self._regressors is not None:
            for index, phi in enumerate(self._regressors):
                covariance = self._covariances[index]
                gain = covariance @ phi / (1 + phi @ covariance @ phi)
                self._gamma[index] += gain * (speeds[index] - self._gamma[index] @ phi)
                self._covariances[index] = covariance - np.outer(gain, phi @ covariance)
        self._regressors = regressors()

        limits, path = self.config.limits, np.empty((2, self.config.mpc.horizon))
        for step in range(self.config.mpc.horizon):
            change = (self._gamma * regressors()).sum(axis=1) - speeds
            change = np.clip(change, limits.acceleration_min * PERIOD, limits.acceleration_max * PERIOD)
            new_speeds = np.maximum(speeds + change, 0.0)
            positions, speeds = positions + (speeds + new_speeds) / 2 * PERIOD, new_speeds
            path[:, step] = positions[0], speeds[0]
        self.problem = ego.speed, path[0] - lengths[0] - self.config.spacing.standstill_gap - ego.position, path[1]
        return self._solver.solve(*self.problem)
