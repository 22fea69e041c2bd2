"""One controller's drive of one case, with all that is needed to judge it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.controllers import SUMO_DRIVERS, Entrant, next_signal, settings_of
from dpc_ros.results.run import Frame, Run
from dpc_ros.sim.options import make_road, new_run
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.sumo.road import SumoRoad


@dataclass
class Trial:
    """The run ends at its first collision. The lists have an entry for each of its frames."""

    run: Run
    scenario: Scenario
    predictions: list[Sequence[float]] = field(default_factory=list)
    signals: list[Signal | None] = field(default_factory=list)  # the newest that had arrived
    first_heard: dict[str, int] = field(default_factory=dict)  # the step, for each vehicle's latest stay in the lane
    aftermath: list[Frame] = field(default_factory=list)  # how the traffic went on after a collision
    hit: str | None = None  # the vehicle that the CAV ran into
    struck: bool = False  # another ran into the CAV
    finished: bool = False
    model_failed: bool = False


def drive_case(case: Case, controller: str) -> Trial:
    config = settings_of(controller, case.config)
    driver = SUMO_DRIVERS.get(controller)
    road = SumoRoad(case.scenario, config, driver) if driver else make_road(case.scenario, config)
    entrant = None if driver else Entrant(controller, config, case.name)
    trial = _drive(road, entrant, case, controller)
    trial.model_failed = entrant is not None and entrant.model_failed
    return trial


def _drive(road: Road, entrant: Entrant | None, case: Case, controller: str) -> Trial:
    trial = Trial(new_run(road, controller, "evaluation"), road.scenario)
    finish = math.inf if case.distance is None else road.traffic.start.position + case.distance
    newest: Signal | None = None
    while not road.finished:
        seen = road.observe()
        signal = next_signal(seen)
        if signal and (newest is None or signal.stamp > newest.stamp):
            newest = signal
        _note_heard(trial, road)
        if command := entrant and entrant.step(road.now, seen):
            road.cav.apply(command, road.now)
        frame = road.frame()
        trial.run.frames.append(frame)
        trial.predictions.append(command.leader_positions if command else ())
        trial.signals.append(newest)
        if _note_collision(trial, frame):
            trial.aftermath = _aftermath(road)
            return trial
        if frame.position >= finish:
            trial.finished = True
            return trial
        road.step()
    if not _note_collision(trial, trial.run.frames[-1]):
        trial.finished = road.sumo.arrived if isinstance(road, SumoRoad) else case.distance is None
    return trial


def _note_collision(trial: Trial, frame: Frame) -> bool:
    if trial.run.collisions:
        first = trial.run.collisions[0]
        trial.hit, trial.struck = first.other if first.ran_into else None, not first.ran_into
    if frame.gap is not None and frame.gap <= 0:
        trial.hit, trial.struck = frame.others[0].name, False
    return trial.struck or trial.hit is not None


def _note_heard(trial: Trial, road: Road) -> None:
    heard, step = road.perception.noticed, len(trial.run.frames)
    known = trial.first_heard
    trial.first_heard = {
        body.name: known.get(body.name, step)
        for body in road.traffic.bodies()
        if body.id in heard or body.name in known
    }


def _aftermath(road: Road) -> list[Frame]:
    """Long enough for any stop that began before the collision to end."""
    limits, frames = road.config.limits, []
    for _ in range(round((max(limits.speed_max, road.cav.motion.speed) / -limits.acceleration_min + 3.0) / PERIOD)):
        road.step()
        if road.finished:
            break
        frames.append(road.frame())
    return frames
