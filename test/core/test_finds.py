"""What the search and reviews have found, each reduced to its cause."""

from dataclasses import replace

import numpy as np
import pytest

import real_cars
import tampering as fault
from dpc_ros.core import Detection, Detections, Ego, Phase, Signal, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.controller import Chain
from dpc_ros.core.planner.following import Following
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.stopping import committed
from dpc_ros.core.track import Track
from dpc_ros.evaluation.search.goals import HARD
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


@pytest.mark.parametrize(("gap", "believed"), [(40.0, True), (19.8, True), (19.4, False), (10.0, False)])
def test_only_what_a_vanished_leader_hid_is_believed_at_the_first_look(gap, believed):
    chain = Chain(load_config())
    for step in range(6):
        look = Detections(step / 10, 150.0, (Detection(20.0, 15.0) if step < 5 else Detection(gap, 0.0),))
        estimates, _ = chain.step(step / 10, [Ego(step / 10, 1.5 * step, 15.0)], [], [], [look])
    assert any(track.speed == 0 for track in estimates.snapshot.tracks) == believed
    estimates, _ = chain.step(0.6, [Ego(0.6, 9.0, 15.0)], [], [], [Detections(0.6, 150.0, (Detection(20.0, 15.0),))])
    assert len(estimates.snapshot.tracks) == 1


def test_a_false_object_beyond_a_leader_that_is_still_seen_is_not_believed():
    chain = Chain(load_config())
    for step in range(6):
        look = Detections(step / 10, 150.0, (Detection(20.0, 15.0), Detection(40.0, 0.0))[: 1 + (step == 5)])
        estimates, _ = chain.step(step / 10, [Ego(step / 10, 1.5 * step, 15.0)], [], [], [look])
    assert len(estimates.snapshot.tracks) == 1


@pytest.mark.parametrize("distance", [3, 4.4])
def test_engaged_first_at_a_stop_sign_it_waits_where_it_stands(distance):
    trace = simulate(road(8, speed=0, route={"stop_signs": [{"stop_line": distance, "wait": 3}]}))
    assert trace.position[25] == 0 and trace.position[-1] > distance


@pytest.mark.parametrize("seed", [3123, 3293])
def test_a_brief_high_of_the_trusted_braking_does_not_set_the_guard_off(seed):
    assert real_cars.figures(seed)["guard_steps"] == 0


def test_braking_for_a_close_newcomer_is_let_go_of_gently():
    newcomer = car(7.8, 11.1, (3.5, 4.4, 3.5), enters=1.8)
    weak = {"brake_gain": 0.74, "rolling": 0.16, "drag": 0.0006, "reports_acceleration": False}
    scenario = road(8, speed=15, vehicles=[newcomer], car=weak, terrain={"grade": -6.5}, radio={"delay": 0.1})
    trace = simulate(scenario, {"actuator.delay": 0.1, "actuator.lag": 0.32})
    assert trace.command[20] == -5 and np.diff(trace.command[20:35]).max() < 0.4
    assert trace.gap.min() > 0.5


def yellow_then(second, distance=40, settings=None, **keys):
    lights = [{"stop_line": 0, "remaining": 1, "yellow": 3}, second]
    return simulate(road(8, -15 - distance, 15, route={"lights": lights}, **keys), settings)


@pytest.mark.parametrize("distance", [38, 39, 40, 42])
@pytest.mark.parametrize("green", [1.6, 2.0])
def test_a_further_line_that_closes_after_our_decision_causes_no_red_entry(distance, green):
    trace = yellow_then({"stop_line": 6, "remaining": green, "yellow": 2, "timing": True}, distance)
    assert trace.position[-1] < 0 or trace.position[trace.at(4)] > 0


@pytest.mark.parametrize("between", [15, 22])
def test_without_the_guard_the_plan_still_stops_for_a_further_red(between):
    trace = yellow_then({"stop_line": between, "start": "red", "red": 60}, 26, {"guard.enabled": False})
    assert trace.position[-1] < between


def restarted(chain, snapshot):
    chain.aggregator = Aggregator(snapshot.config)
    chain.aggregator.resume(snapshot)


def test_a_restart_keeps_the_decision_to_go_before_a_further_red():
    chain = Chain(load_config(overrides={"actuator.learn": False}))
    for step in range(9):
        now = step / 10
        lights = [Signal(now, Phase.GREEN if step < 5 else Phase.YELLOW, 46.0), Signal(now, Phase.RED, 300.0)]
        snapshot = chain.step(now, [Ego(now, 15 * now, 15.0, 0.0)], [], lights)[0].snapshot
        if step == 6:
            restarted(chain, snapshot)
    assert snapshot.going_through.stop_line == 46


def test_a_restart_keeps_proceed_before_a_further_red():
    chain = Chain(load_config())
    for step in range(9):
        now = step / 10
        lights = [Signal(now, Phase.STOP_SIGN, 1.5), Signal(now, Phase.RED, 150.0)]
        snapshot = chain.step(now, [Ego(now, 0.0, 0.0)], [], lights)[0].snapshot
        if step == 3:
            assert chain.aggregator.proceed()
        if step == 6:
            restarted(chain, snapshot)
    assert snapshot.signal.stop_line == 150


