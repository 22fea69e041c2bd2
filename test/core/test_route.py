"""Zones, stop signs, the start from rest, the floor and the energy bound, where a row of a table cannot say it."""

import math

import numpy as np
import pytest

from dpc_ros.core import Controller, Ego, Mode, Phase, Signal, Zone, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.planner.headway import headway_warning
from dpc_ros.core.stage_data import Line
from dpc_ros.lab.evaluation import energy_bound
from dpc_ros.lab.evaluation.energy import energy_lost
from dpc_ros.lab.evaluation.search.goals import HARD
from harness import simulate
from manoeuvres import IDEAL_ACTUATOR, car, following, light, road


@pytest.mark.parametrize("limit", [2, 5, 11])
def test_a_zone_is_entered_gently_and_driven_at_its_limit(limit):
    trace = simulate(road(60, -200, 15, route={"zones": [{"start": 0, "end": 30, "speed_limit": limit}]}))
    inside = trace.speed[(trace.position >= 0) & (trace.position <= 30)]
    assert limit - 0.5 < inside.min() <= inside.max() < limit + 0.2
    assert trace.command.min() > -1.5 and trace.speed[-1] > 14


@pytest.mark.parametrize("fault", [Zone(math.nan, 5, 3), Zone(9, 5, 3), Zone(0, 5, -1), Zone(0, 5, math.nan), None])
def test_a_faulty_zone_is_counted_and_loses_no_limit(fault):
    aggregator, known, new = Aggregator(load_config()), Zone(0, 50, 5), Zone(60, 70, 8)
    aggregator.snapshot(0.0, [], [], [], zones=[known])
    assert aggregator.snapshot(0.1, [], [], [], zones=[fault, new]).zones == (known, new)
    assert aggregator.counts["zones_invalid"] == 1
    assert aggregator.snapshot(0.2, [], [], [], zones=[]).zones == ()


@pytest.mark.parametrize(("position", "speed", "accepted"), [(-1.5, 0, True), (-1.5, 1, False), (-9, 0, False)])
def test_proceed_counts_only_at_rest_at_the_line(position, speed, accepted):
    controller = Controller()

    def step(now):
        return controller.step(now, Ego(now, position, speed), (), Signal(now, Phase.STOP_SIGN, 0.0))

    step(0.0)
    assert controller.proceed() is accepted
    assert (step(0.1).mode is Mode.CRUISE) is accepted


def test_a_restart_keeps_the_decision_the_lights_and_the_zones():
    first, second = Aggregator(load_config()), Aggregator(load_config())
    lights = [Signal(0.0, Phase.STOP_SIGN, 0.0), Signal(0.0, Phase.GREEN, 200.0)]
    second.resume(first.snapshot(0.0, [Ego(0.0, -1.5, 0.0)], [], lights, zones=[Zone(0, 9, 5)]))
    after = second.snapshot(0.1, [Ego(0.1, -1.5, 0.0)], [], [])
    assert (after.line, [after.signal, *after.other_signals], after.zones) == (Line.STOP, lights, (Zone(0, 9, 5),))


def test_a_silent_red_is_not_forgotten_because_a_further_light_is_heard():
    aggregator = Aggregator(load_config())
    for now in np.arange(0, 15, 0.1):
        lights = [Signal(now, Phase.GREEN, 200.0), *[Signal(now, Phase.RED, 0.0)] * bool(now < 1)]
        snapshot = aggregator.snapshot(now, [Ego(now, -1.5, 0.0)], [], lights)
    assert snapshot.line is Line.STOP


def test_a_prompt_start():
    scenario = road(14, 0, 0, vehicles=[car(3, 0, (4, 15, 1.5))])
    trace, ideal = simulate(scenario), simulate(scenario, IDEAL_ACTUATOR)
    assert 4 < trace.time[np.argmax(trace.speed > 0.1)] <= 5.2
    assert np.interp(20, trace.position, trace.time) - np.interp(20, trace.position + trace.gap, trace.time) < 2.5
    assert 4 < ideal.time[np.argmax(ideal.acceleration > 0.1)] <= 4.5


