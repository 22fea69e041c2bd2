"""Fits the vehicle's response to its speed.

The drive is cut into short stretches. In each, the speed is the integral of the modelled acceleration plus a
parabola of its own, which takes up the grade, the drag and their change.
So the road need not be level or known.
"""

import math
from typing import NamedTuple

import numpy as np

from dpc_ros.results.columns import Floats, Indices

STRETCH = 8.0  # s
LEAST_SAMPLES = 15  # in a stretch
SLOWEST = 2.5  # m/s; below it the idling engine pushes
LONGEST_GAP = 0.35  # s between two speeds or commands of one stretch
SETTLING = 1.5  # s after a gap in the commands
TICK = 0.02  # s
STEP = 0.005  # of each parameter, for derivatives
LOW, HIGH = np.array([0.0, 0.0, 0.05, 0.05]), np.array([1.0, 1.5, 5.0, 5.0])


class Drive(NamedTuple):
    """Only the speeds at which the commands were applied as sent. Times rise, on one clock."""

    speed_times: Floats
    speeds: Floats
    command_times: Floats
    commands: Floats


class Parameters(NamedTuple):
    delay: float
    lag: float
    drive_gain: float
    brake_gain: float


class Fit(NamedTuple):
    """`errors` are two standard deviations. The arrays have an entry for each speed that was used."""

    values: Parameters
    errors: Parameters
    hardest: float  # m/s2, the hardest braking command that the vehicle was seen to follow in proportion
    saturates: bool  # it was told to brake harder, and did not
    noise: float  # m/s, of the speeds
    misfit: float  # m/s, noise included
    times: Floats
    speeds: Floats
    modelled: Floats
    stretches: Indices


def _usable(drive: Drive) -> tuple[Indices, Indices]:
    """The speeds to fit, and the number of each one's stretch."""
    times, sent = drive.speed_times, drive.command_times
    last = np.maximum(np.searchsorted(sent, times, "right") - 1, 0)
    unbroken_since = np.maximum.accumulate(np.where(np.diff(sent, prepend=-np.inf) > LONGEST_GAP, sent, -np.inf))
    good = (drive.speeds > SLOWEST) & (times - sent[last] < LONGEST_GAP) & (times - unbroken_since[last] > SETTLING)
    chosen = np.flatnonzero(good)
    pieces: list[Indices] = []
    for run in np.split(chosen, np.flatnonzero(np.diff(times[chosen]) > LONGEST_GAP) + 1):
        if len(run) >= LEAST_SAMPLES:
            count = min(round((times[run[-1]] - times[run[0]]) / STRETCH), len(run) // LEAST_SAMPLES)
            pieces += np.array_split(run, max(count, 1))
    numbers = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    return np.concatenate(pieces) if pieces else chosen[:0], numbers


class _Model:
    def __init__(self, drive: Drive, chosen: Indices, stretches: Indices) -> None:
        self._drive, self.times, self.speeds = drive, drive.speed_times[chosen], drive.speeds[chosen]
        self._cuts = np.flatnonzero(np.diff(stretches)) + 1
        parts = np.split(self.times, self._cuts)
        self._ticks = np.concatenate([np.arange(part[0], part[-1] + TICK, TICK) for part in parts])
        self._parabolas = [np.linalg.qr(np.vander(part - part.mean(), 3))[0] for part in parts]
        self.freedom = len(chosen) - 3 * len(parts) - len(Parameters._fields)

    def effort(self, delay: float, lag: float) -> Floats:
        """The command after the delay and the lag, in the middle of each tick."""
        sent, commands, lag = self._drive.command_times, self._drive.commands, max(lag, 1e-3)
        starts = [float(commands[0])]
        for command, left in zip(commands.tolist(), np.exp(-np.diff(sent) / lag).tolist(), strict=False):
            starts.append(command + (starts[-1] - command) * left)
        times = self._ticks + TICK / 2 - delay
        last = np.maximum(np.searchsorted(sent, times, "right") - 1, 0)
        left = np.exp(-np.maximum(times - sent[last], 0.0) / lag)
        effort: Floats = commands[last] + (np.array(starts)[last] - commands[last]) * left
        return effort

    def misfit(self, parameters: Floats, hardest: float) -> Floats:
        delay, lag, drive_gain, brake_gain = parameters
        effort = np.maximum(self.effort(delay, lag), -hardest)
        change = np.where(effort > 0, drive_gain, brake_gain) * effort * TICK
        rest = self.speeds - np.interp(self.times, self._ticks, np.cumsum(change) - change)
        parts = zip(np.split(rest, self._cuts), self._parabolas, strict=True)
        return np.concatenate([part - parabola @ (parabola.T @ part) for part, parabola in parts])

    def solve(self, parameters: Floats, hardest: float) -> tuple[Floats, Floats, Floats]:
        """By Gauss and Newton. Returns the parameters, the misfit, and the parameters' information matrix."""
        for _ in range(12):
            misfit = self.misfit(parameters, hardest)
            slopes = np.array([(self.misfit(parameters + step, hardest) - misfit) / STEP for step in np.eye(4) * STEP])
            information = slopes @ slopes.T + 1e-9 * np.eye(4)
            move = np.clip(np.linalg.solve(information, -slopes @ misfit), -0.15, 0.15)
            before, parameters = parameters, np.clip(parameters + move, LOW, HIGH)
            if np.abs(parameters - before).max() < 1e-3:
                break
        return parameters, self.misfit(parameters, hardest), information


def fit(drive: Drive) -> Fit | None:
    """None if the vehicle never moved under command for long enough."""
    chosen, stretches = _usable(drive) if len(drive.commands) else (np.arange(0), np.arange(0))
    if not len(chosen):
        return None
    model = _Model(drive, chosen, stretches)
    values, misfit, information = model.solve(np.array([0.2, 0.2, 1.0, 1.0]), math.inf)
    asked = hardest = max(-float(model.effort(*values[:2]).min()), 0.0)
    # Brakes at their limit fit clearly better with the command cut off.
    for limit in np.arange(asked - 0.5, 1.0, -0.25).tolist():
        candidate = model.solve(values, limit)
        if candidate[1].var() > misfit.var() * 1.02:
            break
        if candidate[1].var() < misfit.var() * (0.98 if hardest == asked else 1.0):
            (values, misfit, information), hardest = candidate, limit
    variance = float(misfit @ misfit) / model.freedom
    # Errors that last tell less than as many independent ones.
    likeness = min(max(float(misfit[1:] @ misfit[:-1]) / max(float(misfit @ misfit), 1e-12), 0.0), 0.95)
    errors = 2 * np.sqrt(np.diag(np.linalg.inv(information)) * max(variance, 1e-6) * (1 + likeness) / (1 - likeness))
    noise = float(np.diff(misfit).std()) / math.sqrt(2)
    found = Parameters(*values.tolist()), Parameters(*errors.tolist()), hardest, hardest < asked
    return Fit(*found, noise, math.sqrt(variance), model.times, model.speeds, model.speeds - misfit, stretches)
