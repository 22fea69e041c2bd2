"""The closed loop in a recorded human's place: our acceleration against that driver's."""

import dataclasses
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.controllers import SUBJECT
from dpc_ros.lab.evaluation.scoring.data import Clip, Source, is_human
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.results.columns import Floats
from dpc_ros.sim.road.scenario import load_scenario

SHORTEST = 100  # steps for which a human must follow one vehicle
SPAN = 10  # steps over which an acceleration is taken, or the recording's noise would count against the human
SPEED_ROOM = 1.0  # m/s from the fastest recorded vehicle up to our speed limit


class Pair(NamedTuple):
    """The sums are over the steps at which the human followed that vehicle."""

    ours: float  # of squared accelerations
    human: float
    our_gap: float
    human_gap: float
    contact: bool


def _followed(clip: Clip) -> dict[int, tuple[int, list[int]]]:
    """For each human, the vehicle that it followed longest, and at which steps."""
    steps: dict[tuple[int, int], list[int]] = defaultdict(list)
    for step in clip.steps:
        for ahead, track in zip(step.raw, step.raw[1:], strict=False):
            steps[track.id, ahead.id].append(round(track.report.stamp / PERIOD))
    return {
        number: (ahead, when)
        for (number, ahead), when in sorted(steps.items(), key=lambda entry: len(entry[1]))
        if len(when) >= SHORTEST and is_human(clip.recording.tracks[number])
    }


def _squared_accelerations(speeds: Floats) -> float:
    return float(np.sum(((speeds[SPAN:] - speeds[:-SPAN]) / (SPAN * PERIOD)) ** 2))


def _drive(clip: Clip, number: int, number_ahead: int, steps: list[int], config: Config) -> Pair | None:
    human, ahead = clip.recording.tracks[number], clip.recording.tracks[number_ahead]
    if any(track.name == ahead.name for track in clip.recording.tracks[:number_ahead]):
        return None  # a run starts only behind a vehicle's first stay
    start = ahead.first_step + int(ahead.in_lane(clip.recording.lane_width).argmax())
    road = {"recording.path": clip.options.path, "recording.signal": clip.options.signal}
    scenario = load_scenario("", {**road, "recording.behind": ahead.name, "duration": (steps[-1] - start) * PERIOD})
    trial = drive_case(Case(f"behind {ahead.name}", scenario, config), SUBJECT)
    frames = trial.run.frames[steps[0] - start :]
    when = steps[0] + np.arange(len(frames))
    rears = ahead.positions[when - ahead.first_step] - ahead.length
    return Pair(
        _squared_accelerations(np.array([frame.speed for frame in frames])),
        _squared_accelerations(human.speeds[when - human.first_step]),
        float(np.sum(rears - [frame.position for frame in frames])),
        float(np.sum(rears - human.positions[when - human.first_step])),
        trial.hit is not None,
    )


def follow(source: Source, config: Config) -> list[Pair]:
    """One run behind each vehicle that a human followed, from our set gap."""
    pairs = []
    for clip in source.clips:
        fastest = max(float(track.speeds.max()) for track in clip.recording.tracks)
        limits = dataclasses.replace(config.limits, speed_max=max(config.limits.speed_max, fastest + SPEED_ROOM))
        for number, (ahead, steps) in _followed(clip).items():
            pairs.append(_drive(clip, number, ahead, steps, dataclasses.replace(config, limits=limits)))
    return [pair for pair in pairs if pair]
