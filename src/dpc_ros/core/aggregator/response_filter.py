"""Learns our own vehicle from its speed and the commands sent: least squares with a model of what may change."""

import math

import numpy as np

from dpc_ros.core.motion import decay
from dpc_ros.core.response import SURE, Response
from dpc_ros.core.settings.vehicle import Actuator

# BEND is the offset's change for each metre. TIMING is how much later the vehicle acts than its settings say: left out,
# it would pass for a wrong gain.
SPEED, OFFSET, DRIVE, BRAKE, BEND, TIMING = range(6)
LEARNT = slice(OFFSET, BRAKE + 1)

OFFSET_UNCERTAINTY = 0.4  # m/s2; two of these are a grade of 8%
BEND_UNCERTAINTY, BEND_LENGTH = 0.004, 60.0  # m/s2 for each m, and the m over which that lasts
TIMING_UNCERTAINTY = 0.15  # s
OFFSET_PROCESS_NOISE = 0.001  # (m/s2)2 each second
CREEP_SPEED, CREEP_PROCESS_NOISE = 2.5, 0.03  # below this m/s the idling engine pushes: (m/s2)2 for each m/s of change
ROLLING_BACK_PROCESS_NOISE = 1.0  # (m/s2)2 each second: that shows a wrong offset, not a wrong gain
GAIN_MEMORY = 1800.0  # s over which what is known of a gain fades
LOAD_PROCESS_NOISE = (
    1e-6  # of the drive gain's variance each second, for each (W/kg)2: near full power it is not constant
)
# A change of gear interrupts the drive. Left out, that would pass for a hill, and the brakes would get credit for it.
DRIVE_PROCESS_NOISE = 0.04  # (m/s)2 each second, for each (m/s2)2 of drive
HILL_LENGTH = 200.0  # m driven by a person, over which the offset is forgotten
OUTLIER = 4.0  # standard deviations beyond which a speed teaches no more
LARGEST_OFFSET = 3.0  # m/s2
GAIN_RANGE = 0.3, 2.0  # times the set gain


def guess_of(actuator: Actuator) -> tuple[float, float, float, float]:
    """The drive gain and the brake gain, and the share by which each may be wrong."""
    drive_error = max(actuator.gain_error, actuator.drive_gain_error)
    return actuator.drive_gain, actuator.brake_gain, drive_error, actuator.gain_error


class ResponseFilter:
    def __init__(self, actuator: Actuator) -> None:
        self.guess = guess_of(actuator)
        gains, errors = self.guess[:2], self.guess[2:]
        self._gain_variances = [(gain * error / SURE) ** 2 for gain, error in zip(gains, errors, strict=True)]
        self._state = np.array([0.0, 0.0, actuator.drive_gain, actuator.brake_gain, 0.0, 0.0])
        self._covariance = np.diag(
            [0.0, OFFSET_UNCERTAINTY**2, *self._gain_variances, BEND_UNCERTAINTY**2, TIMING_UNCERTAINTY**2]
        )
        self._change = np.eye(6)
        self._least, self._most = (
            np.array([sign * math.inf, sign * LARGEST_OFFSET, *(share * g for g in self.guess[:2]), sign, sign * 0.5])
            for sign, share in zip((-1, 1), GAIN_RANGE, strict=True)
        )
        self.effort = 0.0  # the command after the delay and the lag
        self._driven = self._braked = 0.0  # its positive and negative integrals since the last speed

    @property
    def response(self) -> Response:
        offset, drive_gain, brake_gain = self._state[LEARNT].tolist()
        return Response(offset, drive_gain, brake_gain, 0.0, tuple(self._covariance[LEARNT, LEARNT].ravel().tolist()))

    def resume(self, response: Response) -> None:
        covariance = np.reshape(response.covariance, (3, 3))
        if np.isfinite([*response[:3], *response.covariance]).all() and np.linalg.eigvalsh(covariance)[0] > -1e-9:
            self._covariance[LEARNT] = self._covariance[:, LEARNT] = 0.0
            self._state[LEARNT], self._covariance[LEARNT, LEARNT] = response[:3], covariance
            self._state = np.clip(self._state, self._least, self._most)

    def act(self, command: float, duration: float, lag: float) -> None:
        left = decay(duration, lag)
        integral = command * duration + (self.effort - command) * lag * (1 - left)
        self.effort = command + (self.effort - command) * left
        if integral > 0:
            self._driven += integral
        else:
            self._braked += integral

    def learn(self, speed: float, noise: float, elapsed: float, effort_uncertainty: float) -> float:
        """Takes a speed of the moving vehicle, `elapsed` after the last, and returns the filtered one."""
        change, travel = self._change, abs(speed) * elapsed
        # A brake works against the motion, also when rolling back.
        change[SPEED, LEARNT] = elapsed, self._driven, self._braked if speed > 0 else -self._braked
        bend_kept = math.exp(-travel / BEND_LENGTH)
        change[OFFSET, BEND], change[BEND, BEND] = travel, bend_kept
        state = change.dot(self._state)  # at this size, dot takes half the time of @
        covariance = change.dot(self._covariance).dot(change.T)
        creep = CREEP_PROCESS_NOISE * abs(state[SPEED] - self._state[SPEED]) if speed < CREEP_SPEED else 0.0
        creep += ROLLING_BACK_PROCESS_NOISE * elapsed if speed < 0 else 0.0
        drive = max(self.effort, 0.0)
        covariance.ravel()[::7] += (
            (effort_uncertainty**2 + DRIVE_PROCESS_NOISE * drive**2) * elapsed,
            OFFSET_PROCESS_NOISE * elapsed + creep,
            (self._gain_variances[0] / GAIN_MEMORY + LOAD_PROCESS_NOISE * (drive * speed) ** 2) * elapsed
            if covariance[DRIVE, DRIVE] < self._gain_variances[0]
            else 0.0,
            max(self._gain_variances[1] - covariance[BRAKE, BRAKE], 0.0) * elapsed / GAIN_MEMORY,
            BEND_UNCERTAINTY**2 * (1 - bend_kept**2),
            0.0,
        )
        regressor = np.array([1.0, 0.0, 0.0, 0.0, 0.0, -self.effort])
        spread = covariance.dot(regressor)
        error, variance = speed - float(state.dot(regressor)), float(spread.dot(regressor)) + noise * noise
        bound = OUTLIER * math.sqrt(variance)
        believed = min(max(error, -bound), bound)
        state += spread * (believed / variance)
        state[SPEED] += error - believed
        self._state = np.minimum(np.maximum(state, self._least), self._most)
        self._covariance = covariance - spread[:, None] * (spread / variance)
        self._driven = self._braked = 0.0
        return float(self._state.dot(regressor))

    def follow(self, speed: float, noise: float, travel: float) -> None:
        """Takes a speed that says nothing of the response, because the vehicle stands or is not under our command."""
        state, covariance = self._state, self._covariance
        if travel:
            kept = math.exp(-abs(travel) / HILL_LENGTH)
            state[OFFSET] *= kept
            state[BEND] *= kept
            covariance[OFFSET] *= kept
            covariance[:, OFFSET] *= kept
            covariance[OFFSET, OFFSET] += (1 - kept * kept) * OFFSET_UNCERTAINTY**2
        # The measured speed is SPEED - TIMING * effort, so SPEED takes on the timing's uncertainty.
        state[SPEED] = speed + self.effort * state[TIMING]
        covariance[SPEED] = covariance[:, SPEED] = self.effort * covariance[TIMING]
        covariance[SPEED, SPEED] = noise * noise + self.effort**2 * covariance[TIMING, TIMING]
        self._driven = self._braked = 0.0
