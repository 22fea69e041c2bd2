"""The controller's steps as a bag recorded them, and the same steps computed again from its snapshots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dpc_ros.core.controller import failure_notes
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Plan, Snapshot
from dpc_ros.core.types import Mode
from dpc_ros.lab.bags.bag import Bag, Entry, Key
from dpc_ros.lab.bags.migration import with_decisions
from dpc_ros.ros.messages import convert, topics

TOLERANCE = 1e-6


class Decision(NamedTuple):
    acceleration: float
    mode: str


@dataclass
class Step:
    """`snapshot` is older than `key` says where the gate acted without a new one."""

    key: Key
    snapshot: Snapshot
    drivers: tuple[DriverEstimate, ...] = ()
    recorded: Decision | None = None
    recomputed: Decision | None = None
    estimates: Estimates | None = None  # these two are recomputed where the command is
    plan: Plan | None = None


def recorded_decision(bag: Bag, entry: Entry | None) -> Decision | None:
    message = entry and bag.read(entry)
    return Decision(message.acceleration, message.mode) if message else None


def through_gate(gate: Gate, snapshot: Snapshot, plan: Plan) -> Decision:
    gate.add_snapshot(snapshot, snapshot.stamp)
    gate.add_plan(plan, snapshot.stamp)
    command = gate.poll(snapshot.stamp)
    assert command is not None  # a snapshot with its plan is always answered
    return Decision(command.acceleration, str(command.mode))


def _without_plan(gate: Gate, snapshot: Snapshot | None, stamp: float) -> Decision | None:
    """The gate's command when its deadline passed, after that snapshot or with none."""
    if snapshot:
        gate.add_snapshot(snapshot, stamp)
    command = gate.poll(gate.deadline if snapshot else stamp)
    return Decision(command.acceleration, str(command.mode)) if command else None


def recorded_steps(bag: Bag) -> Iterator[Step]:
    platoons, estimates, commands = map(bag.by_key, (topics.PLATOON, topics.ESTIMATES, topics.COMMAND))
    plans = bag.by_key(topics.PLAN)
    snapshot, lap = None, 0
    for key in sorted({*platoons, *estimates, *commands}):
        estimated = convert.from_estimates(bag.read(estimates[key])) if key in estimates else None
        if estimated:
            snapshot, lap = with_decisions(estimated.snapshot), key[0]
        elif key in platoons:
            snapshot, lap = with_decisions(convert.from_platoon(bag.read(platoons[key]))), key[0]
        if snapshot and lap == key[0]:
            drivers, recorded = estimated.drivers if estimated else (), recorded_decision(bag, commands.get(key))
            plan = convert.from_plan(bag.read(plans[key])) if key in plans else None
            yield Step(key, snapshot, drivers, recorded, estimates=estimated, plan=plan)


class SnapshotReplay:
    """Gives each stage exactly what it saw: its output in the bag shows which inputs it did not skip."""

    def __init__(self, bag: Bag, config: Config) -> None:
        self._bag = bag
        self._stages = Estimator(config), Planner(config), Gate(config)
        self.plan_errors: list[float] = []

    def steps(self) -> Iterator[Step]:
        estimated, plans = self._bag.by_key(topics.ESTIMATES), self._bag.by_key(topics.PLAN)
        estimator, planner, gate = self._stages
        for step in recorded_steps(self._bag):
            is_new = step.snapshot.stamp == step.key[1]
            was_late = step.recorded is not None and step.recorded.mode == Mode.LATE_PLAN
            if was_late:  # the live gate decided without the plan, so the replayed one must too
                step.recomputed = _without_plan(gate, step.snapshot if is_new else None, step.key[1])
            if is_new and (not estimated or step.key in estimated or step.key in plans):
                estimates = estimator.estimate(step.snapshot)
                step.drivers, step.estimates = estimates.drivers, estimates
                if not plans or step.key in plans:
                    plan = planner.plan(estimates)
                    if not was_late:
                        step.recomputed = through_gate(gate, step.snapshot, plan)
                    if step.plan and step.snapshot.ego:
                        self.plan_errors.append(self._error(plan, step.plan))
                    step.plan = plan
            yield step

    def _error(self, plan: Plan, recorded: Plan) -> float:
        ours, theirs = (np.hstack([p.acceleration, p.accelerations, p.positions, p.speeds]) for p in (plan, recorded))
        if ours.shape != theirs.shape or recorded.mode != plan.mode:
            return math.inf
        return float(np.nan_to_num(np.abs(ours - theirs), nan=math.inf, posinf=math.inf).max())

    def notes(self) -> list[str]:
        return failure_notes(*self._stages[:2]) + self._comparison()

    def _comparison(self) -> list[str]:
        errors = self.plan_errors
        if not errors:
            return ["The bag holds no plans to compare with."]
        differing = sum(error > TOLERANCE for error in errors)
        if not differing:
            return [f"All {len(errors):,} plans match the recorded ones; the largest difference is {max(errors):.1g}."]
        return [
            f"{differing:,} of {len(errors):,} plans differ from the recorded ones by more than {TOLERANCE:g}. "
            "The bag is from another version, began after the controller or lost messages, or a node was restarted."
        ]