def test_the_floor_holds_where_the_set_gap_gives():
    def least_spare(floor):
        trace = simulate(following(30, (5, 3, 2.5), (18, 12, 1)), {"spacing.floor": floor})
        return (trace.gap - 3 - 2 * trace.speed).min()

    assert least_spare(False) < -0.5 and least_spare(True) > -0.1


def test_the_warning_names_the_headway_that_is_kept():
    settings = {"spacing.time_headway": 0.5, "actuator.gain_error": 0.01}
    kept = (simulate(road(50, 0, 14.8, vehicles=[car(25, 14.8)]), settings).gap[-1] - 3) / 14.8
    named = float(headway_warning(load_config("default", settings)).split("needs ")[1].split()[0])
    assert named == pytest.approx(kept, abs=0.2)
    assert headway_warning(load_config()) is None


def test_economy_trades_time_for_energy():
    scenario = road(45, -300, 15, route={"zones": [{"start": 0, "end": 20, "speed_limit": 5}]})
    hasty, thrifty = (simulate(scenario, {"comfort.economy": economy}) for economy in (0, 1))
    energies = [energy_lost(t.position[t.position < 20], t.speed[t.position < 20])[0] for t in (hasty, thrifty)]
    assert energies[1] < 0.9 * energies[0] and thrifty.position[-1] < hasty.position[-1]


@pytest.mark.skipif(not energy_bound.is_available(), reason=energy_bound.UNAVAILABLE)
def test_a_glide_is_near_the_least_energy():
    trace = simulate(road(24, -190, 15, light=light("red", 17, timing=True)))
    finish = trace.position[-1] + 190, 24.0
    least = energy_bound.least_energy((15, trace.speed[-1]), 190, 17, finish, (15, 1.2))
    assert 1 < energy_lost(trace.position, trace.speed)[0] / least < 1.12


def test_a_red_that_falls_silent_does_not_give_way_to_the_next_junction():
    def later(now, controller, ego, vehicles, signal):
        return ego, vehicles, signal if now < 2 else Signal(now, Phase.GREEN, 200.0)

    assert simulate(road(30, -120, light=light("red", 200)), tamper=later).position[-1] < 0


@pytest.mark.parametrize(("earliest", "believed_for"), [(20.0, 3.0), (2.0, 2.0), (0.0, 0.7), (None, 1.5)])
def test_a_silent_green_stands_no_longer_than_it_promised(earliest, believed_for):
    aggregator = Aggregator(load_config())
    aggregator.snapshot(0.0, [], [], [Signal(0.0, Phase.GREEN, 100.0, earliest)])
    phases = [aggregator.snapshot(believed_for + late, [], [], []).signal.phase for late in (-0.05, 0.05)]
    assert phases == [Phase.GREEN, Phase.UNKNOWN]


@pytest.mark.parametrize("distance", [3, 4.4])
def test_engaged_first_at_a_stop_sign_it_waits_where_it_stands(distance):
    trace = simulate(road(8, speed=0, route={"stop_signs": [{"stop_line": distance, "wait": 3}]}))
    assert trace.position[25] == 0 and trace.position[-1] > distance


@pytest.mark.parametrize(("speed", "distance"), [(4, 4.5), (4, 5.5), (4, 6.3), (6, 9.5), (6, 12)])
def test_a_junction_found_blocked_late_is_kept_clear_without_hard_braking(speed, distance):
    light, blocker = {"stop_line": 0, "remaining": 99}, {"position": 27, "speed": 0, "enters": 2}
    scenario = road(9, -distance - 2 * speed - 0.5, speed, light=light, vehicles=[blocker])
    trace = simulate(scenario, {"limits.speed_max": speed})
    assert trace.position[-1] < 0 and trace.acceleration.min() > -HARD
