"""Fits both pedal tables to a person's drive on a level road.

The acceleration is a smooth surface over throttle and speed, less a curve over the brake: friction brakes do the same
at any speed. Each pedal acts after a delay and a lag, which are found by search.
"""

import math
from typing import NamedTuple

import numpy as np

from dpc_ros.lab.calibration.fit import LONGEST_GAP, gripping
from dpc_ros.onboard.vehicle.pedal_table import PedalTable
from dpc_ros.results.columns import Floats

TICK, WINDOW = 0.05, 6  # s, and the ticks over which one acceleration is measured
MOVING = 0.4  # m/s
ROWS, SPEED_STEP, MOST_COLUMNS = 11, 2.0, 16
COVERED, HELD = 0.15, 0.5  # s of driving that make a cell count as measured, and a pedal's furthest position
SMOOTHING, FLATTENING = 0.7, 0.15  # weights of a bend in a table and of a slope along speed, against one measurement
OUTLIER = 0.3  # m/s2 beyond which a measurement, as in a gear shift, counts less
LEAST_STEP = 0.002  # m/s2 between rows, since Autoware refuses equal ones
FIRM = 3.0  # m/s2
# The delay, and the delay and lag together of the brake and of the throttle: a drive shows these sums best.
TIMINGS = np.arange(0.0, 0.61, 0.05), np.arange(0.1, 1.21, 0.05), np.arange(0.1, 1.61, 0.1)
LEAST_LAG = 0.02  # s


class Series(NamedTuple):
    times: Floats
    values: Floats


class Measured(NamedTuple):
    table: PedalTable
    seconds: Floats  # of driving in each cell

    @property
    def uncovered(self) -> list[tuple[float, list[float]]]:
        """Each position that has cells without enough driving, and their speeds."""
        rows = zip(self.table.positions.tolist(), self.seconds < COVERED, strict=True)
        return [(position, self.table.speeds[row].tolist()) for position, row in rows if row.any()]


class PedalFit(NamedTuple):
    throttle: Measured
    brake: Measured
    delay: float
    lag: float  # s, of the brake
    throttle_lag: float
    brake_error: float  # share by which firm braking strayed from the table, at two standard deviations

    @property
    def braking(self) -> float:
        """The deceleration that the table gives at every speed."""
        return -float(self.brake.table.accelerations[-1].max())


def _shares(values: Floats, knots: Floats) -> Floats:
    """How much each knot counts in interpolating each value."""
    return np.stack([np.interp(values, knots, row) for row in np.eye(len(knots))], axis=1)


def _means(values: Floats) -> Floats:
    means: Floats = np.convolve(values, np.full(WINDOW, 1 / WINDOW), "valid")[: len(values) - WINDOW]
    return means


