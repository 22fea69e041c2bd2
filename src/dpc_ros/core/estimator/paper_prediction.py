"""The published prediction: a linear model of each driver's next speed, learnt by RLS and rolled forward."""

import math
from collections.abc import Sequence

from dpc_ros.core.estimator.rls import Rls
from dpc_ros.core.estimator.rollout import Rollout
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Phase

Regressor = tuple[float, float, float]  # own speed, gap, speed ahead


class PaperPrediction:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._filters: dict[int, Rls] = {}
        self._regressors: dict[int, Regressor] = {}
        self._stamp = -math.inf
        least, most = config.limits.acceleration_min, config.limits.acceleration_max
        self._rollout = Rollout("paper", config.mpc.horizon, acceleration_min=least, acceleration_max=most)

    def predict(self, snapshot: Snapshot) -> Estimates:
        tracks = snapshot.tracks
        self._learn(snapshot.stamp, tracks)
        signal = snapshot.signal
        closed_line = signal.stop_line if signal and signal.phase in (Phase.YELLOW, Phase.RED) else math.inf
        sight = self.config.prediction.look_ahead
        drivers, rows = [], []
        position_ahead, speed_ahead, length_ahead = math.inf, 0.0, 0.0
        for track in reversed(tracks):
            line = closed_line if track.position <= closed_line < position_ahead else math.inf
            gap = position_ahead - length_ahead - track.position
            if line < math.inf:  # it is the first vehicle before the line
                self._regressors[track.id] = track.speed, line - track.position, 0.0
            else:
                self._regressors[track.id] = track.speed, min(gap, sight), speed_ahead if gap <= sight else track.speed
            gamma1, gamma2, gamma3 = self._filters[track.id].parameters
            drivers.append(DriverEstimate(track.id, (gamma1, gamma2, gamma3)))
            rows.append(
                {
                    "position": track.position,
                    "speed": track.speed,
                    "length_ahead": length_ahead,
                    "line": line,
                    "sight": sight,
                    "gamma1": gamma1,
                    "gamma2": gamma2,
                    "gamma3": gamma3,
                }
            )
            position_ahead, speed_ahead, length_ahead = track.position, track.speed, track.length
        return Estimates(snapshot, tuple(reversed(drivers)), *self._rollout.roll(rows))

    def _learn(self, stamp: float, tracks: Sequence[Track]) -> None:
        one_step_later = abs(stamp - self._stamp - PERIOD) < PERIOD / 2
        regressors, self._regressors, self._stamp = self._regressors, {}, stamp
        self._filters = {track.id: self._filters.get(track.id) or self._new_filter() for track in tracks}
        for track in tracks:
            if one_step_later and track.id in regressors:
                self._filters[track.id].update(regressors[track.id], track.speed)

    def _new_filter(self) -> Rls:
        settings = self.config.prediction
        guess = (settings.initial_gamma1, settings.initial_gamma2, settings.initial_gamma3)
        return Rls(guess, [settings.initial_covariance] * 3, settings.forgetting)
