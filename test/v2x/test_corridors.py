"""Closed loop, from encoded messages to the command: no vehicle that stands in our lane is lost."""

import math

import pytest

from radio_corridor import START, Corridor, Standing, drive, gap_behind, outcome
from v2x_sender import J2735, Etsi, Seen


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


def test_the_cav_waits_for_a_pedestrian_and_then_drives_on(standard):
    corridor, there = Corridor(standard, [300], approach=120), 260

    def left(time):
        return -8.0 + 1.2 * time

    def traffic(time, *_):
        x, y, _ = corridor.pose(there, left(time))
        return [standard.seen(1, START + time, [Seen(1, (x, y, math.pi / 2), 1.2, person=True)], at=(300, 0))]

    steps = list(drive(corridor, 170, traffic, 20))
    assert left(next(n for n, step in enumerate(steps) if step.position > there - 2) / 10) > 2
    assert steps[-1].speed > 10
