"""A light that a camera sees: alone, beside the radio, and with the controller behind it."""

import math
import random
from pathlib import Path

import pytest
from std_msgs.msg import String

import v2x_sender as sender
from bend_road import place
from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.common.schema import build
from dpc_ros.core import Controller, Phase, load_config
from dpc_ros.launching import vehicle_graph
from dpc_ros.onboard.v2x import camera
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.camera import Camera, Sighting, Vote, phase_for
from dpc_ros.onboard.v2x.lane.drawn_lane import load_lane
from dpc_ros.onboard.v2x.options import CameraOptions, RadioOptions
from dpc_ros.ros.vehicle.message_types import message_type
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario
from harness import Trace
from radio_drive import HOUR, ODOMETER, Drive, lane_with_lights, straight_lanes
from stack_messages import lamp, light_groups, needs

INSTALLED = needs("autoware_perception_msgs")
RED, AMBER, GREEN, WHITE = 1, 2, 3, 4
ROUND, LEFT, RIGHT, UP, UP_LEFT = 1, 2, 3, 4, 5
STRAIGHT = [(-300, 0), (300, 0)]
LETTERS = {"g": Phase.GREEN, "y": Phase.YELLOW, "r": Phase.RED, ".": Phase.UNKNOWN}


@pytest.fixture(params=[False, pytest.param(True, marks=INSTALLED)], ids=["fields", "real"])
def real(request):
    return request.param


@INSTALLED
def test_our_constants_are_autowares():
    kind = message_type("autoware_perception_msgs/msg/TrafficLightElement")
    assert {kind.RED: Phase.RED, kind.AMBER: Phase.YELLOW, kind.GREEN: Phase.GREEN} == camera.LAMPS
    assert camera.ARROWS == {"left": kind.LEFT_ARROW, "right": kind.RIGHT_ARROW, "straight": kind.UP_ARROW}
    assert set(camera.ANY_ARROW) == {getattr(kind, name) for name in dir(kind) if name.endswith("_ARROW")}
    assert (camera.CIRCLE, camera.SOLID_OFF, camera.FLASHING) == (kind.CIRCLE, kind.SOLID_OFF, kind.FLASHING)


@pytest.mark.parametrize(
    ("lamps", "straight", "left"),
    [
        ([(GREEN,)], "GREEN", "GREEN"),
        ([(RED,), (GREEN, LEFT)], "RED", "GREEN"),
        ([(RED,), (GREEN, UP), (GREEN, RIGHT)], "GREEN", "RED"),
        ([(GREEN,), (RED, LEFT)], "GREEN", "RED"),
        ([(RED,), (AMBER, LEFT)], "RED", "YELLOW"),
        ([(RED,), (GREEN, UP_LEFT)], "RED", "RED"),
        ([(RED,), (AMBER,)], "RED", "RED"),
        ([(RED,), (GREEN,)], "RED", "RED"),
        ([(GREEN, LEFT)], "UNKNOWN", "GREEN"),
        ([(RED, ROUND, 1), (GREEN, ROUND, 0)], "GREEN", "GREEN"),
        ([(RED, ROUND, 3)], "STOP_SIGN", "STOP_SIGN"),
        ([(GREEN,), (AMBER, LEFT, 3)], "GREEN", "UNKNOWN"),
        ([(RED, 0)], "RED", "RED"),
        ([(GREEN, 0), (WHITE,), (0, 0)], "UNKNOWN", "UNKNOWN"),
    ],
)
def test_arrows_count_by_the_turn(real, lamps, straight, left):
    elements = [lamp(real, *each) for each in lamps]
    assert (phase_for("straight", elements).name, phase_for("left", elements).name) == (straight, left)


@pytest.mark.parametrize(
    ("period", "frames", "believed"),
    [
        (0.1, "rrrrgrrggrrr", "rrrrrrrrrrrr"),
        (0.1, "rrrrggggg", "rrrrrrrgg"),
        (0.1, "ggggrggyg.g", "...gggggggg"),
        (0.1, "gggg.rgrg", "...gggggg"),
        (0.1, "gggg...y.y", "...ggggggy"),
        (0.1, "gggggyyyyyrrr", "...ggggyyyyyr"),
        (0.1, "gggggrgrgrgrg", "...ggggggrrrr"),
        (0.1, "..g..g.g..g", "..........."),
        (0.11, "gggg..........", "...gggggggggg."),
        (0.5, "rrggyy", "rrrgyy"),
    ],
)
def test_flicker_is_voted_out(period, frames, believed):
    vote, shown = Vote(), []
    for number, letter in enumerate(frames):
        for _ in range(2):
            vote.add(Sighting(number * period, LETTERS[letter]))
        shown.append(sighting.phase if (sighting := vote.at(number * period)) else Phase.UNKNOWN)
    assert shown == [LETTERS[letter] for letter in believed]