def test_a_newcomer_within_our_reaction_distance_is_braked_for_at_once():
    newcomer = car(4.4, 14.3, (2.4, 5.1, 4.3), enters=2)
    settings = {"limits.speed_max": 13.9, "actuator.delay": 0.3, "actuator.lag": 0.31}
    assert simulate(road(8, speed=13.9, vehicles=[newcomer], radio={"delay": 0.1}), settings).gap.min() > 0.3


@pytest.mark.parametrize(("nearer", "slower"), [(2, 2.5), (2, 1), (1.5, 0), (0, 1.5)])
def test_a_false_detection_near_the_leader_does_not_move_its_track(nearer, slower):
    chain = Chain(load_config())
    for step in range(30):
        false = step == 20
        look = Detections(step / 10, 150.0, (Detection(33.0 - false * nearer, 12.0 - false * slower),))
        snapshot = chain.step(step / 10, [Ego(step / 10, 1.2 * step, 12.0)], [], [], [look])[0].snapshot
        assert [track.speed for track in snapshot.tracks] == [pytest.approx(12)]
    assert chain.aggregator.counts["detections_implausible"] == 1


@pytest.mark.parametrize("missed", [3, 4])
def test_a_false_detection_where_a_leader_has_left_does_not_keep_its_old_report(missed):
    def change(look):
        false = round(look.stamp * 10) == 100 + missed
        return replace(look, objects=(Detection(look.objects[0].gap - 1.6, 12.0),) if false else ())

    scenario = road(14, speed=12, vehicles=[car(27, 12)], radio={"connected": 0}, sensor={"range": 100, "delay": 0})
    assert simulate(scenario, tamper=fault.looks(10, 99, change)).acceleration[100:].min() > -1


@pytest.mark.parametrize(("confirm", "looks"), [(True, 2), (False, 1)])
def test_detections_that_stay_nearer_are_believed(confirm, looks):
    chain = Chain(load_config(overrides={"tracking.confirm": confirm}))
    for step in range(20 + looks):
        look = Detections(step / 10, 150.0, (Detection(33.0 if step < 20 else 31.5, 12.0),))
        snapshot = chain.step(step / 10, [Ego(step / 10, 1.2 * step, 12.0)], [], [], [look])[0].snapshot
    (track,) = snapshot.tracks
    assert track.report.position - track.length - snapshot.ego.position == pytest.approx(31.5)


def test_braking_for_a_false_object_in_the_very_first_look_ends_with_it():
    scenario = road(3, speed=15, vehicles=[car(37, 15)], radio={"connected": 0}, sensor={"range": 100, "delay": 0})
    ghost = fault.looks(0, 0.1, lambda look: replace(look, objects=(Detection(22.0, 0.0),)))
    trace = simulate(scenario, tamper=ghost)
    assert trace.command[0] == -5 and trace.acceleration.min() > -2.5  # that one period gives 2


@pytest.mark.parametrize(("speed", "distance"), [(4, 4.5), (4, 5.5), (4, 6.3), (6, 9.5), (6, 12)])
def test_a_junction_found_blocked_late_is_kept_clear_without_hard_braking(speed, distance):
    light, blocker = {"stop_line": 0, "remaining": 99}, {"position": 27, "speed": 0, "enters": 2}
    scenario = road(9, -distance - 2 * speed - 0.5, speed, light=light, vehicles=[blocker])
    trace = simulate(scenario, {"limits.speed_max": speed})
    assert trace.position[-1] < 0 and trace.acceleration.min() > -HARD


def least_reach_limit(speed, present_reach, leader, acceleration):
    config, ego = load_config(), Ego(0.0, 0.0, speed)
    times = np.arange(1, config.mpc.horizon + 1) / 10
    positions = leader.position + leader.speed * times + acceleration * times**2 / 2
    snapshot = Snapshot(0.0, config, ego, tracks=(leader,))
    estimates = Estimates(snapshot, (), tuple(positions), tuple(leader.speed + acceleration * times))
    return Following(estimates, ego, committed(ego, snapshot, 0.0, config)).reach_limit(present_reach).min()


def test_room_for_lost_cams_does_not_brake_us_for_a_leader_that_speeds_up():
    leader = Track(1, 16.5, 2.0, 1.5, 3.3, False, Vehicle(1, 0.0, 16.5, 2.0, 4.5))
    assert least_reach_limit(2.0, 3.0, leader, acceleration=1.5) >= 3.0


def test_seconds_of_room_for_lost_cams_are_won_by_comfortable_braking():
    config, leader = load_config(), Track(1, 23.0, 4.7, 2.7, 3.2, False, Vehicle(1, 0.0, 23.0, 4.7, 4.5))
    comfortable = 5.0 * (config.actuator.delay + config.actuator.lag) + 5.0**2 / (2 * config.comfort.braking)
    assert least_reach_limit(5.0, 5.0, leader, acceleration=2.0) >= comfortable - 1e-6
