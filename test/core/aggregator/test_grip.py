"""Trust in the brakes, and wheel slip."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from dpc_ros.core import Controller, Ego, load_config
from dpc_ros.core.aggregator.slip import Slip
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.aggregator.trust import Trust
from dpc_ros.core.response import Response
from dpc_ros.onboard.vehicle.sensors import Odometer
from manoeuvres import car, road, yellow_at
from plants import run

CONFIG = load_config()
SENSOR = {"speed_noise": 0.02, "speed_step": 0.028, "reports_acceleration": False}
SET_LEAST = 0.7 * 5
WAVERING = [(2 + 2.5 * index, 15 - index % 2, 0.4) for index in range(8)]


def between(start, end, change):
    return lambda ego: change(ego) if start <= ego.stamp < end else ego


def test_gentle_braking_earns_no_trust_however_strong_it_feels():
    grabbing = {**SENSOR, "brake_gain": 0.7, "dead_travel": -0.4}
    trace = run(road(35, car=grabbing, vehicles=[car(31, 14, *WAVERING, (22, 0, 8))]), CONFIG)
    assert max(each.response.brake_gain for each in trace.snapshots[:220]) > 1.3
    assert trace.trusted[:220].max() <= SET_LEAST and trace.gap.min() > 1


@pytest.mark.parametrize("gain", [1.0, 1.3])
def test_firm_braking_earns_as_much_trust_as_it_showed(gain):
    trace = run(road(25, car={**SENSOR, "brake_gain": gain}, vehicles=[car(31, 14, (10, 0, 8))]), CONFIG)
    hardest = np.maximum.accumulate(-trace.acceleration)
    assert np.all(trace.trusted <= np.maximum(hardest, SET_LEAST))
    firm = run(road(25, car={**SENSOR, "brake_gain": gain}, vehicles=[car(28, 0, enters=10)]), CONFIG)
    assert 4.3 < firm.trusted[-1] <= -firm.acceleration.min()


def test_only_firm_braking_can_show_weak_brakes():
    script = *WAVERING, (22, 0, 8)
    late_bite = run(road(35, car={**SENSOR, "dead_travel": 0.3}, vehicles=[car(31, 14, *script)]), CONFIG)
    weak = run(road(35, car={**SENSOR, "brake_gain": 0.7}, vehicles=[car(31, 14, *script)]), CONFIG)
    assert not late_bite.weak.any() and weak.weak[-1]


@pytest.mark.parametrize("antilock", [True, False])
def test_on_snow_trust_falls_and_it_keeps_braking(antilock):
    trace = run({**yellow_at(50), "car": {**SENSOR, "antilock": antilock}, "terrain": {"friction": 0.25}}, CONFIG)
    start = np.argmax([each.ego.slipping for each in trace.snapshots])
    slide = slice(start, np.argmax((trace.position > 0) | (trace.speed < 1)))
    assert 0 < start < slide.stop - 15 and trace.diagnostics["ego_slipping"]
    assert np.all(np.diff(trace.trusted[slide]) <= 0) and trace.trusted[slide.stop] < 1.5
    assert trace.command[slide].max() < -2.5 and "hold" not in trace.mode[trace.speed > 0.5]
    assert min(each.ego.speed for each in trace.snapshots[slide]) > trace.speed[slide].min() - 1
    learnt = {each.response[1:3] for each in trace.snapshots[slide]}
    assert len(learnt) == 1


@pytest.mark.parametrize("speed", [8, 22])
@pytest.mark.parametrize("antilock", [True, False])
@pytest.mark.parametrize("friction", [0.15, 0.3, 0.45])
def test_a_slide_leaves_the_trust_that_it_showed_the_tyres_to_deserve(friction, antilock, speed):
    crossing = car(speed**2 / 9 + speed / 2, 0, enters=3, leaves=3 + speed / 5)
    keys = {"car": {**SENSOR, "antilock": antilock}, "terrain": {"friction": friction}, "vehicles": [crossing]}
    trace = run(road(12, speed=speed, **keys), load_config("default", {"limits.speed_max": speed}))
    hardest = -trace.acceleration.min()
    assert trace.diagnostics["ego_slipping"] and 0.5 * hardest * antilock < trace.trusted[-1] <= max(0.8 * hardest, 1)


@pytest.mark.parametrize(
    ("effort", "brakings", "grip"), [(-5, (4, 4), 3.2), (-5, (4, 1.5), 1.2), (-5, (1.5, 4), 2.2), (2, (4, 4), 2.27)]
)
def test_a_slide_shows_the_less_of_its_mean_and_its_last_braking_and_a_spin_shows_none(effort, brakings, grip):
    trust, response, speed = Trust(), Response(0.0, 1.0, 1.0, 3.5), 25.0
    for step in range(41):
        trust.slip(step / 10, speed, 0.1, effort, response)
        speed -= brakings[step >= 20] / 10
    trust.hold(0.1, CONFIG)
    assert trust.judged(response, CONFIG, speed, math.inf).grip == pytest.approx(grip)


def test_the_recipe_for_a_slippery_road_keeps_the_wheels_turning():
    page = (Path(__file__).parents[3] / "docs/explanations/own-vehicle.md").read_text(encoding="utf-8")
    config = load_config("default", yaml.safe_load(page.split("```yaml")[1].split("```")[0]))
    snow = {"car": {**SENSOR, "antilock": False}, "terrain": {"friction": 0.25}}
    trace = run(road(45, speed=0, vehicles=[car(5, 0, (1, 8, 1), (30, 0, 8))], **snow), config)
    assert trace.speed.max() > 7 and trace.gap.min() > 1 and not trace.diagnostics["ego_slipping"]
    assert trace.trusted[250] == pytest.approx(1.2, abs=0.1)


def test_a_jolt_or_a_noisy_sensor_is_no_slip():
    jolt = between(5, 5.05, lambda ego: replace(ego, speed=ego.speed - 1.8))
    for trace in (run(road(10), CONFIG, own_state=jolt), run(road(60, car={"speed_noise": 0.3}), CONFIG)):
        assert not trace.diagnostics["ego_slipping"]


def test_a_spinning_wheel_is_no_reason_to_brake():
    spin = between(10, 10.6, lambda ego: replace(ego, speed=ego.speed + 2))
    trace = run(road(25, vehicles=[car(31, 14)]), CONFIG, own_state=spin)
    assert -trace.command.min() < 1.5 and max(each.ego.speed for each in trace.snapshots) < 14.3


def test_the_flag_lowers_the_trust_for_a_while():
    trace = run(road(50), CONFIG, own_state=between(5, 7, lambda ego: replace(ego, slipping=True)))
    assert trace.trusted[250] < trace.trusted[49] - 0.5 and trace.snapshots[250].response.grip
    assert trace.trusted[-1] >= trace.trusted[49] and not trace.snapshots[-1].response.grip


@pytest.mark.parametrize("rate", [10, 50])
@pytest.mark.parametrize(("deceleration", "slips"), [(10, False), (20, True), (150, True)])
def test_slip_is_a_change_that_no_car_can_make_at_any_rate_of_reports(rate, deceleration, slips):
    slip, noise = Slip(), np.random.default_rng(0)
    for time in np.arange(-1, 3, 1 / rate):
        wheels = max(15 - deceleration * max(time, 0), 0)
        slip.add(time, wheels and wheels + noise.normal(0, 0.03), False, -8.0 * (time > -0.2), 0.12)
    assert slip.slipping == slips and slip.speed == pytest.approx(12 * slips, abs=0.7)


def test_locked_wheels_that_roll_again_or_are_released_are_believed():
    for wheels, expected, speed in ((9.0, -5.0, 9.0), (9.0, -1.0, 9.0), (0.0, 0.0, 0.0)):
        slip = Slip()
        for step in range(40):
            slip.add(
                step / 10, 15.0 if step < 5 else 0.0 if step < 15 else wheels, False, expected if step > 15 else -5, 0
            )
        assert slip.slipping == (expected == -5) and slip.speed == speed


def test_a_restart_in_a_slide_keeps_the_speed_and_the_lost_trust():
    keys = {**yellow_at(50), "duration": 4, "car": {"antilock": False}, "terrain": {"friction": 0.25}}
    trace = run(keys, CONFIG)
    last, aggregator = trace.snapshots[-1], Aggregator(CONFIG)
    aggregator.resume(last)
    after = aggregator.snapshot(last.stamp + 0.1, [Ego(last.stamp + 0.1, last.ego.position + 1, 0.0)], [], [])
    assert trace.measured[-1] == 0 and after.ego.speed > 8 and after.braking <= last.braking < 2


def test_a_vehicle_that_is_held_by_another_winds_nothing_up():
    controller = Controller()
    commands = [controller.step(i / 10, Ego(i / 10, 0.0, 0.0, overruled=True)).acceleration for i in range(100)]
    assert max(commands) < 1.4


@pytest.mark.parametrize("odometer", [False, True])
def test_locked_wheels_are_no_fault_of_the_position_whichever_it_follows(odometer):
    config, counted = load_config("default", {"limits.speed_max": 25}), Odometer(Counter())

    def own_state(ego):
        return replace(ego, position=counted.add(ego.stamp, ego.speed, ego.stamp, 1, 0).position) if odometer else ego

    snow = {"car": {"antilock": False}, "terrain": {"friction": 0.25}}
    trace = run(road(4.5, speed=25, vehicles=[car(110, 0)], **snow), config, own_state=own_state)
    assert trace.measured[40] == 0 and set(trace.diagnostics) & {"ego_jumps", "ego_implausible", "ego_at_odds"} == set()
    assert trace.snapshots[40].ego.speed >= trace.speed[40] and trace.command[40] < -4.99
