"""From datagrams and a pose to vehicles and a signal along the lane."""

import json
import math
import socket
from collections import Counter

import pytest

import bend_road
import v2x_sender as sender
from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry import earth
from dpc_ros.core.types import Phase
from dpc_ros.onboard.v2x.lane.drawn_lane import load_lane
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.v2x.receiver import Receiver
from radio_drive import HOUR, ODOMETER, Drive, drawn_lane, feature, straight_lanes, turned
from v2x_sender import J2735, bend, lane, mark


def test_vehicles_are_measured_along_the_curve(standard):
    reports = Drive(standard).go(-100).see(bend(-70), bend(-20, 0.8), bend(10), bend(150), age=0.3)
    assert [r.position - ODOMETER for r in reports.values()] == pytest.approx([-70, -20, 10, 150], abs=0.15)
    assert (reports[1].speed, reports[1].length) == (pytest.approx(5.0, abs=0.01), 4.5)
    assert reports[1].stamp == pytest.approx(HOUR - 20.19, abs=0.002)


def test_other_traffic_is_left_out(standard):
    drive = Drive(standard).settle(-100)
    far_lane, oncoming, crossing = bend(-60, 7), turned(bend(-50), 180), turned(bend(10), 90)
    straight_on = (*earth.moved(bend(-100)[:2], bend(-100)[2], 50), bend(-100)[2])
    assert drive.see(far_lane, oncoming, crossing, straight_on, bend(-110), bend(-99.7)) == {}  # the last is our echo


def test_a_standing_vehicle_blocks_whichever_way_it_points(standard):
    report = Drive(standard).go(-100).see(turned(bend(-50), 180), speed=None, length=0)[1]
    assert (report.in_lane, report.speed, report.length) == (True, 0.0, 5.0)


def test_a_departure_is_repeated_and_silence_is_none(standard):
    drive = Drive(standard).settle(-100)
    assert drive.see(bend(-60), bend(-40)).keys() == {1, 2}
    assert drive.go(-100).see(bend(-59, 2.3))[1].in_lane
    later = [drive.go(-100).see(bend(-58, 7)) for _ in range(15)]
    assert [[(r.id, r.in_lane) for r in reports.values()] for reports in later] == [[(1, False)]] * 10 + [[]] * 5
    assert drive.see(bend(-59), age=0.01)[1].in_lane
    assert drive.see(bend(-59, 3.5), age=0.5) == {}  # an older message, delayed


def test_one_that_turns_off_stays_until_its_rear_is_out(standard):
    drive = Drive(standard).settle(-30)
    drive.see(bend(5))
    assert drive.go(-30).see((10, -5, -1.2))[1].in_lane
    assert not drive.go(-30).see((10, -10, -1.57))[1].in_lane


def test_one_in_an_unmapped_bend_is_not_taken_to_have_left(standard):
    drive = Drive(standard).settle(60)
    drive.see(bend(90), bend(110))
    reports = drive.go(60).see((91, 3.5, 0.0), (111, 5, 0.2))
    assert (reports[1].in_lane, reports[2].in_lane) == (False, True)


def test_a_new_bridge_clears_those_that_left_while_it_was_down(standard):
    assert not Drive(standard).go(-100).see(bend(-60, 3.5))[1].in_lane


@pytest.mark.parametrize(
    ("left", "turn", "phase"),
    [(0, "straight", Phase.GREEN), (0, "right", Phase.YELLOW), (0, "left", Phase.YELLOW), (3.5, "right", Phase.RED)],
)
def test_the_lane_and_the_turn_choose_the_group(standard, left, turn, phase):
    signal = Drive(standard, turn=turn).go(-30, bend(-30, left)).light({2: ["green"], 3: ["yellow"], 4: ["red"]})
    assert signal.phase is phase
    assert signal.stop_line == pytest.approx(ODOMETER - 30 * left / 70, abs=0.1)


