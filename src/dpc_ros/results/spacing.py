"""The two lines that a gap is held against, each by the settings in force at its step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import leader_braking
from dpc_ros.results.columns import Flags, Floats, Trace
from dpc_ros.results.run import Run, settings_spans


class Spacing(NamedTuple):
    """One entry for each frame. Where the set gap `is_floor`, it is the paper's safe headway."""

    set_gap: Floats
    is_floor: Flags
    guard_distance: Floats


def is_floor(config: Config) -> bool:
    return config.spacing.floor or config.mpc.problem == "paper"


def spacing_of(trace: Trace, run: Run) -> Spacing:
    spans = settings_spans(run)
    lengths = np.diff([*(step for step, _ in spans), len(trace.time)])

    def setting(read: Callable[[Config], float]) -> Floats:
        return np.repeat(np.array([read(config) for _, config in spans], dtype=np.float64), lengths)

    set_gap = setting(lambda c: c.spacing.time_headway) * trace.speed + setting(lambda c: c.spacing.standstill_gap)
    braking = np.where(trace.braking > 0, trace.braking, setting(lambda c: -c.limits.acceleration_min))
    ours = _stopping_distance(trace, setting(lambda c: c.actuator.delay), setting(lambda c: c.actuator.lag), braking)
    theirs = np.maximum(trace.leader_speed, 0) ** 2 / (2 * setting(leader_braking))
    return Spacing(set_gap, setting(is_floor) > 0, np.maximum(ours - theirs, 0) + setting(lambda c: c.guard.min_gap))


def _stopping_distance(trace: Trace, delay: Floats, lag: Floats, braking: Floats) -> Floats:
    """The guard's own sum, on the true motion: what was sent before a step cannot be called back for one delay."""
    if not len(trace.time):
        return trace.time
    later = trace.time + delay
    position, speed, acceleration = (
        np.interp(later, trace.time, values) for values in (trace.position, trace.speed, trace.acceleration)
    )
    unseen = np.maximum(later - trace.time[-1], 0)  # beyond the run's end, the acceleration is taken to last
    final = np.maximum(speed + acceleration * unseen, 0)
    travel = position - trace.position + (speed + final) / 2 * unseen
    distance: Floats = travel + lag * final + np.maximum(final + lag * acceleration, 0) ** 2 / (2 * braking)
    return distance
