"""From an acceleration to a throttle and a brake. See docs/guides/pedals.md."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle.options import PedalFiles
from dpc_ros.onboard.vehicle.pedal_table import BRAKE, THROTTLE, Array, read_table
from dpc_ros.onboard.vehicle.take_over import SLOW

CHANGE_OVER = 0.15  # m/s2 beyond coasting that the other pedal must be needed for, so that noise switches none
WALKING_PACE = 2.0  # m/s below which a stop is not eased with the throttle, since the engine's drag fades there


class Pedals(NamedTuple):
    throttle: float
    brake: float


class PedalMap:
    def __init__(self, files: PedalFiles, full_braking: float) -> None:
        self._files, self._way = files, BRAKE
        self._throttle, self._brake = (
            read_table(Path(files.accel_map), THROTTLE),
            read_table(Path(files.brake_map), BRAKE),
        )
        if shortfall := self.shortfall(full_braking):
            raise InputError(shortfall)

    def shortfall(self, full_braking: float) -> str:
        """Why the table cannot give this braking at every speed; empty if it can."""
        hardest, weakest = self._brake.accelerations[-1], self._brake.accelerations[-1].argmax()
        if hardest[weakest] <= full_braking:
            return ""
        return (
            f"{self._files.brake_map}: gives only {hardest[weakest]:g} m/s2 at {self._brake.speeds[weakest]:g} m/s, "
            f"and limits.acceleration_min is {full_braking:g}; extend the table, or set that limit to what it gives"
        )

    def pedals(self, acceleration: float, speed: float | None) -> Pedals:
        """Without a speed, it is the most brake and the least throttle that any speed would get."""
        if speed is None:
            throttle, brake = self._throttle.accelerations.max(axis=1), self._brake.accelerations.max(axis=1)
        else:
            throttle, brake = self._throttle.at(abs(speed)), self._brake.at(abs(speed))
        if acceleration < 0 and (speed is None or speed < SLOW):
            # The engine's drag holds no vehicle, so the brake alone must give it.
            self._way, acceleration = BRAKE, acceleration + min(brake[0], 0.0)
        elif acceleration < brake[0] - CHANGE_OVER:
            self._way = BRAKE
        elif acceleration > throttle[0] + CHANGE_OVER and (acceleration > 0 or speed is None or speed > WALKING_PACE):
            self._way = THROTTLE
        if self._way == THROTTLE:
            return Pedals(_position(acceleration, throttle, self._throttle.positions), 0.0)
        return Pedals(0.0, _position(-acceleration, -brake, self._brake.positions))


def _position(wanted: float, rising: Array, positions: Array) -> float:
    return float(np.interp(wanted, rising, positions)) if wanted > rising[0] else 0.0
