"""Judges the trials, and adds up their figures for each folder and for all."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.types import PERIOD
from dpc_ros.lab.evaluation.sensor_logs.clips import Clip
from dpc_ros.lab.evaluation.sensor_logs.trials import DRIVER_BRAKES, Settings, Steps, closed_loop, hand_overs, open_loop
from dpc_ros.results.columns import Floats
from dpc_ros.results.smoothing import smooth_slope

HARD_BRAKING = 2.5  # m/s2
TOO_FAST = 2.0  # m/s
EXCUSE = 3.0  # s before and after our braking begins, in which the driver's braking shows a need
SAME_EVENT = 1.0  # s
LEAST_JERK = 1e-3  # m/s3 RMS; against a recorded car that is steadier, a ratio says nothing

Figures = dict[str, Any]


class Event(NamedTuple):
    time: float  # s from the clip's first row
    braking: float  # m/s2 at its hardest


class Trials(NamedTuple):
    clip: str
    watched: Steps
    driven: list[Steps]
    handed_over: list[Steps]


def run_trials(clip: Clip, settings: Settings = None) -> Trials:
    return Trials(clip.name, open_loop(clip, settings), closed_loop(clip, settings), hand_overs(clip, settings))


def needless_brakings(steps: Steps) -> list[Event]:
    return [
        _event(steps, spell)
        for spell in _spells(steps.acceleration < -HARD_BRAKING)
        if steps.recorded_acceleration[np.abs(steps.time - steps.time[spell[0]]) <= EXCUSE].min() > -DRIVER_BRAKES
    ]


def contacts(steps: Steps) -> list[Event]:
    return [_event(steps, spell) for spell in _spells(steps.measured_gap <= 0.0)]


def hand_over_braking(steps: Steps) -> Event:
    return _event(steps, np.flatnonzero(~steps.manual))


def _spells(flags: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The flagged steps, in groups that lie close together."""
    flagged = np.flatnonzero(flags)
    return np.split(flagged, np.flatnonzero(np.diff(flagged) * PERIOD > SAME_EVENT) + 1) if len(flagged) else []


def _event(steps: Steps, spell: NDArray[np.intp]) -> Event:
    return Event(float(steps.time[spell[0]]), max(0.0, -float(steps.acceleration[spell].min())))


def summarize(groups: Mapping[str, Sequence[Trials]]) -> Figures:
    every = [trials for group in groups.values() for trials in group]
    found = {
        "needless_brakings": [(t.clip, event) for t in every for s in t.driven for event in needless_brakings(s)],
        "contacts": [(t.clip, event) for t in every for s in t.driven for event in contacts(s)],
        "hard_hand_overs": [
            (t.clip, event)
            for t in every
            for event in map(hand_over_braking, t.handed_over)
            if event.braking > HARD_BRAKING
        ],
    }
    return {
        "total": figures(every),
        "folders": {name: figures(group) for name, group in groups.items()},
        "clips": {trials.clip: figures([trials]) for trials in every},
        "events": {kind: [{"clip": clip, **e._asdict()} for clip, e in events] for kind, events in found.items()},
    }


def figures(group: Sequence[Trials]) -> Figures:
    """A figure is None where there is nothing to measure it on."""
    watched, driven = [trials.watched for trials in group], [steps for trials in group for steps in trials.driven]
    shown = sum(int(steps.shown.sum()) for steps in watched)
    lost = sum(int(np.sum(s.shown & np.isnan(s.leader_id))) for s in watched)
    too_fast = sum(int(np.sum(s.shown & (s.leader_speed > s.measured_speed + TOO_FAST))) for s in watched)
    own_jerk = _rms_jerk([(steps.time, steps.speed) for steps in driven])
    recorded_jerk = _rms_jerk([(steps.time, steps.recorded_speed) for steps in driven])
    gaps = [gap for steps in driven for gap in steps.measured_gap[~np.isnan(steps.measured_gap)].tolist()]
    brakings = [hand_over_braking(steps).braking for trials in group for steps in trials.handed_over]
    return {
        "clips": len(group),
        "steps": shown,
        "no_leader": lost / shown if shown else None,
        "leader_too_fast": too_fast / shown if shown else None,
        "kilometres": sum(float(steps.position[-1] - steps.position[0]) for steps in driven) / 1000,
        "needless_brakings": sum(len(needless_brakings(steps)) for steps in driven),
        "jerk_ratio": own_jerk / recorded_jerk if recorded_jerk > LEAST_JERK else None,
        "contacts": sum(len(contacts(steps)) for steps in driven),
        "least_gap": min(gaps, default=None),
        "hand_overs": len(brakings),
        "hard_hand_overs": sum(braking > HARD_BRAKING for braking in brakings),
        "hardest_hand_over": max(brakings, default=None),
    }


def _rms_jerk(drives: Sequence[tuple[Floats, Floats]]) -> float:
    """From times and speeds. The recorded speed needs smoothing, so ours gets the same."""
    jerks = [np.diff(smooth_slope(time, speed)) / PERIOD for time, speed in drives]
    return float(np.sqrt(np.mean(np.concatenate(jerks) ** 2))) if jerks else 0.0
