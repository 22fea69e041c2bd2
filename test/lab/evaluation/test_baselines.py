"""The baselines are the published laws, and no straw men."""

import math

import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import load_config
from dpc_ros.lab.evaluation.baselines import Acc, Idm, Obstacle
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.sim.road.scenario import Scenario

CONFIG = load_config("default", {"spacing.time_headway": 1.5, "spacing.standstill_gap": 3, "comfort.acceleration": 1.2})
both = pytest.mark.parametrize("name", ["idm", "acc"])


def frames_of(name, **keys):
    scenario = build(Scenario, {"drivers": {"model": "steady"}, "duration": 40, **keys})
    return drive_case(Case("test", scenario, CONFIG), name).run.frames


def test_the_laws_are_the_published_ones():
    ahead = Obstacle(gap=20.0, speed=9.0, acceleration=0.0, rest_gap=3.0)
    assert Acc(CONFIG).law(10.0, ahead) == pytest.approx(0.23 * (20 - 3 - 15) + 0.07 * -1)
    wanted_gap = 3 + 15 + 10 * 1 / (2 * math.sqrt(1.2 * 2.0))
    assert Idm(CONFIG).law(10.0, ahead) == pytest.approx(1.2 * (1 - (10 / 15) ** 4 - (wanted_gap / 20) ** 2))


@pytest.mark.parametrize("delay", [0.0, 0.4])
@pytest.mark.parametrize(("name", "gap"), [("acc", 15.0), ("idm", 15.0 / math.sqrt(1 - (8 / 15) ** 4))])
def test_it_keeps_the_set_headway_however_old_the_reports(name, gap, delay):
    frames = frames_of(name, vehicles=[{"gap": 25, "speed": 8}], radio={"delay": delay})
    assert frames[-1].gap == pytest.approx(gap, abs=0.1)


@both
def test_it_stops_comfortably_at_red_and_leaves_on_green(name):
    frames = frames_of(name, light={"stop_line": 0, "start": "red", "red": 33})
    assert -3 < frames[329].position < 0 and frames[329].speed < 0.1
    assert min(frame.acceleration for frame in frames) > -CONFIG.comfort.braking
    assert frames[-1].position > 10


@both
def test_it_does_not_brake_for_a_red_that_is_known_to_end_in_time(name):
    frames = frames_of(name, duration=15, light={"stop_line": 0, "start": "red", "red": 8, "timing": True})
    assert min(frame.speed for frame in frames) > 14.99


@both
def test_it_goes_through_a_late_yellow_and_stops_for_an_early_one(name):
    def position_at_red(start):
        light = {"stop_line": 0, "remaining": 1, "yellow": 3}
        return frames_of(name, duration=15, cav={"position": start, "speed": 15}, light=light)[-1].position

    assert position_at_red(-90) < 0 < position_at_red(-35)


@both
def test_it_survives_full_braking_ahead_over_a_poor_radio(name):
    leader = {"gap": 25, "speed": 14, "script": [{"time": 5, "speed": 0, "rate": 6}]}
    radio = {"delay": 0.2, "loss": 0.1, "position_noise": 0.1, "speed_noise": 0.1}
    frames = frames_of(name, duration=15, vehicles=[leader], radio=radio)
    assert frames[-1].time == 15 and min(frame.gap for frame in frames) > 0.5
