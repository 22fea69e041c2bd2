"""What a cut-in costs under each rule, and what the weaker rule still promises."""

import random

import numpy as np
import pytest

from dpc_ros.core import Ego, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.recovery import moderate_limit
from dpc_ros.core.stopping import LagCompensatedState
from dpc_ros.core.track import Track
from harness import simulate
from manoeuvres import car, road


def entering(speed, headway, **settings):
    scenario = road(14, speed=speed, vehicles=[car(headway * speed, speed, enters=2)], radio={"delay": 0.1})
    return simulate(scenario, {"limits.speed_max": speed, **settings})


@pytest.mark.parametrize("headway", [0.7, 0.8, 1.3, 1.7, 2.0, 2.2, 2.4])
@pytest.mark.parametrize("speed", [8, 15, 19.4])
def test_a_car_at_our_speed_is_no_emergency(speed, headway):
    trace = entering(speed, headway)
    assert -trace.command.min() < 1.5
    assert trace.jerk < 2.5


@pytest.mark.parametrize("gap", range(26, 36))
def test_a_slower_car_at_the_edge_of_the_distance_is_no_emergency(gap):
    assert simulate(road(12, speed=15, vehicles=[car(gap, 13.3, enters=5)])).command.min() > -1.5


def test_the_strict_rule_brakes_hard():
    assert -entering(15, 0.8, **{"guard.cut_in": "strict"}).command.min() > 3.5


def test_the_full_distance_is_won_back():
    scenario = road(16, speed=15, vehicles=[car(10.5, 15, (8, 0, 8), enters=2)])
    assert simulate(scenario).gap.min() > 1


def test_braking_fully_from_the_moderate_limit_keeps_the_margin_all_the_way():
    config = load_config("default", {"actuator": {"delay": 0, "lag": 0}, "guard.cut_in_braking": 0.5})
    draw, snapshot = random.Random(0), Aggregator(config).snapshot(0.0, [Ego(0.0, 0.0, 0.0)], [], [])
    for _ in range(200):
        ours, theirs, braking = draw.uniform(0, 25), draw.uniform(0, 25), draw.uniform(0.5, 8)
        leader = Track(1, 5.0, theirs + 0.2, 0.5 - braking, 0.0, False, Vehicle(1, 0.0, 5.0, theirs + 0.2, 5.0))
        limit = moderate_limit(leader, LagCompensatedState(0.0, ours), snapshot)
        lead = LagCompensatedState(limit - LagCompensatedState(0.0, ours).stopping_point(snapshot.braking), ours)
        gaps = [
            LagCompensatedState(0.0, theirs).after(-braking, step / 20).position
            - lead.after(-snapshot.braking, step / 20).position
            for step in range(250)
        ]
        # From one that is clearly faster, braking cannot add to the present gap.
        assert theirs > ours + 0.5 or min(gaps) == pytest.approx(1.45, abs=0.01)
        assert min(gaps) >= min(gaps[0], 1.44)


def test_braking_for_a_close_cut_in_is_let_go_of_gently():
    cut_in = car(7.8, 11.1, (3.5, 4.4, 3.5), enters=1.8)
    weak = {"brake_gain": 0.74, "rolling": 0.16, "drag": 0.0006, "reports_acceleration": False}
    scenario = road(8, speed=15, vehicles=[cut_in], car=weak, terrain={"grade": -6.5}, radio={"delay": 0.1})
    trace = simulate(scenario, {"actuator.delay": 0.1, "actuator.lag": 0.32})
    assert (
        trace.command[: trace.at(2.1)].min() == -5 and np.diff(trace.command[trace.at(2) : trace.at(3.5)]).max() < 0.4
    )
    assert trace.gap.min() > 0.5


def test_a_cut_in_within_our_reaction_distance_is_braked_for_at_once():
    cut_in = car(4.4, 14.3, (2.4, 5.1, 4.3), enters=2)
    settings = {"limits.speed_max": 13.9, "actuator.delay": 0.3, "actuator.lag": 0.31}
    assert simulate(road(8, speed=13.9, vehicles=[cut_in], radio={"delay": 0.1}), settings).gap.min() > 0.3