class _Problem:
    def __init__(self, speed: Series, throttle: Series, brake: Series) -> None:
        # Only the ticks near a speed, so that a pause in the recording costs nothing.
        near = np.arange(math.ceil(LONGEST_GAP / TICK))
        ticks = speed.times[0] + TICK * np.unique(((speed.times - speed.times[0]) // TICK)[:, None] + near)
        speeds, sound = np.interp(ticks, *speed), np.interp(ticks, speed.times, gripping(*speed)) == 1
        sound &= (speeds > MOVING) & (np.diff(ticks, append=math.inf) < 1.5 * TICK) & (ticks <= speed.times[-1])
        self._pedals = []
        for times, positions in (throttle, brake):
            last = np.maximum(np.searchsorted(times, ticks + TICK / 2, "right") - 1, 0)
            sound &= np.abs(ticks - times[last]) < LONGEST_GAP
            self._pedals.append(np.maximum(positions[last], 0.0))
        self._chosen = np.flatnonzero((_means(sound * 1.0) > 0.999) & sound[WINDOW:])[:: WINDOW // 2]
        self.speeds = _means(speeds)[self._chosen]
        self.accelerations = (speeds[WINDOW:] - speeds[:-WINDOW])[self._chosen] / (WINDOW * TICK)

    def acting(self, delay: float, *lags: float) -> list[Floats]:
        """The throttle and the brake in each measurement."""
        result = []
        for positions, lag in zip(self._pedals, lags, strict=True):
            reached = 1 - np.exp(-np.maximum(np.arange(0.5, (delay + 8 * lag) / TICK) * TICK - delay, 0.0) / lag)
            result.append(_means(np.convolve(positions, np.diff(reached, prepend=0.0))[: len(positions)])[self._chosen])
        return result


class _Tables:
    """The least-squares tables for one timing."""

    def __init__(self, problem: _Problem, pedals: list[Floats], knots: list[Floats]) -> None:
        pairs = zip((*pedals, problem.speeds), knots, strict=True)
        self.throttle, self.brake, self.speed = (_shares(values, each) for values, each in pairs)
        surface = (self.throttle[:, :, None] * self.speed[:, None, :]).reshape(len(self.speed), -1)
        design, rows, columns = np.hstack([surface, self.brake[:, 1:]]), np.eye(ROWS), np.eye(len(knots[2]))
        along_speed = np.vstack([SMOOTHING * np.diff(columns, 2, axis=0), FLATTENING * np.diff(columns, axis=0)])
        bends = SMOOTHING * np.diff(rows, 2, axis=0)
        rough, size = np.vstack([np.kron(bends, columns), np.kron(rows, along_speed)]), surface.shape[1]
        penalty = 1e-6 * np.eye(design.shape[1])
        penalty[:size, :size] += rough.T @ rough
        penalty[size:, size:] += bends[:, 1:].T @ bends[:, 1:]
        weights = np.ones(len(design))
        for _ in range(3):
            weighted = design.T * weights
            values = np.linalg.solve(weighted @ design + penalty, weighted @ problem.accelerations)
            self.misfit = problem.accelerations - design @ values
            weights = OUTLIER / np.maximum(np.abs(self.misfit), OUTLIER)
        self.cost = float(weights @ self.misfit**2)
        self.surface, self.curve = values[:size].reshape(ROWS, -1), np.append(0.0, values[size:])


def _rising(values: Floats) -> Floats:
    steps = LEAST_STEP * np.arange(len(values))[:, None]
    rising: Floats = np.maximum.accumulate(values - steps, axis=0) + steps
    return rising


def fit_pedals(speed: Series, throttle: Series, brake: Series) -> PedalFit | str:
    """The tables, or what the drive lacks. They end where the drive did, so no braking is made up."""
    problem, each = _Problem(speed, throttle, brake), WINDOW // 2 * TICK
    enough = math.ceil(HELD / each)
    if len(problem.speeds) * each < 20:
        return "has under 20 s of driving in which the speed and both pedals were recorded"
    timing = [0.1, 0.4, 0.4]
    furthest = [float(np.sort(values)[-enough]) for values in (*problem.acting(0.2, 0.2, 0.2), problem.speeds)]
    if unused := [name for name, most in zip(("throttle", "brake"), furthest, strict=False) if most < 0.01]:
        return f"shows no use of the {unused[0]} while moving"
    step = SPEED_STEP * math.ceil(furthest[2] / SPEED_STEP / (MOST_COLUMNS - 1))
    knots = [np.linspace(0.0, float(f"{most:.2g}"), ROWS) for most in furthest[:2]]
    knots.append(np.arange(0.0, max(furthest[2], step) + step / 2, step, dtype=np.float64))

    def lags(delay: float, *sums: float) -> list[float]:
        return [max(total - delay, LEAST_LAG) for total in sums]

    def tables(*timing: float) -> _Tables:
        return _Tables(problem, problem.acting(timing[0], *reversed(lags(*timing))), knots)

    for index in (1, 2, 0, 1, 2, 0):
        timing[index] = min(
            TIMINGS[index].tolist(), key=lambda value: tables(*timing[:index], value, *timing[index + 1 :]).cost
        )
    best, (lag, throttle_lag) = tables(*timing), lags(*timing)
    driving, braking = _rising(best.surface), best.surface[0] - _rising(-best.curve[:, None])
    seconds = [
        each * (pedal * other[:, :1]).T @ best.speed
        for pedal, other in ((best.throttle, best.brake), (best.brake, best.throttle))
    ]
    firm = best.brake @ best.curve < -FIRM
    error = 2 * math.sqrt(np.mean((best.misfit[firm] / (best.brake @ best.curve)[firm]) ** 2)) if firm.any() else 1.0
    return PedalFit(
        Measured(PedalTable(knots[0], knots[2], driving), seconds[0]),
        Measured(PedalTable(knots[1], knots[2], braking), seconds[1]),
        timing[0],
        lag,
        throttle_lag,
        error,
    )
