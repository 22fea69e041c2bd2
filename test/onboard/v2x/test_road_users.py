"""Who is an obstacle, who is a neighbour and who has left, and what is said of each."""

import math

import pytest

from dpc_ros.onboard.v2x.codec.captures import read_frames
from dpc_ros.onboard.v2x.codec.decode import decode
from radio_drive import ODOMETER, Drive, straight_lanes, turned
from v2x_sender import J2735, Etsi, Seen, bend


@pytest.fixture
def road(standard):
    return Drive(standard, straight_lanes(200)).settle(-100, (-100, 0, 0))


def step(road, speed=0.0, left=0.0):
    return road.go(-100, (-100, left, 0), speed)


def seen(road, *objects, source=1):
    road.hear(road.standard.seen(source, road.now, objects, at=(-20, 15)))
    return road.bridge.vehicles(road.now)


@pytest.mark.parametrize(("left", "width", "in_lane"), [(2.9, 2.6, True), (2.9, 1.8, False), (-2.3, 0.8, False)])
def test_width_counts(road, left, width, in_lane):
    report = road.see((-50, left, 0), speed=0.0, width=width)[1]
    assert (report.in_lane, report.width, report.lateral) == (in_lane, width, pytest.approx(left, abs=0.02))


def test_the_truck_of_the_shared_case(shared):
    frames = [frame.content for frame in read_frames(shared("cases/truck_in_lane.hex"))]
    drive = Drive(J2735(), [], stamps="arrival")
    drive.hear(frames[0])
    drive.go(-150, (-150, 0, 0)).hear(frames[1])
    assert [(report.in_lane, report.width) for report in drive.see().values()] == [(True, 2.6)]


def test_a_neighbour_is_reported_until_it_is_none(road):
    report = road.see((-60, 3.5, -0.05), speed=10.0)[1]
    assert not report.in_lane
    assert (report.position - ODOMETER, report.lateral) == pytest.approx((-60, 3.55), abs=0.1)
    assert report.lateral_speed == pytest.approx(-0.5, abs=0.02)
    gone = step(road).see((-59, 7, 0))[1]
    assert (gone.in_lane, gone.lateral) == (False, None)


def test_doubt_removes_no_obstacle(road):
    road.see((-60, 0, 0))
    assert step(road).see((-60, 4, 0), error=6.0)[1].in_lane  # it does not know its own lane
    assert step(road).see((-60, 50_000, 0)) == {}  # a wild position
    assert not step(road).see((-60, 4, 0), error=1.0)[1].in_lane


def test_both_lanes_count_while_we_straddle_them(road):
    assert [r.in_lane for r in step(road, left=1.6).see((-60, 0, 0), (-50, 3.5, 0)).values()] == [True, True]


def test_an_obstacle_uncertain_is_not_said_to_be_aside(road):
    report = road.see((100, 12, 0.25))[1]
    assert (report.in_lane, report.lateral, report.lateral_speed, report.speed) == (True, None, None, 5.0)


def test_a_leader_that_cuts_the_turn_has_not_left(standard):
    drive = Drive(standard, turn="right").settle(-30)
    drive.see(bend(-5))
    front = (5.8, -6.2, -math.pi / 4) if type(standard) is J2735 else (4.6, -5.4, -math.pi / 4)
    assert drive.go(-30).see(front, length=2.2, width=0.8)[1].in_lane


def test_a_vehicle_that_creeps_across_blocks_the_lane(road):
    report = road.see((-50, 1, math.pi / 2), speed=2.0)[1]
    assert (report.in_lane, report.speed) == (True, pytest.approx(0, abs=0.01))


@pytest.mark.parametrize("degrees", [0, 180])
def test_reversing_is_a_negative_speed_whichever_heading_is_sent(road, degrees):
    assert road.see(turned((-50, 0, 0), degrees), speed=-4.0)[1].speed == pytest.approx(-4.0)


def test_the_stated_accuracy_is_passed_on(road):
    assert road.see((-50, 0, 0), error=1.5)[1].position_error == 1.5
    assert step(road).see((-50, 0, 0))[1].position_error is None


@pytest.mark.parametrize(("events", "acceleration"), [([7], -3.9), ([0, 6, 8], None)])
def test_the_hard_braking_flag(events, acceleration):
    assert Drive(J2735()).go(-100).see(bend(-50), events=events)[1].acceleration == acceleration