def test_a_turn_is_known_by_its_shape_and_followed(standard):
    lanes = sender.bend_lanes()
    lanes[0] = lane(1, [(0, 0), (-30, 0)], [(11, 2, None), (12, 3, None)])
    drive = Drive(standard, lanes, turn="right").settle(-30, (-30, 0, 0))
    assert drive.light({2: ["green"], 3: ["red"]}).phase is Phase.RED
    reports = drive.see((10, -20, -math.pi / 2), (30, 0, 0))
    assert [(key, r.position - ODOMETER) for key, r in reports.items()] == [(1, pytest.approx(25.7, abs=0.2))]


@pytest.mark.parametrize(
    ("group", "state", "phase"),
    [
        (None, "green", Phase.UNKNOWN),
        (0, "green", Phase.UNKNOWN),
        (255, "red", Phase.GREEN),
        (2, "dark", Phase.UNKNOWN),
        (2, "caution-Conflicting-Traffic", Phase.UNKNOWN),
        (2, "stop-Then-Proceed", Phase.STOP_SIGN),
        (2, "pre-Movement", Phase.RED),
        (2, "permissive-Movement-Allowed", Phase.GREEN),
        (2, "permissive-clearance", Phase.YELLOW),
    ],
)
def test_phases_on_a_short_approach(group, state, phase):
    drive = Drive(J2735(), [lane(1, [(0, 0), (-30, 0)], [(9, group, "straight")])]).go(-200, (-200, 4, 0))
    signal = drive.light({group or 0: [state]})
    assert (signal.phase, signal.stop_line) == (phase, pytest.approx(ODOMETER, abs=0.05))


@pytest.mark.parametrize("minute", [True, False])
@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ((5, 25, 50), (5, 25, 50)),
        ((-0.5, -0.5, 30), (0, None, 30)),
        ((30, 31, 10), (30, 31, None)),
        ((5, 2, 9), (5, None, 9)),
    ],
)
def test_timing_across_the_hour(standard, minute, ends, expected):
    drive = Drive(standard).go(-50)
    signal = drive.light({2: ["red", *(mark(drive.now - 0.7 + end) for end in ends)]}, age=0.7, minute=minute)
    assert signal.stamp == pytest.approx(drive.now - 0.7, abs=0.002)
    assert (signal.min_remaining, signal.likely_remaining, signal.max_remaining) == pytest.approx(expected, abs=0.11)


def test_a_green_from_another_junction_or_time_is_not_believed(standard):
    drive = Drive(standard).go(-50)
    assert drive.light({2: ["green"]}, junction=8).phase is Phase.UNKNOWN
    assert drive.light({2: ["green"]}, region=3).phase is Phase.UNKNOWN
    assert drive.light({2: ["green"]}, age=40, minute=False).phase is Phase.UNKNOWN
    assert drive.light({2: ["green"]}, age=60).phase is Phase.UNKNOWN
    assert drive.bridge.counts["off_clock"] == 2
    assert drive.go(-50).light({2: ["red"]}).phase is Phase.RED
    assert drive.light({2: ["green"]}, age=0.1).phase is Phase.RED
    played = Drive(standard, stamps="arrival").go(-50)
    signal = played.light({2: ["green", mark(played.now - 990)]}, age=1000)
    assert (signal.phase, signal.stamp, signal.min_remaining) == (Phase.GREEN, played.now, pytest.approx(10, abs=0.11))


def test_nothing_jumps_from_one_junction_to_the_next(standard):
    drive = Drive(standard)
    drive.hear(standard.map([lane(1, [(0, 0), (-30, 0)], [(9, 2, "straight")])], junction=8, at=(150, 0)))
    for along in range(-60, 140):
        drive.go(along, speed=9.0).hear(standard.spat(drive.now, {2: ["red"]}, junction=8))
        signal = drive.light({2: ["green"]})
        assert drive.see(bend(along + 25))[1].position == pytest.approx(ODOMETER + along + 25, abs=0.15)
        if along != 5:
            phase, line = (Phase.GREEN, 0) if along < 5 else (Phase.RED, 150)
            assert (signal.phase, signal.stop_line) == (phase, pytest.approx(ODOMETER + line, abs=0.15))


@pytest.fixture(params=[250, -250])
def with_another_junction(standard, request):
    drive, other = Drive(standard), request.param
    drive.hear(standard.map([lane(1, [(0, 0), (-30, 0)], [(9, 2, "straight")])], junction=8, at=(other, 0)))
    assert drive.go(-11).bridge.signal(drive.now).stop_line == pytest.approx(ODOMETER, abs=0.15)
    return drive


