"""Fits the vehicle's response to its speed.

The drive is cut into short stretches. In each, the speed is the integral of the modelled acceleration plus a
parabola of its own, which takes up the grade, the drag and their change.
So the road need not be level or known.

An engine follows no simple model: it has gears, and builds its torque slowly. So speed that was gained under throttle
counts for less, by as much as the drive shows, and the timing then comes from the brakes.
"""

import math
from typing import NamedTuple

import numpy as np

from dpc_ros.core.aggregator.slip import Slip
from dpc_ros.results.columns import Floats, Indices

STRETCH = 8.0  # s
LEAST_SAMPLES = 15  # in a stretch
SLOWEST = 2.5  # m/s; below it the idling engine pushes
LONGEST_GAP = 0.35  # s between two speeds or commands of one stretch
SETTLING = 1.5  # s after a gap in the commands
TICK = 0.02  # s
STEP = 0.005  # of each parameter, for derivatives
FASTEST_RATE = 25.0  # speeds each second that are used
SLIP_MARGIN = 0.1  # s before slip is found
NOISE_BOUND = 3.0  # times the median bend in the speeds, which makes five standard deviations
ROUGHNESSES = (
    0.0,
    1.0,
    3.0,
    10.0,
    30.0,
)  # of the speed under 1 m/s2 of throttle, after a second, over the sensor's noise
ENGINE_LAG, ENGINE_DRAG = 0.7, 0.3  # s for which a throttle may linger, and m/s2 that a released one counts as
SETTLED = 0.88  # share of a command that must have acted for it to count as followed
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
    asked: float  # m/s2, the hardest that acted on it
    noise: float  # m/s, of the speeds
    misfit: float  # m/s, noise included
    times: Floats
    speeds: Floats
    modelled: Floats
    stretches: Indices

    @property
    def saturates(self) -> bool:
        return self.hardest < self.asked


def gripping(times: Floats, speeds: Floats) -> Floats:
    """One for each speed that is well clear of wheel slip, and otherwise zero."""
    slip, slipped = Slip(), []
    bends = np.abs(np.diff(speeds, 2))[speeds[2:] != 0]
    noise = NOISE_BOUND * float(np.median(bends)) if len(bends) else 0.0
    for time, speed in zip(times.tolist(), speeds.tolist(), strict=True):
        slip.add(time, speed, False, None, noise)
        if slip.in_doubt:
            slipped.append(time)
    next_slip = np.append(slipped, math.inf)[np.searchsorted(slipped, times)]
    return np.where(next_slip - times > SLIP_MARGIN, 1.0, 0.0)


def _usable(drive: Drive) -> tuple[Indices, Indices]:
    """The speeds to fit, and the number of each one's stretch."""
    times, sent = drive.speed_times, drive.command_times
    last = np.maximum(np.searchsorted(sent, times, "right") - 1, 0)
    unbroken_since = np.maximum.accumulate(np.where(np.diff(sent, prepend=-np.inf) > LONGEST_GAP, sent, -np.inf))
    good = (drive.speeds > SLOWEST) & (times - sent[last] < LONGEST_GAP) & (times - unbroken_since[last] > SETTLING)
    good &= np.diff(np.floor(times * FASTEST_RATE), prepend=-np.inf) > 0
    chosen = np.flatnonzero(good * gripping(times, drive.speeds))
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
        self._parabolas = [np.vander(part - part.mean(), 3) for part in parts]
        self._filters: list[Floats] = []
        self.freedom = len(chosen) - 3 * len(parts) - len(Parameters._fields)

    def weigh(self, roughness: float) -> float:
        """From now on the misfit is whitened for so rough an engine. Returns the log determinant of that choice."""
        throttle = np.maximum(np.maximum(self.effort(0.2, 0.2), self.effort(0.2, ENGINE_LAG)), 0.0)
        spread = np.interp(self.times, self._ticks, np.cumsum(throttle**2 + ENGINE_DRAG**2) * TICK * roughness**2)
        self._filters, determinant = [], 0.0
        for part, parabola in zip(np.split(spread, self._cuts), self._parabolas, strict=True):
            root = np.linalg.cholesky(np.minimum.outer(part, part) - part[0] + np.eye(len(part)))
            whitening = np.linalg.inv(root)
            basis, scale = np.linalg.qr(whitening @ parabola)
            self._filters.append(whitening - basis @ (basis.T @ whitening))
            determinant += 2 * float(np.log(np.abs([*np.diag(root), *np.diag(scale)])).sum())
        return determinant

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
        return np.concatenate(
            [each @ part for each, part in zip(self._filters, np.split(rest, self._cuts), strict=True)]
        )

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

    def solved(roughness: float) -> tuple[float, float, Floats]:
        determinant = model.weigh(roughness)
        values, misfit, _ = model.solve(np.array([0.2, 0.2, 1.0, 1.0]), math.inf)
        return model.freedom * math.log(float(misfit @ misfit) + 1e-9) + determinant, roughness, values

    _, roughness, values = min(map(solved, ROUGHNESSES), key=lambda each: each[0])
    model.weigh(roughness)
    values, misfit, information = model.solve(values, math.inf)
    acted, sent = max(-float(model.effort(*values[:2]).min()), 0.0), -float(drive.commands.min())
    asked = hardest = sent if SETTLED * sent <= acted else acted
    # Brakes at their limit fit clearly better with the command cut off.
    needed = misfit.var() * 0.9
    for limit in np.arange(acted - 0.5, 1.0, -0.25).tolist():
        candidate = model.solve(values, limit)
        if candidate[1].var() < needed:
            (values, misfit, information), hardest, needed = candidate, limit, candidate[1].var()
    variance = float(misfit @ misfit) / model.freedom
    # Errors that last tell less than as many independent ones.
    likeness = min(max(float(misfit[1:] @ misfit[:-1]) / max(float(misfit @ misfit), 1e-12), 0.0), 0.95)
    errors = 2 * np.sqrt(np.diag(np.linalg.inv(information)) * max(variance, 1e-6) * (1 + likeness) / (1 - likeness))
    model.weigh(0.0)
    misfit = model.misfit(values, hardest)
    noise, size = float(np.diff(misfit).std()) / math.sqrt(2), math.sqrt(float(misfit @ misfit) / model.freedom)
    found = Parameters(*values.tolist()), Parameters(*errors.tolist()), hardest, asked
    return Fit(*found, noise, size, model.times, model.speeds, model.speeds - misfit, stretches)
