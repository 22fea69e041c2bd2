"""What the search has found, each reduced to its cause."""

import pytest

from dpc_ros.core import Detection, Detections, Ego, Vehicle, load_config
from dpc_ros.core.controller import Chain
from harness import simulate
from manoeuvres import car, road


@pytest.mark.parametrize("lateral", [False, True])
def test_a_leader_that_both_radio_and_sensor_see_leave_is_gone(lateral):
    leaving = car(33, 15, leaves=6, lane_change=2)
    scenario = road(9, speed=15, vehicles=[leaving], radio={"lateral": lateral}, sensor={"range": 150, "delay": 0.2})
    assert simulate(scenario).command[55:].min() > -0.5


def test_lost_cams_seldom_cause_hard_braking():
    radio = {"rate": "cam", "loss": 0.1, "delay": 0.2}
    runs = [road(30, speed=15, vehicles=[car(45, 15)], radio=radio, seed=seed) for seed in range(8, 12)]
    hard = [simulate(scenario, {"limits.speed_max": 19}).command.min() < -2.5 for scenario in runs]
    assert not any(hard)


def test_a_sensor_that_confirms_its_own_objects_is_heeded_at_the_first_look():
    scenario = road(5, speed=8.3, vehicles=[car(6.2, 2.8, enters=1)], radio={"connected": 0}, sensor={"range": 150})
    waiting, trusting = (
        simulate(scenario, {"limits.speed_max": 8.3, "tracking.confirm": confirm}) for confirm in (True, False)
    )
    assert (waiting.command < -4).argmax() - (trusting.command < -4).argmax() == 1
    assert trusting.gap[10:].min() > 0


@pytest.mark.parametrize("grade", [6, 7, 8, 9, 10])
def test_rolling_friction_does_not_hold_a_weak_car_on_a_rise(grade):
    weak = {"drive_gain": 0.7, "rolling": 0.2, "reports_acceleration": False}
    assert simulate(road(10, speed=0, car=weak, terrain={"grade": grade})).speed[-1] > 3


@pytest.mark.parametrize("stray", [{40: 0.2}, {40: 0.05, 41: 0.05}])
def test_stray_readings_of_motion_under_the_hold_teach_nothing(stray):
    chain, responses = Chain(load_config()), []
    for step in range(60):
        ego, leader = Ego(step / 10, 0.0, stray.get(step, 0.0)), Vehicle(1, step / 10, 8.0, 0.0, 5.0)
        responses.append(chain.step(step / 10, [ego], [leader], [])[0].snapshot.response)
    assert responses[-1][:3] == (0, 1, 1)


def test_a_false_object_in_the_very_first_look_lasts_only_until_the_next():
    chain = Chain(load_config())
    for step in range(10):
        look = Detections(step / 10, 150.0, (Detection(20.0, 0.0),) if step == 0 else ())
        estimates, _ = chain.step(step / 10, [Ego(step / 10, 1.5 * step, 15.0)], [], [], [look])
        assert len(estimates.snapshot.tracks) == (step == 0)


def yellow_before_a_red(distance, between, speed=11):
    lights = [{"stop_line": 0, "remaining": 4, "yellow": 3}, {"stop_line": between, "start": "red", "red": 60}]
    scenario = road(14, -4 * speed - distance, speed, route={"lights": lights}, radio={"delay": 0.1})
    return simulate(scenario, {"limits.speed_max": speed})


@pytest.mark.parametrize("distance", range(15, 30, 2))
def test_a_red_beyond_does_not_slow_us_in_a_yellow_that_we_pass(distance):
    trace = yellow_before_a_red(distance, between=24)
    assert not trace.ran_red and trace.position[-1] < 24
    before_line = (trace.time > 4.5) & (trace.position < -3)
    assert trace.position[-1] < 0 or set(trace.mode[before_line]) == {"go"}


@pytest.mark.parametrize(("between", "passes"), [(20, False), (24, True)])
def test_of_two_harsh_stops_the_gentler_is_chosen(between, passes):
    trace = yellow_before_a_red(21, between)
    assert not trace.ran_red and (trace.position[-1] > 0) == passes
