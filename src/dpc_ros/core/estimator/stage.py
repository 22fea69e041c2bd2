"""The second stage: learns the drivers ahead and predicts the nearest."""

import math
from collections import Counter
from typing import Any

import numpy as np

from dpc_ros.common.errors import one_line
from dpc_ros.core.estimator.adaptive_prediction import AdaptivePrediction
from dpc_ros.core.estimator.paper_prediction import PaperPrediction
from dpc_ros.core.estimator.population import POPULATION
from dpc_ros.core.plugins import FAILURES, PREDICTORS, register_predictor
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD
from dpc_ros.core.validity import CLOCK_SKEW

ABSURD_SPEED = 200.0  # m/s


class ConstantSpeed:
    def __init__(self, config: Config) -> None:
        self._steps = range(1, config.mpc.horizon + 1)

    def predict(self, snapshot: Snapshot) -> Estimates:
        leader = snapshot.tracks[0]
        positions = tuple(leader.position + leader.speed * step * PERIOD for step in self._steps)
        return Estimates(snapshot, (), positions, (leader.speed,) * len(positions))


register_predictor("adaptive", AdaptivePrediction)
register_predictor("paper", PaperPrediction)
register_predictor("constant_speed", ConstantSpeed)
register_predictor("no_learning", lambda config: AdaptivePrediction(config, POPULATION.without_learning()))


def _what_matters(config: Config) -> object:
    """The settings whose change is worth forgetting the drivers for. Any may matter to a model that we do not know."""
    return (config.prediction, config.mpc.horizon) if config.prediction.model == "adaptive" else config


def _drivers(tracks: tuple[Track, ...]) -> tuple[Track, ...]:
    """The leader, and the vehicles that it may be following.

    A silent one is most likely out of range, and a detection within a vehicle's length is a second return from it.
    """
    drivers = [tracks[0]]
    for track in tracks[1:]:
        if not (track.silent or (track.sensed and track.rear < drivers[-1].position)):
            drivers.append(track if track.speed >= 0 else track._replace(speed=0.0))
    return tuple(drivers)


def _as_estimates(answer: Any, snapshot: Snapshot) -> Estimates:
    """A predictor gives positions and speeds. Ours give `Estimates`, which add what they have learnt."""
    if isinstance(answer, Estimates):
        return answer._replace(snapshot=snapshot)
    horizon, values = snapshot.config.mpc.horizon, np.array(answer, dtype=np.float64)
    if values.shape != (2, horizon):
        raise ValueError(f"expected {horizon} positions and {horizon} speeds, not the shape {values.shape}")
    travel = np.abs(values[0] - snapshot.tracks[0].position).max() / (horizon * PERIOD)
    if max(travel, np.abs(values[1]).max()) > ABSURD_SPEED:
        raise ValueError(f"the leader would move faster than {ABSURD_SPEED:g} m/s")
    return Estimates(snapshot, (), *map(tuple, values.tolist()))


class Estimator:
    """Whenever the predictor fails, the leader is expected to keep its speed."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self.failure = ""  # the latest
        self._stamp, self._jumps = -math.inf, 0
        self._model = PREDICTORS.make(config.prediction.model, config)

    def estimate(self, snapshot: Snapshot) -> Estimates:
        before, self.config = self.config, snapshot.config
        reconfigured = self.config is not before and _what_matters(self.config) != _what_matters(before)
        if reconfigured or snapshot.jumps != self._jumps or snapshot.stamp < self._stamp - CLOCK_SKEW:
            self._model = None
        self._stamp, self._jumps = snapshot.stamp, snapshot.jumps
        if not snapshot.tracks:
            return Estimates(snapshot)
        if not snapshot.tracks[0].silent and snapshot.tracks[0].speed >= 0:  # or else no driver's model fits
            try:
                return self._predict(snapshot)
            except FAILURES as error:
                self.counts["predictions_failed"] += 1
                self.failure = f"the predictor {self.config.prediction.model!r} failed: {one_line(error)}"
        return ConstantSpeed(self.config).predict(snapshot)

    def _predict(self, snapshot: Snapshot) -> Estimates:
        if self._model is None:
            self._model = PREDICTORS.make(self.config.prediction.model, self.config)
        estimates = _as_estimates(self._model.predict(snapshot._replace(tracks=_drivers(snapshot.tracks))), snapshot)
        if not math.isfinite(sum(estimates.leader_positions) + sum(estimates.leader_speeds)):
            self.counts["predictions_not_finite"] += 1
            self._model = None  # what it has learnt is spoilt too
            raise ValueError("its numbers are not finite")
        return estimates
