"""The published prediction: a linear model of each driver's next speed, learnt by RLS and rolled forward."""

import math
from collections.abc import Sequence

from dpc_ros.core.rls import Rls
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Snapshot, Track
from dpc_ros.core.types import PERIOD, Phase

Regressor = tuple[float, float, float]  # own speed, gap, speed ahead
Path = list[tuple[float, float]]  # a position and a speed at each step from 0


class PaperPrediction:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._filters: dict[int, Rls] = {}
        self._regressors: dict[int, Regressor] = {}
        self._stamp = -math.inf

    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        self._learn(snapshot.stamp, tracks)
        signal = snapshot.signal
        closed_line = signal.stop_line if signal and signal.phase in (Phase.YELLOW, Phase.RED) else math.inf
        drivers: list[DriverEstimate] = []
        path: Path = [(math.inf, 0.0)] * (self.config.mpc.horizon + 1)
        length_ahead = 0.0
        for track in reversed(tracks):
            driver = DriverEstimate(track.id, tuple(self._filters[track.id].parameters.tolist()))
            if track.position <= closed_line < path[0][0]:  # the first vehicle before the line
                path = self._roll(track, driver, [(closed_line, 0.0)] * len(path), 0.0, math.inf)
            else:
                path = self._roll(track, driver, path, length_ahead, self.config.prediction.look_ahead)
            length_ahead = track.length
            drivers.append(driver)
        positions, speeds = zip(*path[1:], strict=True)
        return Estimates(snapshot, tuple(reversed(drivers)), positions, speeds)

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

    def _roll(self, track: Track, driver: DriverEstimate, ahead: Path, length_ahead: float, sight: float) -> Path:
        """One driver's path behind the given one. Its first regressor is kept for the next update."""
        own_gain, gap_gain, ahead_gain = driver.gamma
        slowest = self.config.limits.acceleration_min * PERIOD
        fastest = self.config.limits.acceleration_max * PERIOD
        position, speed = track.position, track.speed
        path = [(position, speed)]
        for position_ahead, speed_ahead in ahead[:-1]:
            gap = position_ahead - length_ahead - position
            if gap > sight:
                gap, speed_ahead = sight, speed
            if len(path) == 1:
                self._regressors[track.id] = (speed, gap, speed_ahead)
            change = own_gain * speed + gap_gain * gap + ahead_gain * speed_ahead - speed
            new_speed = speed + (slowest if change < slowest else fastest if change > fastest else change)
            if new_speed < 0:
                new_speed = 0.0
            position += (speed + new_speed) * (PERIOD / 2)
            speed = new_speed
            path.append((position, speed))
        return path
