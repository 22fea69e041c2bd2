"""The measures, on drivers whose figures can be worked out by hand."""

import numpy as np
import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import Phase, load_config
from dpc_ros.lab.evaluation.cases import Case, Suite, make_case
from dpc_ros.lab.evaluation.energy import energy_lost
from dpc_ros.lab.evaluation.families import FAMILIES
from dpc_ros.lab.evaluation.measures import COUNTS, MEASURES, measure
from dpc_ros.lab.evaluation.report.statistics import summarize_suite, wilson
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.sim.road.scenario import Scenario

CONFIG = load_config("default", {"actuator": {"delay": 0.2, "lag": 0.2}, "limits.acceleration_min": -5})


class Blind:
    def __init__(self, config):
        self.alarmed = False

    def step(self, now, ego, vehicles, signal):
        return 0.0


class Panics(Blind):
    def step(self, now, ego, vehicles, signal):
        self.alarmed |= bool(vehicles) or (signal is not None and signal.phase is not Phase.GREEN)
        return -5.0 if self.alarmed else 0.0


class Dawdles(Blind):
    def step(self, now, ego, vehicles, signal):
        return -0.5


def result_of(driver, distance=None, **keys):
    scenario = {"drivers": {"model": "steady"}, "duration": 20, "cav": {"position": 0, "speed": 15}, **keys}
    case = Case("test", build(Scenario, scenario), CONFIG, distance)
    return measure(drive_case(case, driver if isinstance(driver, str) else f"{__name__}:{driver.__name__}"), case)


def incidents(result):
    return [name for name in COUNTS if result[name]]


# From 15 m/s, full braking through this actuator takes 22.5 + 15 * 0.4 - 0.1 = 28.4 m.
@pytest.mark.parametrize(
    ("gap", "delay", "kind"), [(29, 0, "avoidable"), (28, 0, "unavoidable"), (29, 0.1, "unavoidable")]
)
def test_a_cut_in_is_excused_only_if_full_braking_on_first_hearing_fails(gap, delay, kind):
    keys = {"vehicles": [{"gap": gap, "speed": 0, "enters": 1}], "radio": {"delay": delay}}
    assert incidents(result_of(Blind, **keys)) == [f"{kind}_collisions"]
    assert incidents(result_of(Panics, **keys)) == ([] if kind == "avoidable" else ["unavoidable_collisions"])


@pytest.mark.parametrize("enters", [0, 1])
def test_following_too_closely_before_the_leader_brakes_is_no_excuse(enters):
    leader = {"gap": 2, "speed": 15, "enters": enters, "script": [{"time": 4, "speed": 0, "rate": 8}]}
    assert incidents(result_of(Blind, vehicles=[leader])) == ["avoidable_collisions"]


@pytest.mark.parametrize(
    ("driver", "distance", "yellow", "kind"),
    [(Blind, 29, 1, "avoidable"), (Blind, 28, 1, "unavoidable"), (Panics, 27, 2, "avoidable")],
)
def test_a_red_entry_is_excused_only_if_neither_braking_nor_going_on_avoids_it(driver, distance, yellow, kind):
    light = {"stop_line": 15 + distance, "remaining": 1, "yellow": yellow}
    assert incidents(result_of(driver, light=light)) == [f"{kind}_red_entries"]


def test_time_and_energy_are_taken_at_the_finish_line():
    result = result_of(Blind, distance=100.7)
    assert (result["travel_time"], result["delay"]) == pytest.approx((100.7 / 15, 0), abs=1e-3)
    assert result["energy"] == pytest.approx((147.15 + 0.39 * 15**2) * 100.7 / 1e3, rel=1e-4)


def test_slowing_down_wins_nothing():
    steady, slow = result_of(Blind, distance=150), result_of(Dawdles, distance=150)
    assert slow["energy"] > 2 * steady["energy"] and slow["delay"] > 3.5
    stalled = result_of(Dawdles, distance=250)
    assert incidents(stalled) == ["unfinished"] and stalled["energy"] is None


def test_a_stop_costs_its_kinetic_energy_and_recuperation_returns_part():
    time = np.linspace(0, 2, 21)
    plain, recuperating = energy_lost(10 * time - 2.5 * time**2, 10 - 5 * time)
    assert plain == pytest.approx(75.0) and recuperating == pytest.approx(0.4 * 75 + 0.6 * 1.67, abs=0.05)


def test_the_error_of_constant_speed_behind_an_accelerating_leader_is_half_a_t_squared():
    leader = {"gap": 40, "speed": 15, "script": [{"time": 0, "speed": 60, "rate": 0.4}]}
    result = result_of("constant_speed", vehicles=[leader])
    assert [result[f"prediction_error_{t}s"] for t in (1, 3, 5)] == pytest.approx([0.2, 1.8, 5.0], rel=0.15)


def test_controllers_are_compared_only_on_cases_that_both_drove_cleanly():
    def run(case, controller, energy, red=0):
        figures = {**dict.fromkeys(COUNTS, 0), **dict.fromkeys(MEASURES, energy), "avoidable_red_entries": red}
        return {"family": "cut_in", "case": case, "controller": controller, **figures}

    runs = [run(case, *entry) for case in range(1, 5) for entry in (("default", 9.0 * case), ("idm", 10.0 * case))]
    summary = summarize_suite([*runs, run(9, "default", 500.0), run(9, "idm", 1.0, red=1)], lambda result: "")
    group = summary["groups"]["cut_in"]
    assert group["default_against"]["idm"]["energy"] == {"cases": 4, "percent": -10.0, "interval": [-10.0, -10.0]}
    low, high = group["controllers"]["idm"]["energy"]["interval"]
    assert summary["safe"] and 10 <= low < group["controllers"]["idm"]["energy"]["mean"] == 25 < high <= 40
    assert wilson(0, 100) == pytest.approx([0, 0.037], abs=1e-3)
    assert wilson(10, 100) == pytest.approx([0.0552, 0.1744], abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_cases_are_valid_seeded_and_within_the_guards_assumptions(family):
    cases = [make_case(Suite(), family, index) for index in range(40)]
    assert cases[0] == make_case(Suite(), family, 0) != make_case(Suite(seed=1), family, 0)
    assert len({case.distance for case in cases}) == 40
    for case in cases:
        assert all(m.rate <= case.config.guard.leader_braking for v in case.scenario.vehicles for m in v.script)
        assert case.scenario.actuator.delay is case.scenario.actuator.lag is None
