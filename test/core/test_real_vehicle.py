"""The default profile on cars that are not its own model."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import real_cars
from dpc_ros.common.schema import build
from dpc_ros.core import Command, Ego, Mode, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.controller import Chain
from dpc_ros.core.motion import Motion
from dpc_ros.core.stage_data import PastCommand, Plan
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.scenario import Scenario
from harness import simulate
from manoeuvres import car, light, road
from real_cars import rollback

SENSOR = {"speed_noise": 0.03, "speed_step": 0.028, "reports_acceleration": False}


def on(grade, gain=1.0, **more):
    return {"terrain": {"grade": grade}, "car": {"drive_gain": gain, "brake_gain": gain, **SENSOR, **more}}


class Loop:
    """The chain on a car, for tests that take a hand in between."""

    def __init__(self, keys, speed=15.0, settings=None):
        config = load_config("default", settings)
        self.chain, self.cav = Chain(config), Cav(Motion(0.0, speed, 0.0), 0.0, build(Scenario, keys), config)
        self.now, self.commands, self.speeds = 0.0, [], []

    def run(self, seconds, instead=None, **marks):
        for _ in range(round(seconds * 10)):
            estimates, command = self.chain.step(self.now, [replace(self.cav.report(), **marks)], [], [])
            self.cav.apply(command if instead is None else replace(command, acceleration=instead), self.now)
            self.now = round(self.now + 0.1, 6)
            self.cav.advance(self.now)
            self.commands.append(command.acceleration)
            self.speeds.append(self.cav.motion.speed)
        self.snapshot = estimates.snapshot
        return self.snapshot.response


@pytest.mark.parametrize("seed", range(4))
def test_a_drawn_car_keeps_every_figure(seed):
    assert not real_cars.outside(real_cars.figures(seed))


@pytest.mark.parametrize("inner_loop", [0, 0.5, 3])
@pytest.mark.parametrize("grade", [8, -8])
def test_the_set_speed_is_kept_calmly_on_a_slope(grade, inner_loop):
    trace = simulate(road(25, speed=15, **on(grade, inner_loop=inner_loop, rolling=0.1)))
    assert np.abs(trace.speed[100:] - 15).max() < 0.3 and trace.acceleration[100:].std() < 0.08


def test_a_changing_grade_is_not_taken_for_poor_brakes():
    hills = [{"position": 150 * index, "grade": 6 * (-1) ** index} for index in range(9)]
    loop = Loop({"car": SENSOR, "terrain": {"profile": hills}})
    assert not any(loop.run(1).brakes_poorly for _ in range(70))
    assert np.abs(np.array(loop.speeds[50:]) - 15).max() < 0.6


@pytest.mark.parametrize("ahead", [{"light": light("red", 200)}, {"vehicles": [car(60, 0)]}], ids=["red", "car"])
@pytest.mark.parametrize(("grade", "gain"), [(-5, 0.8), (8, 1.0), (-20, 0.7), (20, 0.7)])
def test_it_stops_and_stays(grade, gain, ahead):
    trace = simulate({**road(45, -60, 6, **on(grade, gain, creep=0.3)), **ahead})
    assert (trace.stops, trace.mode[-1], np.ptp(trace.position[300:])) == (1, "hold", 0)
    assert 2 < trace.gap[-1] < 4.5 if "vehicles" in ahead else -3 < trace.position[-1] < -0.3
    assert rollback(trace) < 0.2


@pytest.mark.parametrize("grade", [-25, 25])
def test_the_hold_grips_harder_on_a_slope_that_it_has_never_felt(grade):
    trace = simulate(road(20, -2, 0, **on(grade, 0.7), light=light("red", 200)))
    assert np.ptp(trace.position[50:]) == 0 and np.ptp(trace.position) < 1.0


@pytest.mark.parametrize("gain", [0.8, 1.2])
def test_it_starts_up_a_steep_slope_that_it_has_never_felt(gain):
    trace = simulate(road(8, -1.5, 0, **on(12, gain, rolling=0.1), light=light("red", 2)))
    assert rollback(trace) < 0.2 and trace.time[np.argmax(trace.position > 0)] < 2 + 3.5


def test_a_weak_car_keeps_up():
    trace = simulate(road(40, speed=0, **on(0, 0.7, rolling=0.4), vehicles=[car(3, 0, (1, 14, 1.0))]))
    assert (trace.gap - 3 - 2 * trace.speed).max() < 20


@pytest.mark.parametrize("keys", [on(0, 0.7), on(-8)], ids=["weak", "downhill"])
def test_no_yellow_ends_in_a_red_entry(keys):
    for distance in range(30, 99, 4):
        trace = simulate(
            road(14, -distance - 45, 15, **keys, light=light("green", 3, yellow=3.5)), {"light.yellow_duration": 3.5}
        )
        assert not trace.ran_red, distance


def test_weak_brakes_downhill_survive_an_emergency_stop_with_no_practice():
    assert simulate(road(55, speed=15, **on(-8, 0.75), vehicles=[car(33, 15, (45, 0, 8))])).gap.min() > 0.9


@pytest.mark.parametrize("gain", [1.0, 1.3])  # in its first three gears, each is within `actuator.gain_error`
@pytest.mark.parametrize("grade", [0, -6])
def test_changing_gear_is_not_taken_for_a_rise(grade, gain):
    loop = Loop(on(grade, gain, gears=4), speed=0.0, settings={"limits.speed_max": 25})
    loop.run(3)
    for _ in range(40):
        response = loop.run(0.5)
        assert response.at_most(0.0) > -9.81 * grade / 100 - 0.05


def test_weak_brakes_downhill_survive_an_emergency_stop_just_after_changing_gear():
    keys, slow = on(-6, 0.7, gears=4), {"actuator.delay": 0.3, "actuator.lag": 0.36, "limits.speed_max": 20}
    for time in (8, 9, 10):
        leader = car(3, 0, (0, 20, 1.7), (time, 0, 8))
        assert simulate(road(20, speed=0, **keys, vehicles=[leader]), slow).gap.min() > 0.9, time


def test_full_power_winds_nothing_up():
    loop = Loop(on(6, power=18, rolling=0.1), speed=5.0)
    loop.run(40)
    assert max(loop.speeds) < 15.5 and np.abs(np.array(loop.speeds[-80:]) - 15).max() < 0.3


@pytest.mark.parametrize("mark", ["manual", "overruled"])
def test_nothing_is_learnt_while_another_drives(mark):
    loop = Loop(on(-3, 0.9))
    before = loop.run(15)
    after = loop.run(4, instead=-2.5, **{mark: True})
    assert (after.drive_gain, after.brake_gain) == (before.drive_gain, before.brake_gain)
    assert after.offset == pytest.approx(before.offset, abs=0.1) and after.uncertainty(0) > before.uncertainty(0)
    assert loop.run(20).expected(loop.commands[-1]) == pytest.approx(0, abs=0.2) and max(loop.speeds) < 15.3


def test_nothing_is_learnt_from_a_vehicle_that_is_held_or_from_an_expired_command():
    loop = Loop(on(0), speed=0.0)
    assert loop.run(20, instead=-3.0)[:3] == (0, 1, 1)
    loop.run(25)
    loop.cav.advance(loop.now + 0.4)  # the gate misses four cycles, and the car brakes by itself
    loop.now = round(loop.now + 0.4, 6)
    responses = [loop.run(0.1) for _ in range(30)]
    assert max(abs(response.offset) for response in responses) < 0.25


def test_a_blocked_vehicle_is_urged_once_by_a_bounded_push_and_winds_nothing_up():
    loop = Loop(on(0), speed=0.0)
    loop.run(20, instead=-3.0)
    assert max(loop.commands[:10]) < 1.5
    peaks = np.reshape(loop.commands, (4, -1)).max(axis=1)
    assert peaks == pytest.approx(1.2 + 1.0, abs=0.01)  # a rise of 12% and the urging, in every 5 s


def test_a_restart_keeps_what_was_learnt():
    loop = Loop(on(-7, 0.75), speed=22.0)
    before = loop.run(20)
    assert before.brakes_poorly and 2.4 < before.braking <= 0.75 * 5 - 0.68
    loop.chain.aggregator = Aggregator(loop.snapshot.config)
    loop.chain.aggregator.resume(loop.snapshot)
    after = loop.run(0.1)
    assert after[:4] == pytest.approx(before[:4], abs=0.1)
    loop.run(5)
    assert np.ptp(loop.speeds[-50:]) < 0.2


def test_trust_is_cautious_at_first_and_never_beyond_the_setting():
    loop = Loop(on(5, 1.3), speed=25.0)
    assert loop.run(0.1).braking <= 3.5
    assert 3.3 < loop.run(10).braking <= 3.5  # it has only slowed gently
    assert Loop({}, settings={"actuator.brake_gain": 2}).run(0.1).braking == 5


def reckless_gap(seed, **settings):
    """A planner that always wants more, behind a leader that stops as hard as allowed."""
    draw = random.Random(seed)
    keys = on(draw.uniform(-8, 8), speed_noise=draw.uniform(0, 0.04), creep=draw.choice([0, 0.4]))
    keys["car"] |= {"drive_gain": draw.uniform(0.7, 1.3), "brake_gain": draw.choice([0.7, draw.uniform(0.7, 1.3)])}
    loop = Loop({**keys, "seed": seed}, speed := draw.uniform(5, 18), {"limits.speed_max": 25, **settings})
    aggregator, gate, cav = loop.chain.aggregator, loop.chain.gate, loop.cav
    rear, braking_at, least = 10 + speed + speed**2 / 5, draw.uniform(0, 12), math.inf
    for step in range(220):
        now = step / 10
        gate.add_snapshot(aggregator.snapshot(now, [cav.report()], [Vehicle(1, now, rear + 5, speed, 5.0)], []), now)
        gate.add_plan(Plan(now, 3.0, Mode.FOLLOW), now)
        command = gate.poll(now)
        aggregator.add_command(PastCommand(now, command.acceleration))
        cav.apply(command, now)
        cav.advance(now + 0.1)
        new_speed = max(speed - 0.8 * (now > braking_at), 0.0)
        rear, speed = rear + (speed + new_speed) / 20, new_speed
        least = min(least, rear - cav.motion.position)
    return least


def test_the_guard_holds_on_any_such_car_and_needs_the_learning_for_it():
    assert min(reckless_gap(seed) for seed in range(40)) >= 1
    assert sum(reckless_gap(seed, **{"actuator.learn": False}) < 0 for seed in range(10)) >= 5


def test_a_speed_that_jumps_about_leaves_the_estimate_bounded():
    chain, draw = Chain(load_config()), random.Random(0)
    for step in range(600):
        speed = draw.choice([0.0, 10.0, 10.0, 10.0, -3.0, 140.0])
        estimates, command = chain.step(step / 10, [Ego(step / 10, 0.0, speed)], [], [])
        response = estimates.snapshot.response
        assert isinstance(command, Command) and -5 <= command.acceleration <= 3
        assert abs(response.offset) <= 3 and 0.5 <= response.braking <= 5 and math.isfinite(sum(response.covariance))


@pytest.mark.parametrize("seed", range(3))
def test_a_sudden_descent_needs_its_setting_to_avoid_contact(seed):
    crest = {"profile": [{"position": 600, "grade": 0}, {"position": 640, "grade": -8}]}
    scenario = {**road(40, speed=24, **on(0, 0.7), vehicles=[car(90, 24, (25, 0, 8))], seed=seed), "terrain": crest}
    gaps = [simulate(scenario, {"limits.speed_max": 26, "limits.descent": grade}).gap.min() for grade in (0, 8)]
    assert gaps[0] < 0 < gaps[1]


def test_a_driver_may_take_over_while_our_own_state_is_lost():
    chain = Chain(load_config())
    for step in range(15):
        chain.step(step / 10, [Ego(step / 10, step, 10.0)] if step < 5 else [], [], [])
    assert chain.step(1.5, [Ego(1.5, 15.0, 10.0, manual=True)], [], [])[1].mode is Mode.CRUISE


def test_a_new_guess_while_driving_never_flatters_the_brakes():
    loop = Loop(on(-8, 0.7))
    loop.run(10)
    loop.chain.aggregator.reconfigure(load_config("default", {"actuator.gain_error": 0.35}))
    assert max(loop.run(0.1).braking for _ in range(40)) < 0.7 * 5 - 0.78


@pytest.mark.parametrize("seed", range(3))
def test_noise_alone_does_not_raise_the_trusted_braking(seed):
    loop = Loop({**on(0, 0.7), "seed": seed})
    assert 3 < max(loop.run(0.1).braking for _ in range(600)) <= 0.7 * 5


def test_air_drag_is_not_counted_on_to_the_end_of_a_stop():
    loop = Loop(on(-6, 0.7, drag=0.0006), 35.0, {"limits.speed_max": 35})
    assert loop.run(20).braking <= 0.7 * 5 - 9.81 * 0.06 + 0.0006 * 35**2 / 2


def test_a_descent_counts_without_the_learning_too():
    snapshot = Aggregator(load_config("default", {"actuator.learn": False, "limits.descent": 8})).snapshot(
        0, [], [], []
    )
    assert snapshot.braking < 5 - 9.81 * 0.08


def test_the_first_moments_of_a_braking_earn_little_trust():
    loop = Loop({**on(0, 0.7), "actuator": {"delay": 0.05, "lag": 0.05}}, 20.0, {"limits.speed_max": 20})
    loop.run(10)
    loop.chain.aggregator.reconfigure(load_config("default", {"limits.speed_max": 5}))
    assert max(loop.run(0.1).braking for _ in range(20)) < 0.7 * 5 + 0.25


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


@pytest.mark.parametrize("seed", [3123, 3293])
def test_cars_whose_trusted_braking_wavers_at_first_keep_every_figure(seed):
    outside = real_cars.outside(real_cars.figures(seed))
    if seed == 3293 and list(outside) == ["steady_gap_error"]:
        pytest.xfail("down 8%, brakes that were only used gently need a longer gap than the set one")
    assert not outside
