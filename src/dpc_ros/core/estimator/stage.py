"""The second stage: learns the drivers ahead and predicts the nearest."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol

from dpc_ros.core.estimator.adaptive_prediction import AdaptivePrediction
from dpc_ros.core.estimator.paper_prediction import PaperPrediction
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD
from dpc_ros.core.validity import CLOCK_SKEW


class Predictor(Protocol):
    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        """`tracks` are nearest first, never empty, and none is silent. A driver that is left out is forgotten."""


class ConstantSpeed:
    def __init__(self, config: Config) -> None:
        self._steps = range(1, config.mpc.horizon + 1)

    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        leader = tracks[0]
        positions = tuple(leader.position + leader.speed * step * PERIOD for step in self._steps)
        return Estimates(snapshot, (), positions, (leader.speed,) * len(positions))


MODELS: dict[str, Callable[[Config], Predictor]] = {
    "adaptive": AdaptivePrediction,
    "paper": PaperPrediction,
    "constant_speed": ConstantSpeed,
}


def _what_matters(config: Config) -> object:
    """The settings whose change is worth forgetting the drivers for."""
    return config.prediction, config.mpc.horizon, config.limits if config.prediction.model == "paper" else None


class Estimator:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self._stamp, self._jumps = -math.inf, 0
        self._model = self._new_model()

    def _new_model(self) -> Predictor:
        return MODELS[self.config.prediction.model](self.config)

    def estimate(self, snapshot: Snapshot) -> Estimates:
        reconfigured = snapshot.config is not self.config and _what_matters(snapshot.config) != _what_matters(
            self.config
        )
        self.config = snapshot.config
        if reconfigured or snapshot.jumps != self._jumps or snapshot.stamp < self._stamp - CLOCK_SKEW:
            self._model = self._new_model()
        self._stamp, self._jumps = snapshot.stamp, snapshot.jumps
        if not snapshot.tracks:
            return Estimates(snapshot)
        if snapshot.tracks[0].silent or snapshot.tracks[0].speed < 0:  # it stands in, or no driver's model fits
            return ConstantSpeed(self.config).predict(snapshot, snapshot.tracks)
        # A silent vehicle further ahead is most likely out of range, and the driver behind it can see the road.
        heard = [t if t.speed >= 0 else t._replace(speed=0.0) for t in snapshot.tracks if not t.silent]
        estimates = self._model.predict(snapshot, heard)
        if math.isfinite(sum(estimates.leader_positions) + sum(estimates.leader_speeds)):
            return estimates
        self.counts["predictions_not_finite"] += 1
        self._model = self._new_model()
        return ConstantSpeed(self.config).predict(snapshot, snapshot.tracks)
