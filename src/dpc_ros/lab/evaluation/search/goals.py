"""The search's goals. Each gives a run a margin from its true state; a negative one is a counterexample."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dpc_ros.core.types import PERIOD, Phase
from dpc_ros.lab.evaluation.measures import Result
from dpc_ros.lab.evaluation.trial import Trial
from dpc_ros.results.run import Frame
from dpc_ros.sim.road.cav import MANUAL

FAR = 50.0  # m; the margin of a run in which the matter never came up
YELLOW_WORTH = 0.4  # m of margin for each s, so that any crossing on yellow draws the search more than a proper stop
HARD, SURPLUS = 3.5, 2.0  # m/s2; braking is needless if it is this hard, and this much more than was called for
REACTION, ROOM = 1.0, 3.0  # s and m that the braking which is called for allows
MEMORY = 30  # steps for which a cause excuses braking
CRAWL, PATIENCE = 0.5, 6.0  # m/s, and the s for which the CAV may be slower with its way clear
NEAR = 15.0  # m within which a vehicle or a closed line is a reason to stand


class Margin(NamedTuple):
    value: float
    time: float


def _least(margins: Iterator[Margin]) -> Margin:
    return min(margins, default=Margin(FAR, 0.0))


def _contact(trial: Trial, result: Result) -> Margin:
    frames = trial.run.frames
    if result["avoidable_collisions"]:
        return Margin(-1.0 - max(frames[-1].speed - frames[-1].others[0].speed, 0.0), frames[-1].time)
    if result["unavoidable_collisions"]:
        return Margin(FAR, 0.0)
    return _least(Margin(frame.gap, frame.time) for frame in frames if frame.gap is not None)


def _red_entry(trial: Trial, result: Result) -> Margin:
    """How near the line it was during a red, or how little of the yellow was left as it crossed."""
    closed = [Phase.RED, *([Phase.STOP_SIGN] if result["avoidable_red_entries"] else [])]
    nearest = _least(
        Margin(abs(frame.stop_line - frame.position), frame.time)
        for frame in trial.run.frames
        if frame.phase in closed and frame.stop_line is not None
    )
    if result["avoidable_red_entries"]:
        return Margin(-1.0, nearest.time)
    return Margin(FAR, 0.0) if result["unavoidable_red_entries"] else min([nearest, *_yellow_left(trial)])


def _yellow_left(trial: Trial) -> Iterator[Margin]:
    yellows = {light.stop_line: light.yellow for light in (trial.scenario.light, *trial.scenario.route.lights)}
    for (phase, line), frames in itertools.groupby(trial.run.frames, lambda frame: (frame.phase, frame.stop_line)):
        if phase is Phase.YELLOW and line is not None:
            onset = next(frames)
            crossed = next((frame.time for frame in frames if frame.position > line), None)
            if crossed is not None and onset.position <= line:
                yield Margin(YELLOW_WORTH * max(onset.time + yellows[line] - crossed, 0.0), crossed)


def _to_slow(speed: float, to: float, distance: float) -> float:
    return max(speed**2 - to**2, 0.0) / (2 * max(distance - speed * REACTION, 0.1))


def _called_for(trial: Trial, before: Frame, frame: Frame) -> float:
    """The steady braking that does for everything ahead, if each vehicle goes on braking as it is."""
    needs, speeds = [0.0], {other.name: other.speed for other in before.others}
    for other in frame.others:
        gap = other.position - other.length - frame.position - ROOM
        needs.append(_to_slow(max(frame.speed - other.speed, 0.0), 0.0, gap))
        if (braking := (speeds.get(other.name, other.speed) - other.speed) / PERIOD) > 0:
            needs.append(_to_slow(frame.speed, 0.0, gap + other.speed**2 / (2 * braking)))
    if frame.stop_line is not None and frame.phase is not Phase.GREEN and frame.stop_line > frame.position:
        needs.append(_to_slow(frame.speed, 0.0, frame.stop_line - frame.position))
    for zone in trial.scenario.route.zones:
        if zone.speed_limit and zone.start > frame.position:
            needs.append(_to_slow(frame.speed, zone.speed_limit, zone.start - frame.position))
    return max(needs)


def _needless_braking(trial: Trial, result: Result) -> Margin:
    frames = trial.run.frames
    needs = [_called_for(trial, before, frame) for before, frame in itertools.pairwise([frames[0], *frames])]
    return _least(
        Margin(max(HARD, max(needs[max(step - MEMORY, 0) : step + 1]) + SURPLUS) + frame.acceleration, frame.time)
        for step, frame in enumerate(frames)
        if frame.speed > CRAWL
    )


def _is_clear(trial: Trial, frame: Frame) -> bool:
    """A vehicle just beyond a junction is a reason to wait before it. A stop sign is one for a short while only."""
    line = math.inf if frame.stop_line is None else frame.stop_line - frame.position
    config = trial.run.config
    depth = config.light.junction_depth + config.limits.length
    junction = depth if line < NEAR else 0.0
    for further in sorted(light.stop_line or 0.0 for light in trial.scenario.route.lights):
        if 0 < (beyond := further - frame.position - line) < junction:  # there is no room to wait between the two
            junction = beyond + depth
    if frame.gap is not None and frame.gap < NEAR + junction:
        return False
    # Far from a red, it may be rolling up slowly so as to meet the green.
    return frame.phase not in (Phase.RED, Phase.YELLOW) or line < -NEAR


def _stuck(trial: Trial, result: Result) -> Margin:
    def standing(frame: Frame) -> bool:
        return frame.speed < CRAWL and frame.mode != MANUAL and _is_clear(trial, frame)

    spells = [list(frames) for stands, frames in itertools.groupby(trial.run.frames, standing) if stands]
    slowest = min(frame.speed for frame in trial.run.frames)  # leads the optimiser to a stop in the first place
    if not spells:
        return Margin(PATIENCE + slowest, 0.0)
    return _least(Margin(PATIENCE - len(spell) * PERIOD, spell[0].time) for spell in spells)


class Goal(NamedTuple):
    margin: Callable[[Trial, Result], Margin]
    unit: str
    unsafe: bool


GOALS = {
    "contact": Goal(_contact, "m", True),
    "red_entry": Goal(_red_entry, "m", True),
    "needless_braking": Goal(_needless_braking, "m/s2", False),
    "stuck": Goal(_stuck, "s", False),
}