@pytest.mark.parametrize("aside", [-5, -8])
def test_no_other_junctions_extension_leads_past_the_light_of_a_lane_that_we_are_beside(with_another_junction, aside):
    drive, beside = with_another_junction, bend(-10, aside)
    for _ in range(2):
        signal = drive.go(-10, beside).light({2: ["green"]})
        assert (signal.phase, signal.stop_line) == (Phase.UNKNOWN, pytest.approx(ODOMETER - 10 - beside[0], abs=0.15))
        assert drive.bridge.problems(drive.now) == ["intersection 7 has no signal group for this lane"]


def test_far_beside_it_no_lane_is_known(with_another_junction):
    drive = with_another_junction
    for _ in range(2):
        assert drive.go(-10, bend(-10, -20)).bridge.problems(drive.now) == ["the vehicle is in no known lane"]


def test_without_a_lane_or_a_pose_the_road_is_not_called_empty(standard):
    drive = Drive(standard)
    for pose in (bend(-50, -8), turned(bend(-50), 180)):
        assert drive.go(-50, pose).bridge.vehicles(drive.now) is None
    assert drive.bridge.problems(drive.now) == ["the vehicle is in no known lane"]
    assert drive.go(-50).bridge.vehicles(drive.now) == []
    assert drive.bridge.vehicles(drive.now + 1) is None
    assert drive.bridge.signal(drive.now + 1) is None


LINE = feature("LineString", [bend_road.place(*bend(along)[:2])[::-1] for along in range(-200, 100, 4)])
STOP = feature("Point", bend_road.place(0, 0)[::-1], intersection=7, signal_group=2)


@pytest.mark.parametrize("with_map", [True, False])
def test_a_drawn_lane(standard, tmp_path, with_map):
    path = tmp_path / "lane.geojson"
    path.write_text(json.dumps(LINE if with_map else {"type": "FeatureCollection", "features": [LINE, STOP]}))
    drive = Drive(standard, None if with_map else [], lane=str(path)).go(-190)
    assert drive.see(bend(-150))[1].position == pytest.approx(ODOMETER - 150, abs=0.15)
    signal = drive.light({2: ["red"], 4: ["green"]})
    assert (signal.phase, signal.stop_line) == (Phase.RED, pytest.approx(ODOMETER, abs=0.15))
    assert drive.go(110).bridge.vehicles(drive.now) is None


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ([], "exactly one"),
        ([LINE, feature("point", [1, 2])], "type 'point'"),
        ([3], "not GeoJSON"),
        ([feature("LineString", [[1, 2], [1, 2]])], "ends where it starts"),
        ([feature("LineString", [[1, 2], [500000, 2]])], "point 2"),
        ([feature("LineString", [[1, 2], [math.nan, 2]])], "point 2"),
        ([feature("LineString", [[0, 0], [180, 0]])], "further than"),
        ([LINE, feature("Point", [1, 2], intersection=7, signal_group=2)], "not on the lane"),
        ([LINE, {**STOP, "properties": {"intersection": 7}}], "signal_group"),
    ],
)
def test_a_bad_drawn_lane_is_refused(tmp_path, features, words):
    (tmp_path / "lane.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match=f"lane.json: .*{words}"):
        load_lane(tmp_path / "lane.json")


def test_the_earth_pose_is_a_true_rotation():
    for pose in (earth.GeoPose(48.0, -11.0, 2.5), earth.GeoPose(-33.9, 179.9, -1.0)):
        x, y, z, w = earth.earth_orientation(pose)
        here = earth.to_earth(*pose[:2])
        ahead = earth.to_earth(*earth.Plane(*pose[:2]).place(earth.moved((0, 0), pose.yaw, 1.0)))
        forward = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)
        assert forward == pytest.approx([b - a for a, b in zip(here, ahead, strict=True)], abs=1e-5)
        assert earth.from_earth_pose(here, z, w) == pytest.approx(pose)


