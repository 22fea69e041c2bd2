"""When a person is called, and how control comes back from the accelerator, in closed loop."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import load_config
from dpc_ros.core.controller import Chain
from dpc_ros.core.types import Mode
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.families import FAMILIES
from dpc_ros.onboard.vehicle import take_over
from dpc_ros.onboard.vehicle.engagement import Engagement
from dpc_ros.onboard.vehicle.status import Status
from dpc_ros.results.run import Frame
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario

MOVING = {"duration": 25, "cav": {"position": -200, "speed": 14}, "vehicles": [], "drivers": {"model": "steady"}}
LEADER = [{"position": -160, "speed": 14}]


class Step(NamedTuple):
    frame: Frame
    status: Status


def drive(scenario, config=None, tamper=lambda time, seen: seen, pedal=lambda time: None, distance=None):
    """The controller behind the interface's rules. `pedal` gives what the driver's foot asks for, if anything."""
    config = config or load_config()
    road = make_road(scenario if isinstance(scenario, Scenario) else build(Scenario, MOVING | scenario), config)
    chain, engagement, steps = Chain(config), Engagement(config, False, switches=["accelerator"]), []
    engagement.engaged, finish = True, road.traffic.start.position + (distance or np.inf)
    while not road.finished and road.cav.motion.position < finish:
        seen, now, foot = tamper(road.time, road.observe()), road.now, pedal(road.time)
        if seen.proceed:
            chain.aggregator.proceed()
        frames = [seen.detections] if seen.detections else []
        if frames:
            engagement.hazards.hear_sensor(now)
        engagement.hear_road(now)
        engagement.add_switch("accelerator", foot is not None, now)
        engagement.ego = replace(seen.ego, manual=engagement.manual)
        estimates, command = chain.step(now, [engagement.ego], seen.vehicles, seen.signals, frames, seen.zones)
        engagement.hazards.observe(estimates.snapshot)
        engagement.add_command(command, now)
        output = engagement.output(now)
        road.cav.apply(replace(command, acceleration=output.acceleration if foot is None else foot), now)
        steps.append(Step(road.frame(), engagement.status(output, now)))
        road.step()
    return steps


def first_request(steps):
    return next(step for step in steps if step.status.take_over)


@pytest.mark.parametrize("family", FAMILIES)
def test_ordinary_driving_calls_nobody(family):
    for index in range(2):
        case = make_case(Suite(), family, index)
        steps = drive(case.scenario, case.config, distance=case.distance)
        assert len(steps) > 50 and {step.status.take_over for step in steps} == {""}


@pytest.mark.parametrize("radio", [0.0, 1.0])
def test_a_lost_sensor_calls_within_a_second_even_if_the_radio_stands_in(radio):
    road = {"vehicles": LEADER, "sensor": {"range": 150}, "radio": {"connected": radio}}
    frame, status = first_request(drive(road, tamper=lambda t, seen: seen._replace(detections=None) if t > 5 else seen))
    assert status.take_over == take_over.SENSOR_LOST and 5 < frame.time < 6.2 and frame.speed > 12


def test_slip_calls_at_once():
    slip = lambda time, seen: seen._replace(ego=replace(seen.ego, slipping=5 <= time < 5.3))  # noqa: E731
    frame, status = first_request(drive({}, tamper=slip))
    assert (status.take_over, frame.time) == (take_over.SLIP, pytest.approx(5))


@pytest.mark.parametrize(("silence", "calls"), [(2.5, False), (60, True)])
def test_a_light_that_stays_unknown_calls_long_before_the_stop(silence, calls):
    road = {"light": {"stop_line": 0, "start": "green", "remaining": 100}}
    steps = drive(road, tamper=lambda time, seen: seen._replace(signals=[]) if 6 < time < 6 + silence else seen)
    assert any(step.status.take_over for step in steps) == calls
    if calls:
        frame, status = first_request(steps)
        assert status.take_over == take_over.LIGHT_UNKNOWN and frame.speed > 8 and frame.position < -30


@pytest.mark.parametrize(("gap", "hits"), [(18, True), (22, True), (32, False)])
def test_an_obstacle_calls_only_if_full_braking_cannot_avoid_it(gap, hits):
    steps = drive({"duration": 6, "vehicles": [{"gap": gap, "speed": 0}]})
    assert (min(step.frame.gap for step in steps if step.frame.gap is not None) <= 0) == hits
    assert any(step.status.take_over for step in steps) == hits
    if hits:
        frame, status = first_request(steps)
        assert status.take_over == take_over.COLLISION and frame.time <= 0.3


def test_only_a_lasting_lack_of_plans_calls():
    hazards = take_over.Hazards()
    modes = [Mode.WATCHDOG] * 3 + [Mode.CRUISE] + [Mode.WATCHDOG] * 6
    assert [hazards.hazard(mode, step / 8) for step, mode in enumerate(modes)] == [""] * 8 + [take_over.NO_PLAN] * 2


def test_proceed_is_asked_for_only_while_it_stands_at_the_sign():
    steps = drive({"duration": 40, "route": {"stop_signs": [{"stop_line": 0, "wait": 3}]}})
    asked = [frame for frame, status in steps if status.prompt == "proceed"]
    assert len(asked) > 20 and all(frame.speed < 0.3 and -5 < frame.position < 0 for frame in asked)
    assert steps[-1].frame.position > 0 and not any(step.status.take_over for step in steps)


def test_clear_is_asked_for_once_it_waits_behind_a_silent_vehicle():
    steps = drive({"vehicles": LEADER}, tamper=lambda time, seen: seen._replace(vehicles=[]) if time > 5 else seen)
    asked = [frame for frame, status in steps if status.prompt == "clear_silent"]
    assert asked and asked[-1] is steps[-1].frame and max(frame.speed for frame in asked) < 0.4


@pytest.mark.parametrize("vehicles", [[], [{"position": -140, "speed": 14}]], ids=["free", "following"])
@pytest.mark.parametrize("measured", [True, False])
def test_letting_go_of_the_accelerator_hands_back_within_comfort(vehicles, measured):
    steps = drive(
        {"duration": 40, "vehicles": vehicles},
        tamper=lambda _, seen: seen if measured else seen._replace(ego=replace(seen.ego, acceleration=None)),
        pedal=lambda time: 1.0 if 5 <= time < 8 else None,
    )
    after, comfort = steps[80:], load_config().comfort
    sent = np.array([0.0] + [step.status.acceleration for step in after])
    assert after[0].frame.speed > 17 and after[-1].frame.speed <= 15.05
    assert {step.status.state for step in after} == {"engaged"} and sent.min() > -comfort.braking
    assert np.diff(sent).min() >= -comfort.jerk / 10 - 0.01
    assert not any(step.status.take_over for step in steps)
