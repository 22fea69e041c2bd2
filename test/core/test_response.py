"""The answer to a shortfall, a late report and a short sight is in proportion. A new case is a new row."""

import json
from dataclasses import replace

import numpy as np
import pytest

import reckless
import tampering as fault
from dpc_ros.cli.main import main
from dpc_ros.core import Controller, Detection, Detections, Ego, Vehicle, load_config
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.results.folder import read_run
from harness import simulate
from manoeuvres import INF, car, check, road, row

BEHIND_IT = {"end_speed": 0, "end_gap": (2.5, 4)}


def handed_over(speed, gap, *script, **more):
    """A person follows for 13 s, and then engages."""
    scenario = road(25, vehicles=[car(gap, speed, *script)], **more)
    return {**scenario, "cav": {"position": 0, "speed": speed, "engages": 13}}, {"limits.speed_max": speed}


def by_sensor(duration, speed, sensor_range, *vehicles):
    keys = {"sensor": {"range": sensor_range, "speed_noise": 0.03}, "radio": {"connected": 0}}
    return road(duration, speed=speed, vehicles=list(vehicles), **keys), {"limits.speed_max": speed}


def fog(start, end, sensor_range):
    def change(frame):
        return replace(frame, reach=sensor_range, objects=[each for each in frame.objects if each.gap <= sensor_range])

    return fault.sensor_frames(start, end, change)


def overtaken_in_our_lane(now, controller, ego, vehicles, signal):
    return ego, [Vehicle(9, now, 19 * now - 25, 19.0, 2.2)], signal


STEADY_14 = road(25, speed=14, vehicles=[car(31, 14)])