def test_a_damaged_part_two_loses_no_vehicle():
    whole = J2735().vehicle(1, 0, (0, 0, 0), 5.0, events=[7])
    cut = decode(whole[:2] + bytes([whole[2] - 2]) + whole[3:-2])
    assert (decode(whole).hard_braking, cut.hard_braking, cut.speed) == (True, False, 5.0)


@pytest.mark.parametrize(
    ("cause", "more", "acceleration"),
    [
        ((99, 1), {}, -3.9),
        ((99, 5), {"version": 1}, -3.9),
        ((99, 1), {"termination": "isCancellation"}, None),
        ((3, 1), {}, None),
    ],
)
def test_a_denm_of_hard_braking_marks_its_sender_for_a_moment(cause, more, acceleration):
    drive = Drive(Etsi()).go(-100)
    drive.see(bend(-50), bend(-30))
    drive.hear(drive.standard.denm(1, drive.now, cause, **more))
    said = [[report.acceleration for report in drive.go(-100).see(bend(-50), bend(-30)).values()] for _ in range(6)]
    assert (said[0], said[-1]) == ([acceleration, None], [None, None])


def test_a_roadside_unit_reports_vehicles_under_ids_of_its_own(road):
    car = Seen(1, (-60, 0.5, 0), 8.0)
    (first,), (second,) = seen(road, car), seen(road, car, source=2)
    assert len({first.id, second.id}) == 2 and min(first.id, second.id) >= 2**32
    assert (first.position - ODOMETER, first.lateral, first.speed) == pytest.approx((-57.75, 0.5, 8.0), abs=0.06)
    assert (first.length, first.width, first.position_error) == (4.5, 1.8, 0.5)
    assert first.stamp == pytest.approx(road.now, abs=0.002)


@pytest.mark.parametrize("error", [-2, 0, 3])
def test_a_roadside_units_view_of_us_is_no_vehicle(road, error):
    assert seen(step(road, speed=10.0), Seen(1, (-102.25 + error, 0.4, 0), 10.5)) == []


@pytest.mark.parametrize(
    ("left", "degrees", "speed", "expected"),
    [
        (0.5, 90, 1.4, (0.6, 0.0)),  # crossing
        (-5, 90, 1.4, (0.6, 0.0)),  # about to
        (-9, 90, 1.4, None),
        (-3, -90, 1.4, None),  # has crossed
        (-3, 0, 1.4, None),  # on the pavement
        (-3, 90, 0.0, None),  # waits at the kerb
        (-1.5, 180, 1.4, (0.6, -1.4)),
        (-1.5, 0, 6.0, (1.8, 6.0)),  # a cyclist
        (-2.8, 2, 6.0, None),
        (-9, 90, 6.0, (1.8, 0.0)),
    ],
)
def test_pedestrians_and_cyclists(road, left, degrees, speed, expected):
    reports = seen(road, Seen(1, (-60, left, math.radians(degrees)), speed, person=True))
    wanted = [] if expected is None else [pytest.approx((True, *expected), abs=0.02)]
    assert [(report.in_lane, report.length, report.speed) for report in reports] == wanted


@pytest.mark.parametrize(("station", "in_lane"), [(2, True), (5, False)])
def test_a_cyclist_who_sends_cams_is_let_cross(station, in_lane):
    reports = Drive(Etsi()).settle(-30).see((40, -8, math.pi / 2), length=1.8, width=0.6, station=station)
    assert (1 in reports) == in_lane


@pytest.mark.parametrize("degrees", [-1.9, 0, 1.9, 178.1, 180, 181.9])
def test_a_noisy_heading_does_not_swing_a_truck_into_the_lane(road, degrees):
    reports = road.see(turned((-50, 3.2, 0), degrees), turned((-20, -3.2, 0), degrees), speed=0.0, length=7, width=2.5)
    assert not any(report.in_lane for report in reports.values())


def test_a_vehicle_across_the_lane_stays_an_obstacle_as_we_draw_near(road):
    assert road.see((-96, 4, math.pi / 2), speed=0.0, length=12)[1].in_lane


def test_a_vehicle_across_the_lane_is_not_our_own_image(road):
    assert [report.in_lane for report in seen(road, Seen(1, (-98, 0, math.pi / 2), 1.0))] == [True]
