"""A limit on jerk between the gate and the vehicle."""

import numpy as np
import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import Mode, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.stage_data import PastCommand, Plan
from dpc_ros.onboard.vehicle.setup_file import Setup, for_stack, load_setup
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario
from harness import simulate
from manoeuvres import car, light, road, yellow_at

LIMITED = {"brake_gain": 0.7, "jerk_limit": 5}
SET = {"actuator.jerk_limit": 5}


def emergency(settings):
    scenario = road(40, speed=12, car=LIMITED, vehicles=[car(15, 12, (30, 0, 8))])
    return simulate(scenario, {"spacing.time_headway": 1, **settings})


def test_the_guard_allows_for_it_and_the_plan_keeps_clear():
    trace = emergency(SET)
    assert emergency({}).gap.min() < 0 and trace.gap.min() > 1
    assert np.abs(np.diff(trace.command)).max() < 0.5 + 1e-9 and "guard" not in trace.mode[150:300]


def test_it_stops_at_a_light_as_usual_and_no_yellow_ends_in_a_red_entry():
    trace = simulate(road(30, -150, car=LIMITED, light=light("red", 200)), SET)
    assert -3 < trace.position[-1] < -0.5 and "guard" not in trace.mode
    for distance in range(30, 80, 5):
        scenario = {**yellow_at(distance, yellow=4), "car": LIMITED}
        assert not simulate(scenario, {**SET, "light.yellow_duration": 4}).ran_red, distance


@pytest.mark.parametrize(
    ("settings", "limit"), [({}, 5), ({"limits.speed_max": 25}, 4), ({"actuator.jerk_limit": 20}, 20)]
)
def test_autoware_brings_its_gates_limit(tmp_path, settings, limit):
    (tmp_path / "car.yaml").write_text("vehicle: {stack: {kind: autoware}}")
    assert for_stack(load_config("default", settings), load_setup(tmp_path / "car.yaml")).actuator.jerk_limit == limit
    assert for_stack(load_config(), build(Setup, {})) == load_config()


@pytest.mark.parametrize("limit", [2, 5])
@pytest.mark.parametrize("stops_at", [8.0, 11.3, 17.0])
def test_the_guard_alone_holds_a_planner_that_always_wants_more(limit, stops_at):
    config = load_config("default", {"actuator.jerk_limit": limit, "limits.speed_max": 25})
    keys = road(30, speed=12, car={**LIMITED, "jerk_limit": limit}, vehicles=[car(70, 12, (stops_at, 0, 8))])
    world, aggregator, gate = make_road(build(Scenario, keys), config), Aggregator(config), Gate(config)
    gaps = []
    while not world.finished:
        seen, now = world.observe(), world.now
        gate.add_snapshot(aggregator.snapshot(now, [seen.ego], seen.vehicles, []), now)
        gate.add_plan(Plan(now, 3.0, Mode.FOLLOW), now)
        command = gate.poll(now)
        aggregator.add_command(PastCommand(now, command.acceleration))
        world.cav.apply(command, now)
        gaps.append(world.frame().gap)
        world.step()
    assert 1 <= min(gaps) < 3