def test_each_of_autowares_groups_goes_to_its_own_line_and_the_drawn_turn_picks_the_arrow(real, tmp_path):
    points = {(-50, 0): {"light": 7}, (0, 0): {"light": 2**40}}
    lane = lane_with_lights(tmp_path, [(-300, 0), (10, 0), (10, 100)], points)
    seeing = Camera(CameraOptions(type="autoware"))
    road = Drive(None, [], seeing, lane=lane)
    arrow = [lamp(real, RED), lamp(real, GREEN, LEFT)]

    def phases(age=0.1):
        for _ in range(12):
            road.go(-70, (-70, 0, 0))
            groups = {7: arrow, 2**40: arrow, 9: [lamp(real, GREEN)]}
            road.bridge.see(light_groups(real, road.now - age, groups), road.now)
        return {round(each.stop_line - ODOMETER): each.phase for each in road.bridge.outputs(road.now).signals}

    assert phases() == {-50: Phase.RED, 0: Phase.GREEN} and not road.bridge.problems(road.now)
    assert set(phases(age=37).values()) == {Phase.UNKNOWN} and seeing.counts["colours_off_clock"]
    assert road.bridge.problems(road.now) == ["the camera does not see the light ahead"]
    stated = lane_with_lights(tmp_path, STRAIGHT, {(0, 0): {"light": 1, "turn": "Right", "intersection": None}})
    assert load_lane(Path(stated)).lines[0].turn == "right"


def watch(road, along, colour, heard=None, seconds=1.2):
    for _ in range(round(seconds / 0.11)):
        road.go(along, (along, 0, 0))
        road.bridge.see(String(data=colour), road.now)
        if heard:
            road.hear(road.standard.spat(road.now, {2: [heard, sender.mark(road.now + 20)]}))
        signal = road.bridge.signal(road.now)
    return signal


def test_a_plain_colour_is_of_the_next_line_in_reach_and_is_not_carried_to_the_one_after(tmp_path):
    lane = lane_with_lights(tmp_path, STRAIGHT, {(0, 0): {"light": 1}, (60, 0): {"light": 2}})
    road = Drive(None, [], seeing := Camera(CameraOptions()), lane=lane)
    assert watch(road, -200, "green").phase is Phase.UNKNOWN and not road.bridge.problems(road.now)
    assert watch(road, -30, " GREEN\n").phase is Phase.GREEN
    assert road.bridge.next_signal(road.now).phase is Phase.UNKNOWN
    assert watch(road, 6, "green", seconds=0.11).phase is Phase.UNKNOWN
    assert watch(road, 6, "grün").phase is Phase.UNKNOWN and seeing.counts["colours_invalid"]


@pytest.fixture(params=["map", "drawn for the camera", "drawn for both"])
def both(request, tmp_path):
    properties = {"light": 1} | ({"intersection": 7, "signal_group": 2} if "both" in request.param else {})
    lane = "" if request.param == "map" else lane_with_lights(tmp_path, STRAIGHT, {(-0.5, 0): properties})
    return Drive(sender.Etsi(), straight_lanes(100), Camera(CameraOptions()), lane=lane)


def test_the_radio_gives_the_timing_and_either_stands_in_for_the_other(both):
    for colour in ("green", "unknown"):
        signal = watch(both, -50, colour, "green")
        assert (signal.phase, signal.min_remaining) == (Phase.GREEN, pytest.approx(20, abs=0.2))
        assert both.bridge.next_signal(both.now) is None
    signal = watch(both, -50, "green", seconds=3)
    assert (signal.phase, signal.min_remaining) == (Phase.GREEN, None)


@pytest.mark.parametrize(("colour", "heard"), [("red", "green"), ("green", "red")])
def test_a_disagreement_means_stop_until_the_two_agree_again(both, colour, heard):
    assert watch(both, -50, colour, heard, seconds=3).phase is Phase.RED
    assert both.bridge.problems(both.now) == ["the camera and the radio disagree about the light ahead"]
    alone = ("unknown", "green") if heard == "green" else ("green", None)
    assert watch(both, -50, *alone, seconds=3).phase is Phase.UNKNOWN
    assert watch(both, -50, "green", "green").phase is Phase.GREEN and not both.bridge.problems(both.now)


def test_a_pose_far_from_the_drawn_lane_says_so(tmp_path):
    road = Drive(None, [], lane=lane_with_lights(tmp_path, STRAIGHT, {}))
    assert road.go(0, (0, 50, 0)).bridge.problems(road.now) == ["the vehicle is in no known lane"]
    assert "2 km from the drawn lane; check vehicle.origin" in road.go(0, (0, 2000, 0)).bridge.problems(road.now)[0]


