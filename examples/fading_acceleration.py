"""A predictor: the leader goes on as it accelerates now, and that fades away.

dpc simulate --plugin examples/fading_acceleration.py --set prediction.model=fading
"""

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core import Config, Snapshot, register_predictor

STEP = 0.1  # s
FADING_TIME = 2.0  # s


class FadingAcceleration:
    def __init__(self, config: Config) -> None:
        self.times = STEP * np.arange(1, config.mpc.horizon + 1)

    def predict(self, snapshot: Snapshot) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        leader = snapshot.tracks[0]
        gained = leader.acceleration * FADING_TIME * (1 - np.exp(-self.times / FADING_TIME))
        speeds = np.maximum(leader.speed + gained, 0.0)
        return leader.position + STEP * (np.cumsum(speeds) - (speeds - leader.speed) / 2), speeds


register_predictor("fading", FadingAcceleration)
