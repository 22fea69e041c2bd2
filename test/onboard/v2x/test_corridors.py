"""Closed loop, from encoded messages to the command: no vehicle that stands in our lane is lost."""

import math
import random

import pytest

from radio_corridor import START, Corridor, Standing, drive, gap_behind, outcome, stop_at_last_light
from v2x_sender import J2735, Etsi, Seen, lane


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
    assert outcome(seed) == "stopped behind it"


@pytest.mark.parametrize("seed", [4105, 4127, 4181])
def test_a_road_that_bends_away_between_two_maps_is_followed_to_the_next_red(seed):
    short, braking = stop_at_last_light(seed)
    assert 0 < short < 3 and braking < 2.5


def test_with_a_stop_line_near_and_no_lane_that_fits_it_stops(standard):
    corridor = Corridor(standard, [300, 600], [(380, 190, 1 / 300)])
    steps = list(drive(corridor, 290, nobody, 30))
    assert 495 < next(step.position for step in steps if not step.has_lane) < 505
    assert not any(step.position > 570 and not step.has_lane for step in steps)


def without_our_lane(lines, left, bends=(), red=None):
    """The second junction's map has one lane, which lies to our left by that much."""
    corridor = Corridor(J2735(), lines, bends)
    corridor.red = red
    x, y, _ = corridor.pose(lines[1])
    beside = [
        [(p[0] - x, p[1] - y) for p in (corridor.pose(lines[1] + a, left) for a in ends)]
        for ends in ((0, -30), (20, 50))
    ]
    lanes = [lane(1, beside[0], [(11, 2, "straight")]), lane(11, beside[1])]
    corridor.maps[1] = corridor.standard.map(lanes, junction=1, at=(x, y))
    return list(drive(corridor, 280, nobody, 40, speed=15.0))


@pytest.mark.parametrize(
    ("lines", "left"),
    [
        ([300, 385], 3.5),
        ([300, 480], -3.5),
        ([300, 500], 7),
        ([300, 600], -3.5),
        ([300, 660], 7),
        ([300, 600, 665], 3.5),
    ],
)
def test_it_stops_at_a_junction_whose_map_leaves_our_lane_out(lines, left):
    last = without_our_lane(lines, left)[-1]
    assert last.speed == 0 and 0 < lines[1] - last.position < 3


def test_it_stops_before_such_a_junction_after_a_bend():
    last = without_our_lane([300, 600], -3.5, [(380, 190, 1 / 300)])[-1]
    assert last.speed == 0 and last.position < 600 and not last.has_lane


def test_the_junction_of_a_road_alongside_is_not_ours():
    assert without_our_lane([300, 480, 800], 15)[-1].position > 820


@pytest.mark.parametrize(("before", "degrees"), [(45, 12), (100, 6), (150, 6)])
def test_a_green_far_behind_does_not_replace_a_red_that_was_heard_beside_us(before, degrees):
    last = without_our_lane([300, 600], 7, [(600 - before, 20, math.radians(degrees) / 20)], red=1)[-1]
    assert last.speed == 0 and last.position < 600


@pytest.mark.parametrize("start", [325, 325.35, 325.7, 326.05])
def test_off_centre_at_the_end_of_a_map_it_keeps_its_lane(start):
    corridor = Corridor(J2735(), [300, 600], [(530, 30, math.radians(5) / 30)])
    centred = corridor.pose
    corridor.pose = lambda along, left=0.0: centred(along, left + 0.4)
    steps = list(drive(corridor, start, nobody, 25))
    assert steps[-1].position > 610 and all(step.has_lane for step in steps)


def after_a_bend(degrees):
    return Corridor(J2735(), [300], [(352, 150 * math.radians(abs(degrees)), math.copysign(1 / 150, degrees))])


@pytest.mark.parametrize("degrees", [10, -30])
def test_a_car_that_reaches_into_the_lane_after_an_unmapped_bend(degrees):
    gap, _ = gap_behind(after_a_bend(degrees), 330, Standing(590, math.copysign(2.15, degrees)))
    assert gap > 2.5


@pytest.mark.parametrize("degrees", [10, -30])
def test_a_pedestrian_at_the_lanes_edge_after_an_unmapped_bend(degrees):
    corridor = after_a_bend(degrees)
    x, y, _ = pose = corridor.pose(590, math.copysign(1.5, degrees))

    def traffic(time, *_):
        return [corridor.standard.seen(1, START + time, [Seen(1, pose, 0.0, person=True)], at=(round(x), round(y)))]

    assert 575 < list(drive(corridor, 330, traffic, 35))[-1].position < 587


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


@pytest.mark.parametrize(("connected", "units"), [(False, 1), (False, 2), (True, 1), (True, 2)])
def test_a_leader_that_several_report_is_one_track_and_our_image_is_none(standard, connected, units):
    corridor, noise = Corridor(standard, [300], approach=120), random.Random(units)

    def leader(time):
        """Its front and its speed: it stops at 2 m/s2 after 5 s."""
        braking = min(max(time - 5, 0), 6)
        return 150 + 12 * (min(time, 5) + braking) - braking**2, 12 - 2 * braking

    def traffic(time, position, speed):
        front, its_speed = leader(time)
        if connected:
            yield standard.vehicle(1, START + time, corridor.pose(front + 0.8), its_speed, error=1.5)
        for unit, bias in enumerate((0.4, -0.5)[:units]):
            cars = enumerate([(front, its_speed), (position, speed)], 10 * unit)
            seen = [Seen(key, corridor.pose(at - 2.25 + bias + noise.gauss(0, 0.1)), v) for key, (at, v) in cars]
            yield standard.seen(unit, START + time, seen, at=(300 - 90 * unit, 10))

    steps = list(drive(corridor, 115, traffic, 22, speed=12.0))
    assert {step.tracks for step in steps[10:]} == {1}
    assert leader(22)[0] - 4.5 - steps[-1].position == pytest.approx(3, abs=1.5)
    assert min(step.acceleration for step in steps) > -3


def nobody(*_):
    return []


def test_a_mapped_bend_is_taken_at_its_speed():
    steps = list(drive(Corridor(J2735(), [300], [(220, 40, 1 / 40)], approach=120), 100, nobody, 20))
    in_bend = [step.speed for step in steps if 225 < step.position < 255]
    assert 7.5 < max(in_bend) < math.sqrt(2 * 40) + 0.7
