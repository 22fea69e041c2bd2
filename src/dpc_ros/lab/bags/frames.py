"""A bag's steps as the frames of a report."""

import bisect
import dataclasses
import math
from collections.abc import Callable, Iterable

from dpc_ros.core.stage_data import Estimates
from dpc_ros.core.types import PERIOD, Ego
from dpc_ros.core.validity import clean_ego
from dpc_ros.lab.bags.bag import Bag, Key
from dpc_ros.lab.bags.steps import Decision, Step
from dpc_ros.onboard.vehicle.status import FRESH
from dpc_ros.results.columns import MOVING
from dpc_ros.results.run import Frame, Other
from dpc_ros.results.smoothing import is_noisy
from dpc_ros.results.watch import annotated
from dpc_ros.results.who_drove import MANUAL, UNKNOWN, Driving, driving_of
from dpc_ros.ros.messages import convert, topics

NO_COMMAND = Decision(math.nan, "none")
SENT_BY = 0.8 * PERIOD  # s after a snapshot by which its command has gone to the vehicle
SHUTDOWN = 2.0  # s by which the controller may outlive the vehicle without a remark


def frames_of(bag: Bag, steps: Iterable[Step], replayed: bool, notes: list[str]) -> list[Frame]:
    """A frame shows the vehicle's own newest report if that is fresh, as a run's does, and else dead reckoning."""
    reports = bag.by_key(topics.EGO)
    keys = sorted(reports)
    frames: list[Frame] = []
    driving_at = _who_drove(bag)
    lap, origin, last_stamp, reported = -1, 0.0, -math.inf, 0
    for step in steps:
        if step.snapshot.ego is None:
            continue
        if step.key[0] != lap:
            last_stamp = -math.inf
        newest = keys[max(bisect.bisect_right(keys, step.key) - 1, 0)]
        is_fresh = newest[0] == step.key[0] and max(last_stamp, step.key[1] - 2 * PERIOD) < newest[1] <= step.key[1]
        report = clean_ego(convert.from_ego(bag.read(reports[newest]))) if is_fresh else None
        ego = report or step.snapshot.ego
        if ego.stamp <= last_stamp:
            continue
        if step.key[0] != lap:  # laps follow each other in the report
            lap, origin = step.key[0], ego.stamp - (frames[-1].time + PERIOD if frames else 0.0)
        time = round(ego.stamp - origin, 6)
        acceleration = ego.acceleration
        if acceleration is None:
            elapsed = ego.stamp - last_stamp
            acceleration = (ego.speed - frames[-1].speed) / elapsed if math.isfinite(elapsed) else 0.0
        frame = _frame(time, ego, acceleration, step, replayed)
        frames.append(dataclasses.replace(frame, driving=driving_at(step.key, ego)))
        last_stamp, reported = ego.stamp, len(frames) if report else reported
    if len(tail := frames[reported:]) * PERIOD > SHUTDOWN:
        notes.append(
            f"The controller went on for {len(tail) * PERIOD:.1f} s after the vehicle's last report, ending in mode "
            f"{tail[-1].mode}. That part is left out, since the vehicle's motion is unknown."
        )
    return frames[:reported]


def _who_drove(bag: Bag) -> Callable[[Key, Ego], Driving | None]:
    """The interface's state at a step. Where it is not in the bag, only `Ego.manual` is known.

    A bag without commands is a person's drive to compare with, and is judged whole.
    """
    states, has_commands = bag.by_key(topics.ENGAGEMENT), bool(bag.on(topics.COMMAND))
    keys = sorted(states)

    def driving_at(key: Key, ego: Ego) -> Driving | None:
        index = bisect.bisect_right(keys, (key[0], key[1] + SENT_BY)) - 1
        if index >= 0 and keys[index] >= (key[0], key[1] - FRESH):
            return driving_of(bag.read(states[keys[index]]))
        if ego.manual and has_commands:
            return Driving(MANUAL)
        return Driving(UNKNOWN) if keys else None

    return driving_at


def _frame(time: float, ego: Ego, acceleration: float, step: Step, replayed: bool) -> Frame:
    snapshot, signal = step.snapshot, step.snapshot.signal
    learnt = {d.track_id: (d.eta, d.nu, d.rho if math.isfinite(d.rho) else None) for d in step.drivers}
    shift = ego.stamp - snapshot.stamp
    others = tuple(
        Other(str(t.id), t.position + t.speed * shift, t.speed, t.length, *learnt.get(t.id, (None, None, None)))
        for t in snapshot.tracks
        if not t.silent  # where it stands in as an obstacle is not where it was
    )
    shown = (step.recomputed if replayed else step.recorded) or NO_COMMAND
    light = (signal.phase, signal.stop_line) if signal else (None, None)
    beside = step.recorded if replayed and step.recorded else (None, "")
    frame = Frame(time, ego.position, ego.speed, acceleration, shown.acceleration, shown.mode, others, *light, *beside)
    return annotated(frame, step.estimates or Estimates(snapshot), step.plan, ego.stamp)


def is_measured(bag: Bag, frames: list[Frame]) -> bool:
    """Whether the frames' acceleration is a difference of speeds or a noisy sensor's, and not a simulator's truth."""
    first = bag.on(topics.EGO)[:1]
    if first and convert.from_ego(bag.read(first[0])).acceleration is None:
        return True
    return is_noisy([frame.acceleration for frame in frames if frame.speed > MOVING])