def test_the_port_admits_only_named_senders():
    counts, port = Counter(), sender.free_port()
    receiver = Receiver(RadioOptions(port=port, senders="127.0.0.2"), counts)
    with pytest.raises(InputError, match="cannot listen"):
        Receiver(RadioOptions(port=port), counts)
    for source, number in (("127.0.0.3", 5), ("127.0.0.2", 100)):
        with socket.socket(type=socket.SOCK_DGRAM) as unit:
            unit.bind((source, 0))
            for _ in range(number):
                unit.sendto(source.encode(), ("127.0.0.1", port))
    heard = []
    for _ in range(1000):
        heard += receiver.datagrams()
    receiver.close()
    assert heard == [b"127.0.0.2"] * 100
    assert counts == {"dropped_sender": 5}


@pytest.mark.parametrize(("length", "degrees"), [(4.5, 30), (12, 25)])
def test_a_standing_vehicle_whose_rear_is_in_the_lane_blocks_it(standard, length, degrees):
    rear = turned(bend(-60), -degrees)
    front = (*earth.moved(rear[:2], rear[2], length), rear[2])
    assert Drive(standard).settle(-100).see(front, speed=0.0, length=length)[1].in_lane


@pytest.mark.parametrize("spacing", [25, 150])
def test_a_light_that_follows_closely_is_passed_on_too(standard, spacing):
    drive = Drive(standard, straight_lanes(100))
    drive.hear(standard.map(straight_lanes(8), junction=8, at=(spacing, 0)))
    drive.go(-80, (-80, 0, 0)).hear(standard.spat(drive.now, {2: ["red"]}, junction=8))
    assert drive.light({2: ["green"]}).phase is Phase.GREEN
    following = drive.bridge.next_signal(drive.now)
    if spacing > 100:
        assert following is None
    else:
        assert (following.phase, following.stop_line) == (Phase.RED, pytest.approx(ODOMETER + spacing, abs=0.1))


def test_a_drawn_turn_chooses_its_own_signal_group(standard, tmp_path):
    path = drawn_lane(tmp_path, [*map(bend, range(-120, 1, 5)), (7, -3), (10, -10), (10, -40)])
    assert Drive(standard, lane=path).go(-30).light({2: ["green"], 3: ["red"]}).phase is Phase.RED
    assert Drive(standard, lane=path).go(-30).light({2: ["red"], 3: ["green"]}).phase is Phase.GREEN


def test_a_drawn_lane_meets_both_stop_lines_of_one_junction(standard, tmp_path):
    lanes = [
        lane(1, [(0, 0), (-100, 0)], [(2, 2, "straight")]),
        lane(2, [(40, 0), (15, 0)], [(11, 3, "straight")]),
        lane(11, [(55, 0), (80, 0)]),
    ]
    drive = Drive(standard, lanes, lane=drawn_lane(tmp_path, [(-100, 0), (80, 0)]))
    for along, line, phase in [(-30, 0, Phase.GREEN), (20, 40, Phase.RED)]:
        signal = drive.go(along, (along, 0, 0)).light({2: ["green"], 3: ["red"]})
        assert (signal.phase, signal.stop_line) == (phase, pytest.approx(ODOMETER + line, abs=0.1))


def test_a_drawn_lane_beside_the_maps_has_an_unknown_light(standard, tmp_path):
    path = drawn_lane(tmp_path, [bend(along, -2.6) for along in range(-120, 41, 5)])
    drive = Drive(standard, lane=path).go(-30, bend(-30, -2.6))
    assert drive.light({2: ["green"]}).phase is Phase.UNKNOWN
    assert "no signal group" in drive.bridge.problems(drive.now)[0]


def test_a_radio_that_was_never_heard_is_no_empty_road(standard, tmp_path):
    drive = Drive(standard, [], lane=drawn_lane(tmp_path, map(bend, range(-120, 41, 5)))).go(-30)
    assert drive.bridge.vehicles(drive.now) is None
    assert drive.see(bend(-10))[1].in_lane


def test_timing_counts_from_the_stamp_when_a_message_is_early(standard):
    signal = Drive(standard).go(-30).light({2: ["red", mark(HOUR + 5)]}, age=-0.05)
    assert signal.stamp + signal.min_remaining == pytest.approx(HOUR + 5, abs=0.002)