# fmt: off
CASES = [
    # Hand-overs and cut-ins
    *[row(f"engaged at the set gap, {speed} m/s", *handed_over(speed, 3 + 2 * speed), deceleration=(-INF, 2),
          guarded=0, jerk=(0, 2.5)) for speed in (14, 20, 28)],
    *[row(f"engaged at 0.8 s, {speed} m/s", *handed_over(speed, 0.8 * speed), deceleration=(-INF, 2), guarded=0)
      for speed in (8, 20, 30)],
    *[row(f"engaged at 1.2 s, and the leader stops at {rate}", *handed_over(20, 24, (13.5, 0, rate)))
      for rate in (2, 4)],
    row("engaged at 0.8 s, and the leader stops at 8 once the distance is won", *handed_over(20, 16, (20, 0, 8))),
    row("a motorcycle overtakes inside the lane", road(15), {"limits.speed_max": 14}, tamper=overtaken_in_our_lane,
        deceleration=(-INF, 2.5)),
    row("a car at our 28 m/s enters 1.2 s ahead", road(16, speed=28, vehicles=[car(33.6, 28, enters=5)]),
        {"limits.speed_max": 28}, jerk=(0, 2.5)),
    row("a slow camera shows a cut-in that cannot be stopped for, but it pulls away",
        road(8, vehicles=[car(6.5, 7, (3, 14, 2.5), enters=3)], sensor={"range": 150, "rate": 3, "delay": 0.2},
             radio={"connected": 0}), {"limits.speed_max": 14}, least_gap=(0.1, INF)),
    # Late reports
    row("unheard for 1 s", STEADY_14, tamper=fault.silence(15, 16), deceleration=(-INF, 3.5)),
    row("unheard for 1 s, with known brakes", STEADY_14, {"actuator.gain_error": 0.05}, tamper=fault.silence(15, 16),
        deceleration=(-INF, 2.5)),
    row("unheard for 1 s while it stops at 8", road(25, speed=14, vehicles=[car(31, 14, (15, 0, 8))]),
        tamper=fault.silence(15, 16)),
    # Sight
    *[row(f"a standing car, at {speed} m/s with {sight} m of range", *by_sensor(50, speed, sight, car(300, 0)),
          **BEHIND_IT, counted=["speed_limited_by_sight"]) for speed, sight in ((15, 25), (28, 80))],
    row("comes down to its sight in comfort", *by_sensor(20, 28, 80), guarded=0, deceleration=(0, 2), jerk=(0, 2.5),
        end_speed=(18, 23)),
    row("a standing car in fog", *by_sensor(45, 20, 150, car(400, 0)), tamper=fog(5, 99, 30), **BEHIND_IT),
    row("the fog lifts", *by_sensor(35, 20, 150), tamper=fog(2, 15, 30), least_speed=(8, 13), end_speed=(19.5, 20.1)),
    row("one damaged frame shortens no sight", *by_sensor(8, 20, 150), tamper=fog(4, 4.1, 0), least_speed=(19.95, 20)),
    row("with no sensor left, it stops", *by_sensor(20, 15, 150), tamper=fault.sensor_frames(3, 99, lambda _: None),
        end_speed=(0, 0.05), deceleration=(0, 2.5)),
    row("the sight may be ignored", by_sensor(10, 15, 25)[0], {"guard.within_sight": False}, least_speed=(14.95, 15)),
    # Our own speed
    *[row(f"own speed reads 0 below 0.8 m/s, from {gap} m", road(40, speed=8, vehicles=[car(gap, 0)]), **BEHIND_IT,
          tamper=fault.own_state(0, 99, lambda ego: replace(ego, speed=ego.speed * (ego.speed >= 0.8))),
          deceleration=(0, 2.5)) for gap in (55, 60, 65)],
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_response(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)


@pytest.mark.parametrize(("rule", "braking"), [("moderate", (0, 1)), ("strict", (5, 5))])
def test_while_a_person_drives_the_command_is_that_of_a_hand_over(rule, braking):
    controller = Controller(load_config("default", {"limits.speed_max": 20, "guard.cut_in": rule}))
    for step in range(150):
        now = step / 10
        ego, leader = Ego(now, 20 * now, 20.0, 0.0, manual=True), Vehicle(1, now, 20 * now + 29, 20.0, 5.0)
        assert braking[0] <= -controller.step(now, ego, [leader]).acceleration <= braking[1]


def test_the_recovery_ends_when_the_distance_is_won_and_not_before():
    controller, margins = Controller(), []
    for step, gap in enumerate([11] * 150 + [11 + 0.2 * k for k in range(300)] + [71 - 0.2 * k for k in range(300)]):
        now = step / 10
        ego, leader = Ego(now, 15 * now, 15.0, 0.0, overruled=True), Vehicle(1, now, 15 * now + gap + 5, 15.0, 5.0)
        margins.append(controller._chain.step(now, [ego], [leader], [])[0].snapshot.tracks[0].allowance)
    assert min(margins[:150]) > 10 and max(margins[450:]) == 0


@pytest.mark.parametrize("planner", ["full", "random"])
@pytest.mark.parametrize("family", ["emergency_brake", "cut_in", "hand_over", "lane_change"])
def test_no_planner_causes_an_avoidable_collision(family, planner):
    assert not [index for index in range(5) if reckless.collides_avoidably(6100, family, index, planner)]


@pytest.mark.parametrize("planner", ["full", "random"])
@pytest.mark.parametrize(
    "case",
    [
        pytest.param((6100, "connected_0", 13), id="a camera misses the leader just as it stops"),
        pytest.param((6102, "cut_in", 108), id="a car enters 0.4 s ahead, and brakes hard 2 s later"),
        pytest.param((6102, "connected_0", 65), id="the same after 1 s, seen by a camera at 3 Hz"),
        pytest.param((6104, "cut_in", 52), id="a car enters 0.8 s ahead, 4.5 m/s slower, and brakes 0.6 s later"),
        pytest.param((6104, "connected_30", 44), id="one like it that brakes at once, seen by a camera"),
        pytest.param((6105, "connected_0", 13), id="a standing car seems to jump away as it enters the blind zone"),
        pytest.param((6105, "connected_30", 68), id="the car beyond one in the blind zone moves off"),
    ],
)
def test_nor_in_these_hard_cases(case, planner):
    assert reckless.drive(*case, planner).hit is None


@pytest.mark.parametrize(
    ("gap", "rate", "braking"), [(45, 0.6, (1.4, 1.8)), (100, 0.6, (-INF, 0.6)), (45, 0.01, (-INF, 0.2))]
)
def test_a_leader_that_is_lost_as_it_slows_draws_moderate_braking_if_its_worst_would_be_too_near(gap, rate, braking):
    scenario, settings = by_sensor(10.5, 14, 150, car(gap, 14, (7, 0, rate)))
    missed = fault.sensor_frames(8, 11, lambda frame: replace(frame, objects=()))
    check(scenario, settings, missed, (), {"braking": braking, "guarded": 0})


@pytest.mark.parametrize("index", range(6))
def test_full_throttle_gains_no_speed_on_a_shortfall_and_the_distance_is_won(index):
    frames = [frame for frame in reckless.drive(1, "hand_over", index, "full").run.frames if frame.mode != "manual"]
    start = frames[0]
    if start.gap < 1.5 * start.speed:
        assert max(frame.speed for frame in frames[:20]) < start.speed + 0.3
        closing = max(start.speed - start.others[0].speed, 0.0)  # the person's, which takes a second to shed
        assert min(frame.gap for frame in frames) > start.gap - 0.5 - closing
    assert frames[-1].gap > 1.2 * frames[-1].speed


def test_caution_for_a_tentative_object_ends_if_no_further_frame_comes():
    controller = Controller(load_config())
    for step in range(35):
        now = step / 10
        frame = Detections(now, 150.0, [Detection(8.0, 15.0)] * (step == 20)) if step <= 20 else None
        leader = Vehicle(1, now, 15 * now + 90, 15.0, 5.0)
        controller.step(now, Ego(now, 15 * now, 15.0), [leader], None, frame)
    assert 3 <= controller.diagnostics["commands_cautious"] <= 6


@pytest.mark.parametrize(
    ("gap", "speed", "command"),
    [(90, 0.0, 0.0), (32, 0.0, -2.5), (8, 0.0, 0.0), (8, 0.15, 0.0), (40, 12.0, 0.0), (8, 5.0, -2.5), (2, 10.0, -2.5)],
)
def test_a_pressing_tentative_object_draws_comfortable_braking_unless_it_looks_like_an_echo(gap, speed, command):
    controller = Controller(load_config("default", {"actuator.learn": False}))
    for step in range(21):
        frame = Detections(step / 10, 150.0, [Detection(gap, speed)] * (step == 20))
        sent = controller.step(step / 10, Ego(step / 10, 1.5 * step, 15.0, 0.0), detections=frame)
    assert sent.acceleration == pytest.approx(command, abs=0.01)


def test_braking_for_a_tentative_object_lasts_until_a_slow_cameras_next_frame():
    controller, commands = Controller(load_config("default", {"actuator.learn": False})), []
    for step in range(24):
        frame = Detections(step / 10 - 0.2, 150.0, [Detection(5.0, 10.0)] * (step == 21)) if step % 3 == 0 else None
        commands.append(controller.step(step / 10, Ego(step / 10, 1.5 * step, 15.0, 0.0), detections=frame))
    assert [each.acceleration for each in commands[21:]] == pytest.approx([-2.5] * 3)


def test_a_tentative_object_takes_acceleration_away_for_one_frame():
    scenario, settings = by_sensor(4, 8, 150)
    ghost = fault.sensor_frames(3, 3.1, lambda frame: replace(frame, objects=[Detection(3.0, 0.0)]))
    sound, faulty = (simulate(scenario, {**settings, "limits.speed_max": 15}, tamper=t) for t in (None, ghost))
    assert np.min(faulty.command - sound.command) == pytest.approx(-0.2, abs=0.05)


@pytest.mark.parametrize(
    ("scenario", "headway", "remedy"),
    [
        (road(60, speed=14, vehicles=[car(31, 14)]), 1.2, "dpc calibrate"),
        (by_sensor(90, 25, 250, car(80, 25))[0], 2.0, "by radio"),
    ],
)
def test_it_says_which_gap_it_will_keep_and_what_would_shorten_it(scenario, headway, remedy, tmp_path, capsys):
    (tmp_path / "road.yaml").write_text(json.dumps({"drivers": {"model": "steady"}, **scenario}))
    settings = ["--set", f"spacing.time_headway={headway}", "--set", "limits.speed_max=27"]
    assert main(["simulate", str(tmp_path / "road.yaml"), "--out", str(tmp_path / "out"), *settings]) == 0
    told, last = capsys.readouterr().out, read_run(tmp_path / "out").frames[-1]
    assert float(told.split("needs ")[1].split()[0]) == pytest.approx((last.gap - 3) / last.speed, abs=0.15)
    assert remedy in told


@pytest.mark.parametrize("index", range(12))
def test_a_drawn_hand_over_behind_a_steady_leader_is_gentle(index):
    trial = drive_case(make_case(Suite(1), "hand_over", index), "default")
    assert trial.finished and min(frame.acceleration for frame in trial.run.frames) > -2
