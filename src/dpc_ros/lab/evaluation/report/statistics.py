"""From the runs to the figures of summary.json. Every interval is a 95% one."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dpc_ros.lab.evaluation.controllers import SUBJECT
from dpc_ros.lab.evaluation.families import FAMILIES
from dpc_ros.lab.evaluation.measures import COUNTS, MEASURES, Result, breaks_limit, is_clean
from dpc_ros.results.columns import Floats, Indices

Figures = dict[str, Any]
ALL = "all"  # the generated families together; a user's roads and SUMO stand alone
SAFETY = ("least_gap", "least_time_to_collision", "guard_interventions")  # taken over all runs, clean or not
COMPARED = ("energy", "energy_recuperating", "rms_jerk", "rms_acceleration", "travel_time")
WORST = {"least_gap": 1, "least_time_to_collision": 1, "peak_jerk": -1, "delay": -1}  # the sign that sorts worst first
QUANTILES = {"min": 0, "p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95, "max": 100}
RESAMPLES = 1000
MOST_GROUPS = 5000


@functools.lru_cache(maxsize=8)
def _resamples(count: int) -> Indices:
    return np.random.default_rng(0).integers(count, size=(RESAMPLES, count), dtype=np.intp)


def _resampled_sums(values: Floats) -> Floats:
    """Many values are first added up in groups, so that a million runs need no gigabytes."""
    if len(values) > MOST_GROUPS:
        values = np.bincount(np.arange(len(values)) % MOST_GROUPS, values).astype(np.float64)
    sums: Floats = values[_resamples(len(values))].sum(axis=1)
    return sums


def _interval(resampled: Floats, count: int) -> list[float] | None:
    return np.percentile(resampled, [2.5, 97.5]).round(4).tolist() if count > 2 else None


def wilson(events: int, count: int) -> list[float]:
    """The interval of a rate, which says something even when nothing happened."""
    z = 1.96
    middle, spread = events + z**2 / 2, z * math.sqrt(events * (count - events) / count + z**2 / 4)
    return [round(max(middle + sign * spread, 0.0) / (count + z**2), 6) for sign in (-1, 1)]


def _distribution(values: Floats) -> Figures | None:
    if not len(values):
        return None
    quantiles = np.percentile(values, list(QUANTILES.values())).round(4).tolist()
    return {
        "runs": len(values),
        "mean": round(float(values.mean()), 4),
        "interval": _interval(_resampled_sums(values) / len(values), len(values)),
        **dict(zip(QUANTILES, quantiles, strict=True)),
    }


def change(ours: Sequence[Result], theirs: Sequence[Result], name: str) -> Figures | None:
    """Our total against theirs in percent, over the cases that both drove cleanly."""
    both = [(a[name], b[name]) for a, b in zip(ours, theirs, strict=True) if is_clean(a) and is_clean(b)]
    pairs = np.array([pair for pair in both if None not in pair], dtype=np.float64)
    if not len(pairs) or not pairs[:, 1].sum():
        return None
    our_sums, their_sums = (_resampled_sums(pairs[:, side]) for side in (0, 1))
    return {
        "cases": len(pairs),
        "percent": round(float(100 * (pairs[:, 0].sum() / pairs[:, 1].sum() - 1)), 4),
        "interval": _interval(100 * (our_sums / their_sums - 1), len(pairs)) if their_sums.all() else None,
    }


def _figures(runs: Sequence[Result]) -> Figures:
    clean = [run for run in runs if is_clean(run)]
    figures: Figures = {"runs": len(runs), "clean_runs": len(clean)}
    for name in COUNTS:
        affected = sum(run[name] > 0 for run in runs)
        figures[name] = {"count": sum(run[name] for run in runs), "rate_interval": wilson(affected, len(runs))}
    for name in MEASURES:
        values = [run[name] for run in (runs if name in SAFETY else clean) if run[name] is not None]
        figures[name] = _distribution(np.array(values, dtype=np.float64))
    return figures


def _group(results: Sequence[Result], controllers: Sequence[str]) -> Figures:
    runs = {name: [result for result in results if result["controller"] == name] for name in controllers}
    others = [name for name in controllers if name != SUBJECT and SUBJECT in runs]
    return {
        "controllers": {name: _figures(runs[name]) for name in controllers},
        "default_against": {o: {name: change(runs[SUBJECT], runs[o], name) for name in COMPARED} for o in others},
    }


def summarize_suite(results: Sequence[Result], command: Callable[[Result], str]) -> Figures:
    """`results` are in the suite's order, and `command` gives the line that reproduces one."""
    controllers = list(dict.fromkeys(result["controller"] for result in results))
    families = list(dict.fromkeys(result["family"] for result in results))
    groups = {family: [result for result in results if result["family"] == family] for family in families}
    if len(FAMILIES.keys() & families) > 1:
        groups = {ALL: [result for result in results if result["family"] in FAMILIES], **groups}
    judged = [
        result for result in results if result["controller"] == (SUBJECT if SUBJECT in controllers else controllers[0])
    ]

    def entry(result: Result, what: str) -> Figures:
        return {
            "case": f"{result['family']}:{result['case']}",
            "measure": what,
            "value": result[what],
            "command": command(result),
        }

    def worst(name: str) -> list[Result]:
        return sorted((run for run in judged if run[name] is not None), key=lambda run: WORST[name] * run[name])[:5]

    return {
        "runs": len(results),
        "cases": len(judged),
        "judged": judged[0]["controller"],
        "safe": not any(map(breaks_limit, judged)),
        "incidents": [entry(result, name) for name in COUNTS for result in judged if result[name]],
        "worst": [entry(result, name) for name in WORST for result in worst(name)],
        "groups": {name: _group(members, controllers) for name, members in groups.items()},
    }
