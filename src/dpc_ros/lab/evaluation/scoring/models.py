"""What each model predicts at a source's scored moments: a row for each, and a column for each lead."""

import dataclasses
from operator import itemgetter

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.core.estimator.adaptive_prediction import AdaptivePrediction
from dpc_ros.core.estimator.population import AT_LIGHTS, Population
from dpc_ros.core.estimator.rollout import Rollout
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import PERIOD
from dpc_ros.lab.evaluation.scoring.data import LEADS, Source
from dpc_ros.results.columns import Floats

DECAY_TIME = 2.0  # s
_at_leads = itemgetter(*(lead - 1 for lead in LEADS))


def constant_speed(source: Source) -> Floats:
    tracks = [step.raw[place] for clip in source.clips for step in clip.steps for place in step.scored]
    return np.array([[track.position + track.speed * lead * PERIOD for lead in LEADS] for track in tracks])


def decaying_acceleration(source: Source) -> Floats:
    """From our filter's state. It does not reverse."""
    tracks = [step.filtered[place] for clip in source.clips for step in clip.steps for place in step.scored]
    position, speed, acceleration = np.array([(t.position, t.speed, t.acceleration) for t in tracks]).T[:, :, None]
    times = (np.arange(LEADS[-1]) + 0.5) * PERIOD
    speeds = np.maximum(speed + acceleration * DECAY_TIME * (1 - np.exp(-times / DECAY_TIME)), 0.0)
    predicted: Floats = position + np.cumsum(speeds * PERIOD, axis=1)[:, np.array(LEADS) - 1]
    return predicted


def registered(source: Source, config: Config) -> Floats:
    """The predictor that the settings name, one for each scored driver, which hears it and all vehicles ahead."""
    config, predicted = dataclasses.replace(config, mpc=dataclasses.replace(config.mpc, horizon=LEADS[-1])), []
    for clip in source.clips:
        wanted = {step.raw[place].id for step in clip.steps for place in step.scored}
        models = {number: Estimator(config) for number in wanted}
        for step in clip.steps:
            tracks = step.filtered if config.tracking.filter else step.raw
            for place, track in enumerate(tracks):
                if track.id in wanted:
                    snapshot = Snapshot(step.time, config, None, tracks=tuple(tracks[place::-1]), signal=step.signal)
                    estimates = models[track.id].estimate(snapshot)
                    if place in step.scored:
                        predicted.append(_at_leads(estimates.leader_positions))
        if failure := next((model.failure for model in models.values() if model.failure), ""):
            raise InputError(f"{clip.options.path}: {failure}")  # or the fallback would be scored in its name
    return np.array(predicted)


class Ours:
    """A driver's row depends only on those ahead, and on no habit but those at lights. So calls share a pass."""

    def __init__(self, source: Source, config: Config) -> None:
        self._source, self._config = source, config
        self._learnt: dict[tuple[float, ...], list[list[bytes]]] = {}

    def __call__(self, population: Population) -> Floats:
        rollout = Rollout("adaptive", LEADS[-1], **population._asdict())
        key = tuple(getattr(population, name) for name in AT_LIGHTS if self._source.at_signal)
        if key not in self._learnt:
            self._learnt[key] = self._platoons(population, rollout)
        return np.array([_at_leads(rollout.roll_packed(rows)[0]) for rows in self._learnt[key]])

    def _platoons(self, population: Population, rollout: Rollout) -> list[list[bytes]]:
        platoons = []
        for clip in self._source.clips:
            model = AdaptivePrediction(self._config, population)
            for step in clip.steps:
                rows = model.learn(Snapshot(step.time, self._config, None, signal=step.signal), step.filtered[::-1])
                if step.scored:
                    packed = rollout.pack(rows)
                    platoons += [packed[: place + 1] for place in step.scored]
        return platoons
