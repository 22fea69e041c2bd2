"""What the search has found, each reduced to its cause."""

import pytest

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
