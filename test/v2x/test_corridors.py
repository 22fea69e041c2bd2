"""Closed loop, from encoded messages to the command: no vehicle that stands in our lane is lost."""

import pytest

from radio_corridor import Corridor, Standing, gap_behind, outcome
from v2x_sender import J2735, Etsi


@pytest.mark.parametrize("rear", [412, 420, 428, 436])
def test_a_car_where_the_next_junctions_lane_is_first_guessed(rear):
    gap, _ = gap_behind(Corridor(J2735(), [300, 750]), 280, Standing(rear))
    assert gap == pytest.approx(3, abs=0.7)


def test_a_truck_that_stands_a_metre_inside_the_lane():
    gap, _ = gap_behind(Corridor(Etsi(), [300]), 150, Standing(260, -2.1, 12.0, 2.6))
    assert gap == pytest.approx(3, abs=0.7)


@pytest.mark.parametrize("curvature", [1 / 150, -1 / 150])
def test_a_car_round_a_bend_that_no_map_shows(curvature):
    gap, _ = gap_behind(Corridor(J2735(), [300], [(350, 60, curvature)]), 280, Standing(385))
    assert gap > 2


@pytest.mark.parametrize("seed", range(12))
def test_generated_corridors(seed):
    assert outcome(seed) in ("stopped behind it", *(["stopped off the map"] if seed % 2 else []))