@pytest.mark.parametrize(
    ("properties", "cause"),
    [
        (None, "needs radio.lane"),
        ({}, "give it a light"),
        ({"light": "north"}, "its light must be a whole number"),
        ({"light": 1, "turn": "up"}, "must be one of straight"),
    ],
)
def test_lights_that_cannot_be_placed_are_refused_before_the_start(tmp_path, monkeypatch, properties, cause):
    monkeypatch.setattr(vehicle_graph, "require_types", lambda _: None)
    lane = lane_with_lights(tmp_path, STRAIGHT, {} if properties is None else {(0, 0): properties})
    keys = "origin: {latitude: 48, longitude: -11}, objects: {topic: objects}, lights: {topic: light}"
    (tmp_path / "car.yaml").write_text(f"vehicle: {{{keys}}}\nradio: {{lane: {lane}}}")
    with pytest.raises(InputError, match=cause):
        vehicle_graph.nodes(tmp_path / "car.yaml", None, load_config(), "default", radio=False)


def drive(tmp_path, light, seed=0, hidden=lambda frame: False, vehicles=(), duration=30, unread=0.2, misread=0.05):
    """From 150 m at 14 m/s. The camera is 0.2 s late, and often shows nothing or the wrong colour."""
    keys = {"cav": {"position": -150, "speed": 14}, "light": {"stop_line": 0, **light}, "duration": duration}
    keys |= {"vehicles": list(vehicles), "sensor": {"range": 100}, "drivers": {"model": "idm", "desired_speed": 14}}
    config, draw, frames = load_config("default", {"limits.speed_max": 14.0}), random.Random(seed), []
    road, controller = make_road(build(Scenario, keys), config), Controller(config)
    options = RadioOptions(lane=lane_with_lights(tmp_path, [(-300, 0), (900, 0)], {(0, 0): {"light": 1}}))
    bridge = Bridge(options, Camera(CameraOptions()), has_radio=False)
    road.begin(HOUR)
    while not road.finished:
        seen, now = road.observe(), road.now
        frames.append(road.frame())
        shown, chance = frames[max(len(frames) - 3, 0)], draw.random()
        colour = shown.phase.name if chance > misread else draw.choice(["red", "yellow", "green"])
        bridge.place(GeoPose(*place(seen.ego.position, 0), 0.0), now, seen.ego)
        bridge.see(String(data="unknown" if hidden(shown) or chance > 1 - unread else colour), now)
        road.cav.apply(controller.step(now, seen.ego, [], bridge.outputs(now).signals, seen.detections), now)
        road.step()
    return Trace(frames, controller)


@pytest.mark.parametrize("seed", range(4))
def test_under_flicker_it_waits_out_a_red(tmp_path, seed):
    red = drive(tmp_path, {"start": "red", "remaining": 25}, seed)
    assert not red.ran_red and red.stops == 1 and red.command.min() > -2.5 and red.position[-1] > 0


def test_under_flicker_it_does_not_brake_for_a_green(tmp_path):
    traces = [drive(tmp_path, {"start": "green", "remaining": 60}, seed, duration=13) for seed in range(30)]
    assert min(trace.command.min() for trace in traces) > -1 and min(trace.position[-1] for trace in traces) > 20


def test_under_flicker_it_never_enters_on_red_wherever_the_yellow_finds_it(tmp_path):
    traces = [drive(tmp_path, {"start": "green", "remaining": 6 + n / 10}, n, duration=17) for n in range(45)]
    assert not any(trace.ran_red for trace in traces)
    assert traces[0].position[-1] < 0 < traces[-1].position[-1]


@pytest.mark.parametrize(
    ("light", "crosses"),
    [
        ({"start": "green", "remaining": 5, "red": 99}, False),
        ({"start": "red", "remaining": 20, "green": 60}, True),
    ],
    ids=["it turns red unseen", "it turns green unseen"],
)
def test_behind_a_lorry_it_crosses_only_on_a_green_that_it_has_seen(tmp_path, light, crosses):
    def hidden(frame):
        tail = min((other.position - other.length for other in frame.others), default=math.inf)
        return frame.time > 2 and tail < min(frame.position + 60, 40)

    trace = drive(tmp_path, light, 0, hidden, [{"position": -90, "speed": 14, "length": 16}], duration=40)
    assert sum(map(hidden, trace.frames)) > 50 and trace.command.min() > -3.5
    assert not trace.ran_red and (trace.position[-1] > 0) == crosses and trace.gap.min() > 1.5
