"""What a junction's MAP and SPaT say beyond the lane and the phase: fragments, status, clocks and zones."""

import json
import math

import pytest

import bend_road
import v2x_sender as sender
from dpc_ros.common.errors import InputError
from dpc_ros.core.types import Phase
from dpc_ros.onboard.v2x.codec.captures import read_frames
from dpc_ros.onboard.v2x.codec.decode import decode
from radio_drive import ODOMETER, Drive, drawn_lane, feature, straight_lanes
from v2x_sender import J2735, Etsi, bend, lane, mark

WEST = (-50, 0, 0)


def test_the_fragments_of_a_map_are_joined(standard):
    approach, way_out = lane(1, [(0, 0), (-80, 0)], [(11, 2, "right")]), lane(11, [(0, -10), (0, -40)])
    road = Drive(standard, [])
    for _ in range(2):
        road.hear(standard.map([approach], layer=21))
        road.hear(standard.map([way_out], layer=22, at=(10, 0)))
        assert road.go(-50, WEST).see((10, -20, -math.pi / 2))[1].position == pytest.approx(ODOMETER + 25.7, abs=0.2)
    road.now += 11
    road.hear(standard.map([way_out], revision=2))
    assert road.go(-50, WEST).bridge.signal(road.now) is None


def test_the_shared_fragments_and_cohdas_header(shared):
    road = Drive(Etsi(), [])
    for frame in read_frames(shared("cases/mapem_two_fragments.hex")):
        road.hear(frame.content)
    assert road.go(-50, WEST).bridge.signal(road.now).stop_line == pytest.approx(ODOMETER, abs=0.1)
    frames = read_frames(shared("cases/cohda_udp_btp.hex"))
    assert [decode(frame.content).type for frame in frames] == ["cam", "spatem", "mapem"]


@pytest.mark.parametrize(("in_map", "in_spat"), [(0, None), (None, 0)])
def test_region_zero_is_no_region(standard, in_map, in_spat):
    road = Drive(standard, [])
    road.hear(standard.map(sender.bend_lanes(), region=in_map))
    assert road.go(-50).light({2: ["green"]}, region=in_spat).phase is Phase.GREEN


@pytest.mark.parametrize("bit", range(14))
def test_only_off_and_no_valid_spat_overrule_a_green(standard, bit):
    road = Drive(standard).go(-50)
    phase, problems = road.light({2: ["green"]}, status=[bit]).phase, road.bridge.problems(road.now)
    off = Phase.UNKNOWN, ["intersection 7 says that it is off, or has no valid SPaT"]
    assert (phase, problems) == (off if bit in (9, 13) else (Phase.GREEN, []))


@pytest.mark.parametrize(("age", "words"), [(0.7, None), (1.99, "2 s behind"), (-3, "3 s ahead of")])
def test_a_light_whose_clock_is_off_says_so(standard, age, words):
    road = Drive(standard).go(-50)
    road.light({2: ["green"]}, age=age)
    assert road.bridge.problems(road.now) == ([f"the clock of intersection 7 is {words} ours"] if words else [])
    assert road.bridge.counts["off_clock"] == bool(words)


@pytest.mark.parametrize(("state", "earliest"), [("red", 30), ("green", 10)])
def test_of_two_groups_the_stricter_timing_holds(standard, state, earliest):
    road = Drive(standard, turn="left").go(-50)
    signal = road.light({2: [state, mark(road.now + 10)], 3: [state, mark(road.now + 30)]})
    assert signal.min_remaining == pytest.approx(earliest, abs=0.11)


def limits(road, *places):
    zones = road.bridge.zones(road.now)
    found = ([z.speed_limit for z in zones if z.speed_limit and z.start <= ODOMETER + at < z.end] for at in places)
    return [min(speeds, default=None) for speeds in found]


def boxes(road):
    return [end - ODOMETER for z in road.bridge.zones(road.now) if z.keep_clear for end in (z.start, z.end)]


def test_a_maps_speed_limits_and_area_are_zones(standard):
    lanes = [lane(1, [(0, 0), (-40, 0), (-100, 0)], [(11, 2, "straight")]), lane(11, [(20, 0), (50, 0)])]
    lanes[0]["nodeList"][1][1]["attributes"] = {"data": [("speedLimits", sender.speed_limits(13.9))]}
    road = Drive(standard, [])
    road.hear(standard.map(lanes, limit=8.9))
    road.hear(standard.map(straight_lanes(30), junction=8, at=(200, 0), limit=11.2))
    road.go(-150, (-150, 0, 0))
    assert limits(road, -110, -90, -30, 10, 100) == [None, 13.9, 8.9, 8.9, 8.9]
    assert boxes(road) == pytest.approx([0, 20], abs=0.05)
    road.go(10, (10, 0, 0))  # now on the way to the next junction, but still inside this one
    assert limits(road, 10, 160, 180, 300) == [8.9, 8.9, 11.2, 11.2]
    assert boxes(road) == pytest.approx([0, 20, 200, 210], abs=0.05)


@pytest.mark.parametrize("sideways", [1.0, 2.0])
def test_bends_and_turns_are_zones(standard, sideways):
    road = Drive(standard, turn="right", lateral_acceleration=sideways).go(-110)
    wanted = [math.sqrt(sideways * radius) for radius in (70, 70, 10)]
    assert limits(road, -80, -40, 8) == pytest.approx(wanted, rel=0.1)
    assert limits(road, 35) == [None]


def test_zones_are_repeated_and_unknown_without_a_lane(standard):
    road = Drive(standard)
    assert road.bridge.outputs(road.now) == (None, [], None)
    for _ in range(3):
        first, again = road.go(-50).bridge.outputs(road.now), road.bridge.outputs(road.now + 0.02)
        assert (first.vehicles, len(first.signals), bool(first.zones), again) == ([], 1, True, (None, [], None))


def test_a_drawn_lane_has_its_own_bends_and_the_maps_rules(standard, tmp_path):
    road = Drive(standard, [], lane=drawn_lane(tmp_path, map(bend, range(-200, 100, 2)))).go(-190)
    assert limits(road, -150, 60) == [pytest.approx(math.sqrt(140), rel=0.05), None]
    road.hear(standard.map(sender.bend_lanes(), limit=8.9))
    assert limits(road.go(-190), -150, -50) == [pytest.approx(math.sqrt(140), rel=0.05), 8.9]
    assert boxes(road) == pytest.approx([0, 20], abs=0.1)


def test_points_on_a_drawn_lane_give_limits_and_a_junctions_depth(tmp_path):
    def at(x):
        return bend_road.place(x, 0)[::-1]

    def drawn(*points):
        features = [feature("LineString", [at(-200), at(100)]), *points]
        (tmp_path / "lane.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return Drive(J2735(), [], lane=str(tmp_path / "lane.json")).go(-150, (-150, 0, 0))

    sign = feature("Point", at(-100), speed_limit=8, intersection=None)
    road = drawn(feature("Point", at(0), intersection=7, signal_group=2, depth=25, speed_limit=12), sign)
    assert limits(road, -120, -50, 50) == [None, 8, 12]
    assert boxes(road) == pytest.approx([0, 25], abs=0.05)
    with pytest.raises(InputError, match=r"speed_limit of the Point at .* from 1 to 45 m/s"):
        drawn(feature("Point", at(0), speed_limit=50))
