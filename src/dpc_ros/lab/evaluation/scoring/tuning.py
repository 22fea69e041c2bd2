"""Fits the population parameters with one source left out at a time, and scores that source with them.

python -m dpc_ros.lab.evaluation.scoring.tuning DIR
"""

import argparse
import contextlib
import functools
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.core.estimator.adaptive_prediction import AdaptivePrediction
from dpc_ros.core.estimator.population import Population
from dpc_ros.core.plugins import PREDICTORS
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.evaluation.scoring import scoring
from dpc_ros.lab.evaluation.scoring.data import Source, load_sources
from dpc_ros.lab.evaluation.scoring.following import follow
from dpc_ros.lab.evaluation.scoring.models import Ours
from dpc_ros.results.columns import Floats

# Each habit's start, least and greatest value. The starts owe nothing to the sources, so no fit inherits from another.
RANGES = {
    "gap_gain": (0.2, 0.05, 0.6),
    "speed_gain": (0.6, 0.2, 1.2),
    "acceleration_gain": (0.4, 0.0, 1.0),
    "danger_gain": (0.4, 0.1, 1.0),
    "trust": (1.0, 0.0, 1.0),
    "headway_return": (0.0, 0.0, 1.0),
    "free_return": (0.0, 0.0, 0.2),
    "free_trend": (0.0, 0.0, 1.0),
    "following_trend": (0.0, 0.0, 1.0),
    "opening_gain": (0.0, 0.0, 0.6),
    "run_up": (0.0, 0.0, 1.5),
    "measured_share": (0.0, 0.0, 0.4),  # more would let a noisy radio shake the prediction
    "green_damping": (0.0, 0.0, 1.0),
    "reluctance": (1.0, 0.0, 1.0),
    "response_time": (0.7, 0.3, 1.5),
    "free_response_time": (2.0, 0.5, 4.0),
    "free_braking_time": (2.0, 0.5, 2.2),  # longer suits the recordings, but not the generated drivers
    "start_time": (1.0, 0.3, 3.0),
    "braking_onset": (1.3, 0.6, 2.5),
    "start_delay": (0.5, 0.0, 2.0),
    "start_acceleration": (2.0, 1.0, 3.0),
    "patience": (2.0, 0.5, 6.0),
    "town_speed": (14.0, 8.0, 18.0),
}
START, LEAST, GREATEST = np.array([RANGES[name] for name in Population._fields]).T
LEAD_WEIGHTS = (0.2, 0.6, 0.2)
CAUTION = 0.01  # the share of the squared error that moving one habit across its range must save
PROBE = 0.04  # of a habit's range, for slopes
ROUNDS = 4


class Misfit:
    """One source's errors, scaled so that their squares add up to 1 at the start."""

    def __init__(self, source: Source) -> None:
        self.source, self.predict = source, Ours(source, load_config())
        self._scale = np.ones(len(LEAD_WEIGHTS))
        self._scale = np.sqrt(
            LEAD_WEIGHTS / ((self(START).reshape(source.truth.shape) ** 2).sum(axis=0) + scoring.TINY)
        )

    def __call__(self, values: Floats) -> Floats:
        errors: Floats = np.nan_to_num(self.predict(Population(*values.tolist())) - self.source.truth) * self._scale
        return errors.ravel()


def fit(misfits: Sequence[Misfit], start: Floats = START, held: Sequence[int] = (), rounds: int = ROUNDS) -> Floats:
    """Gauss-Newton within the ranges. Each source counts the same, and the parameters in `held` stay as they start."""
    span = GREATEST - LEAST

    def residuals(values: Floats) -> Floats:
        errors = [misfit(values) / np.sqrt(len(misfits)) for misfit in misfits]
        return np.concatenate([*errors, np.sqrt(CAUTION) * (values - START) / span])

    values, now = start, residuals(start)
    free = np.array([index for index in range(len(START)) if index not in held])
    for _ in range(rounds):
        probes = np.where(values + PROBE * span > GREATEST, -PROBE, PROBE)
        slopes = np.array([(residuals(values + np.diag(probes * span)[i]) - now) / probes[i] for i in free]).T
        room = ((bound - values)[free] / span[free] for bound in (LEAST, GREATEST))
        step = np.zeros(len(START))
        step[free] = _bounded_step(slopes.T @ slopes, slopes.T @ now, *room) * span[free]
        for size in 1.0, 0.5, 0.2:
            trial = np.clip(values + size * step, LEAST, GREATEST)
            if (tried := residuals(trial)) @ tried < now @ now:
                values, now = trial, tried
                break
        else:
            break
    return values


def _bounded_step(curvature: Floats, slope: Floats, least: Floats, greatest: Floats) -> Floats:
    step = np.zeros(len(slope))
    for index in list(range(len(slope))) * 100:
        best = step[index] - (slope[index] + curvature[index] @ step) / curvature[index, index]
        step[index] = min(max(best, least[index]), greatest[index])
    return step


def fit_variants(misfits: Sequence[Misfit]) -> dict[str, Population]:
    """The variants that learn less are fitted too, or learning would win by its tuning alone."""
    ours, fitted = Population(*fit(misfits).tolist()), {}
    for name, less in (
        (scoring.NO_LEARNING, Population.without_learning),
        (scoring.FIXED_GAINS, Population.with_fixed_gains),
    ):
        held = np.flatnonzero(np.array(less(Population(*GREATEST))) != GREATEST).tolist()
        fitted[name] = Population(*fit(misfits, np.array(less(ours)), held, ROUNDS // 2).tolist())
    return {"untuned": Population(*START.tolist()), **fitted, scoring.OURS: ours}


@contextlib.contextmanager
def _driving_with(population: Population) -> Iterator[None]:
    PREDICTORS.factories["adaptive"] = functools.partial(AdaptivePrediction, population=population)
    try:
        yield
    finally:
        PREDICTORS.factories["adaptive"] = AdaptivePrediction


def score_left_out(left_out: Misfit, others: Sequence[Misfit]) -> scoring.Scores:
    source, variants = left_out.source, fit_variants(others)
    predictions = scoring.baselines(source) | {
        name: left_out.predict(population) for name, population in variants.items()
    }
    with _driving_with(variants[scoring.OURS]):
        return scoring.score(source, predictions, follow(source, load_config()))


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of sources, as for dpc evaluate --drivers")
    parser.add_argument("--hold-back", action="append", default=[], metavar="SOURCE=SECONDS")
    parser.add_argument("--also", type=Path, metavar="DIR", help="recordings that every fit uses, and none scores")
    parser.add_argument("--out", type=Path, default=Path("runs/tuning"), metavar="DIR")
    arguments = parser.parse_args(words)
    sources = load_sources(arguments.folder, scoring.parse_hold_back(arguments.hold_back))
    also = [Misfit(source) for source in load_sources(arguments.also, {})] if arguments.also else []
    if len(sources) + len(also) < 2:
        raise InputError(f"{arguments.folder}: has one source, and leaving one out takes two")
    scoring.check_folder(arguments.out)
    misfits = [Misfit(source) for source in sources]
    scores = [score_left_out(each, [other for other in misfits + also if other is not each]) for each in misfits]
    population = dict(zip(Population._fields, fit(misfits + also).round(3).tolist(), strict=True))
    print(scoring.publish(scoring.summarize(scores) | {"population": population}, arguments.out))
    print("Fitted to all sources, for core/estimator/population.py:", population)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
