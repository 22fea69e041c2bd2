"""Scores the prediction and the closed loop on recorded drivers. Intervals are 95% ones, from resampling drivers."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import check_replaceable
from dpc_ros.core.estimator.population import POPULATION
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.scoring import models
from dpc_ros.lab.evaluation.scoring.data import Source
from dpc_ros.lab.evaluation.scoring.following import Pair, follow
from dpc_ros.results.columns import Floats

Figures = dict[str, Any]
FORMAT = "dpc_ros driver scores"
FILES = ("drivers.json", "drivers.md")
OURS, FIXED_GAINS, NO_LEARNING = "ours", "fixed gains", "learning off"
RESAMPLES, FEWEST_DRIVERS = 1000, 3
TINY = 1e-9  # a perfect model and a standing driver divide by this


class Scores(NamedTuple):
    """Row 0 of each array is the figure, and the others are its resamples."""

    source: Source
    errors: dict[str, Floats]  # each model's RMSE at each lead
    pairs: list[Pair]
    following: Floats  # the sums of the pairs' fields


def baselines(source: Source) -> dict[str, Floats]:
    return {
        "constant speed": models.constant_speed(source),
        "decaying acceleration": models.decaying_acceleration(source),
        "paper": models.registered(source, load_config("paper")),
    }


def _weights(count: int, name: str) -> Floats:
    drawn = np.random.default_rng(list(name.encode(errors="replace"))).multinomial(
        count, [1 / count] * count, RESAMPLES
    )
    weights: Floats = np.vstack([np.ones(count), drawn])
    return weights


def score(source: Source, predictions: Mapping[str, Floats], pairs: list[Pair]) -> Scores:
    numbers = {driver: number for number, driver in enumerate(dict.fromkeys(source.drivers))}
    owners, weights = [numbers[driver] for driver in source.drivers], _weights(len(numbers), source.name)
    known = ~np.isnan(source.truth)

    def sums(values: Floats) -> Floats:
        total: Floats = weights @ np.array([np.bincount(owners, column) for column in values.T]).T
        return total

    counts = sums(known * 1.0).clip(1)
    errors = {
        model: np.sqrt(sums(np.where(known, predicted - source.truth, 0.0) ** 2) / counts)
        for model, predicted in predictions.items()
    }
    following = _weights(len(pairs), source.name) @ np.array(pairs) if pairs else np.empty(0)
    return Scores(source, errors, pairs, following)


def score_shipped(source: Source, config: Config) -> Scores:
    ours = models.Ours(source, config)
    variants = {
        NO_LEARNING: POPULATION.without_learning(),
        FIXED_GAINS: POPULATION.with_fixed_gains(),
        OURS: POPULATION,
    }
    predictions = baselines(source) | {name: ours(population) for name, population in variants.items()}
    if config.prediction.model != "adaptive":
        predictions[f"model {config.prediction.model}"] = models.registered(source, config)
    return score(source, predictions, follow(source, config))


def _figure(resampled: Floats, drivers: int) -> Figures:
    interval = np.percentile(resampled[1:], [2.5, 97.5]).round(4).tolist() if drivers >= FEWEST_DRIVERS else None
    return {"value": round(float(resampled[0]), 4), "interval": interval}


def _mean(each: Sequence[Floats]) -> Floats:
    """Geometric, so that each source counts the same, and a ratio of means is the mean of the ratios."""
    mean: Floats = np.exp(np.log(np.array(each) + TINY).mean(axis=0))
    return mean


def _group(members: Sequence[Scores]) -> Figures:
    drivers = sum(len(set(each.source.drivers)) for each in members)
    errors = {model: _mean([each.errors[model] for each in members]) for model in members[0].errors}
    shares = {model: errors[OURS] / errors[model] for model in errors if model != OURS}
    pairs = [pair for each in members for pair in each.pairs]
    figures: Figures = {"drivers": drivers, "pairs": len(pairs), "contacts": sum(pair.contact for pair in pairs)}
    for name, table in (("rmse", errors), ("ours_over", shares)):
        figures[name] = {model: [_figure(lead, drivers) for lead in leads.T] for model, leads in table.items()}
    if pairs:
        # Pooled over the runs, because a source at a signal may have only one or two, spent standing.
        ours, human, our_gap, human_gap, _ = np.sum([each.following for each in members if each.pairs], axis=0).T + TINY
        figures["rms_acceleration"] = _figure(np.sqrt(ours / human), len(pairs))
        figures["gap"] = _figure(our_gap / human_gap, len(pairs))
    return figures


def summarize(scores: Sequence[Scores]) -> Figures:
    groups = {
        "All": scores,
        "At signals": [each for each in scores if each.source.at_signal],
        "No signal": [each for each in scores if not each.source.at_signal],
    }
    return {
        "format": FORMAT,
        "sources": {each.source.name: {"hold_back": each.source.hold_back, **_group([each])} for each in scores},
        "groups": {name: _group(members) for name, members in groups.items() if members},
    }


def with_interval(figure: Figures | None, digits: int = 2) -> str:
    if figure is None:
        return "-"
    text = f"{figure['value']:.{digits}f}"
    return f"{text} ({' to '.join(f'{end:.{digits}f}' for end in figure['interval'])})" if figure["interval"] else text


def _table(title: str, head: Sequence[str], rows: Mapping[str, Sequence[object]]) -> str:
    lines: list[Sequence[object]] = [["", *head], ["---"] * (len(head) + 1)]
    lines += [[name.replace("|", "/"), *row] for name, row in rows.items()]
    return f"{title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def markdown(summary: Figures) -> str:
    rows = summary["sources"] | {f"**{name}**": group for name, group in summary["groups"].items()}
    models = list(summary["groups"]["All"]["rmse"])
    others = [model for model in models if model != OURS]
    errors, shares, following = {}, {}, {}
    for name, row in rows.items():
        leads = [" / ".join(f"{figure['value']:.2f}" for figure in row["rmse"][model]) for model in models]
        errors[name] = [row["drivers"], *leads]
        shares[name] = [with_interval(row["ours_over"][model][1], 3) for model in others]
        following[name] = [
            row["pairs"],
            with_interval(row.get("rms_acceleration")),
            with_interval(row.get("gap")),
            row["contacts"],
        ]
    tables = [
        _table("Position RMSE in m at 1 / 3 / 5 s:", ["Drivers", *models], errors),
        _table("Our error at 3 s as a share of each other model's, with its 95% interval:", others, shares),
        _table(
            "The closed loop, as a share of the human in that place:",
            ["Runs", "RMS acceleration", "Mean gap", "Contacts"],
            following,
        ),
    ]
    return "\n".join(tables)


def parse_hold_back(entries: Sequence[str]) -> dict[str, float]:
    seconds = {}
    for entry in entries:
        name, _, text = entry.rpartition("=")
        try:
            seconds[name] = float(text)
        except ValueError:
            seconds[name] = math.nan
        if not (name and 0 <= seconds[name] <= 5):
            raise InputError(f"--hold-back takes SOURCE=SECONDS, from 0 to 5 s, not {entry!r}")
    return seconds


def check_folder(out: Path) -> None:
    """Before the work begins."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name in FILES:
            check_replaceable(out / name, FORMAT, "scoring")
    except OSError as error:
        raise InputError(f"{out}: cannot hold the results: {error.strerror}") from None


def publish(summary: Figures, out: Path) -> str:
    text = markdown(summary)
    contents = json.dumps(summary, indent=1, allow_nan=False) + "\n", f"<!-- {FORMAT} -->\n{text}"
    for name, content in zip(FILES, contents, strict=True):
        with replacing(out / name) as stream:
            stream.write(content)
    return f"{text}\nScores: {(out / FILES[0]).resolve()}"
