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


def test_a_sensor_that_confirms_its_own_objects_is_heeded_at_the_first_look():
    scenario = road(5, speed=8.3, vehicles=[car(6.2, 2.8, enters=1)], radio={"connected": 0}, sensor={"range": 150})
    waiting, trusting = (
        simulate(scenario, {"limits.speed_max": 8.3, "tracking.confirm": confirm}) for confirm in (True, False)
    )
    assert (waiting.command < -4).argmax() - (trusting.command < -4).argmax() == 1
    assert trusting.gap[10:].min() > 0
