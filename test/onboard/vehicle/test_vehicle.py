"""The vehicle interface's rules, and its set-up, without a graph."""

import math
from collections import Counter
from pathlib import Path

import pytest
from geometry_msgs.msg import AccelWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

import bend_road
from dpc_ros.cli.main import main
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.common.schema import build, setting_names
from dpc_ros.core import load_config
from dpc_ros.core.response import Response
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.onboard.vehicle.engagement import Engagement
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import ACCELERATION, FIX, ODOMETRY, PROBLEMS, TWIST, Readings
from dpc_ros.onboard.vehicle.sensors import Georeference, Odometer
from dpc_ros.onboard.vehicle.setup_file import Setup, load_setup
from dpc_ros.ros.messages.stamps import header

ROOT = Path(__file__).parents[3]
INPUTS = ("speed", "road", "override", "command")


class Bench:
    def __init__(self, has_stack=False, **switches):
        self.engagement, self.now = Engagement(load_config("default"), True, has_stack, switches), 100.0
        self.switches = switches

    def run(self, seconds, without="", mode=Mode.CRUISE, acceleration=1.0, speed=10.0):
        """The outputs while the controller asks for `acceleration`, and one input may be missing."""
        outputs, engagement = [], self.engagement
        for _ in range(round(seconds / 0.02)):
            self.now = now = self.now + 0.02
            if without != "speed":
                engagement.ego = Ego(now, 0.0, speed)
            if without != "road":
                engagement.hear_road(now)
            if without != "override":
                engagement.add_override(False, now)
            if without != "command":
                engagement.add_command(Command(now, acceleration, 10.1, 0.3, mode), now)
            for name in self.switches.keys() - {without}:
                engagement.add_switch(name, self.switches[name], now)
            outputs.append(engagement.output(now))
            self.status = engagement.status(outputs[-1], now)
        return outputs

    def engage(self):
        return self.engagement.engage(self.now)


@pytest.fixture
def driving():
    bench = Bench()
    assert set(bench.run(1.1)) == {None}
    assert bench.engagement.manual
    assert bench.engage() == []
    assert set(bench.run(0.1)) == {(1.0, 10.1)}
    assert not bench.engagement.manual
    return bench


@pytest.mark.parametrize(
    ("conditions", "word"),
    [({"without": name}, name) for name in INPUTS]
    + [({"mode": mode}, mode.value) for mode in (Mode.WAITING, Mode.WATCHDOG, Mode.EGO_LOST)]
    + [({"acceleration": math.nan}, "command"), ({"speed": -1.0}, "reversing"), ({"seconds": 0.5}, "less than")],
)
def test_it_engages_only_on_healthy_inputs(conditions, word):
    bench = Bench()
    bench.run(**{"seconds": 2, **conditions})
    (reason,) = bench.engage()
    assert word in reason
    assert set(bench.run(2)) == {None}


def test_an_override_lets_go_at_once_and_for_good(driving):
    driving.engagement.add_override(True, driving.now)
    assert driving.engagement.output(driving.now) is None
    assert driving.engage() == ["the driver is overriding"]
    assert set(driving.run(1)) == {None}


def test_it_brakes_fully_when_the_command_runs_out(driving):
    driving.engagement.config = load_config("default", {"limits.acceleration_min": -6})
    outputs = driving.run(1, without="command")
    assert {o.acceleration for o in outputs[:14]} == {1.0}
    assert {o.acceleration for o in outputs[15:]} == {-6.0}
    assert outputs[-1].speed == pytest.approx(10.1 - 0.7 * 6, abs=0.15)
    assert driving.run(0.1)[-1] == (1.0, 10.1)


@pytest.mark.parametrize("stamp", [-5.0, 5.0, math.nan])
def test_a_command_from_another_time_is_not_applied(driving, stamp):
    driving.engagement.add_command(Command(driving.now + stamp, 3.0, 11.0, math.inf, Mode.CRUISE), driving.now)
    assert driving.engagement.output(driving.now) == (1.0, 10.1)


@pytest.mark.parametrize("lost", INPUTS)
def test_a_lasting_fault_ends_in_a_stop_that_only_a_person_ends(driving, lost):
    outputs = driving.run(9, without=lost)[26:]
    assert max(output.acceleration for output in outputs) <= 0
    assert outputs[-1] == (-5.0 if lost == "command" else -2.5, 0.0)
    assert all(output.acceleration <= -2.5 and output.speed == 0 for output in driving.run(3))
    assert lost in driving.engagement.halted_by and driving.engagement.manual
    assert driving.engage() == []
    assert driving.run(0.1)[-1] == (1.0, 10.1)


def test_the_gates_own_braking_passes_and_control_returns(driving):
    assert driving.run(1, without="road", acceleration=-4.0)[-1].acceleration == -4.0
    assert driving.run(5, mode=Mode.WATCHDOG, acceleration=-1.0)[-1].acceleration == -1.0
    assert driving.run(0.1)[-1] == (1.0, 10.1)


@pytest.mark.parametrize(("speed", "without"), [(-0.8, ""), (0.0, "road")])
def test_a_fault_at_rest_or_in_reverse_holds_the_brake(driving, speed, without):
    driving.run(0.6, without=without, speed=speed, acceleration=-1.0)
    assert {output.acceleration for output in driving.run(1, without=without, speed=speed)} == {-2.5}


def on_a_slope(bench, speed, offset, gain, seconds):
    """The speeds of a car with lag and a friction brake, while the road is not heard and the gate wants to go on."""
    speeds, acting = [], min(-offset / gain, 0.0) if speed else -2.5
    for _ in range(round(seconds / 0.02)):
        (output,) = bench.run(0.02, without="road", acceleration=1.0, speed=speed)
        acting += (output.acceleration - acting) * 0.1
        free, friction = speed + (offset + gain * max(acting, 0)) * 0.02, gain * max(-acting, 0) * 0.02
        speeds.append(speed := math.copysign(max(abs(free) - friction, 0), free))
    return speeds


@pytest.mark.parametrize("offset", [-1.2, -0.5, 0.5, 1.2])
@pytest.mark.parametrize("gain", [0.7, 1.3])
def test_on_a_slope_a_fault_gains_no_speed_and_ends_at_rest(driving, offset, gain):
    driving.engagement.learn(Response(offset, gain, gain, 3.0))
    driving.run(0.6, without="road")
    speeds = on_a_slope(driving, 10.0, offset, gain, 15)
    assert max(speeds) < 10.01 and min(speeds) > -0.01 and set(speeds[-300:]) == {0.0}
    braking = max(earlier - later for earlier, later in zip(speeds, speeds[50:], strict=False))  # in a second
    assert braking > 2.2 and driving.engagement.is_overruled(driving.now)


@pytest.mark.parametrize(("speed", "offset"), [(5.0, 1.2), (0.0, 1.2), (0.0, -1.2)])
@pytest.mark.parametrize("learnt", [None, Response(0.0, 1.3, 1.3, 5.0), Response(math.nan, 1, 0, 1)])
def test_a_brake_that_does_not_hold_is_put_on_fully_whatever_was_learnt(driving, speed, offset, learnt):
    driving.engagement.config = load_config("default", {"comfort.braking": 1.0})
    driving.engagement.learn(learnt)
    driving.run(0.6, without="road", speed=speed)
    speeds = on_a_slope(driving, speed, offset, 0.7, 15)
    assert set(speeds[-300:]) == {0.0}
    assert speed or abs(sum(speeds)) * 0.02 < 0.2


def test_only_its_own_rules_and_a_stack_overrule(driving):
    assert not driving.engagement.is_overruled(driving.now)
    driving.engagement.hear_stack(True, driving.now)
    assert driving.engagement.is_overruled(driving.now)
    driving.run(0.3)
    assert not driving.engagement.is_overruled(driving.now)


@pytest.mark.parametrize("lost", INPUTS)
def test_a_person_is_called_when_a_fault_begins_and_until_they_act(driving, lost):
    assert driving.status == ("engaged", "", 1.0, 10.1, "", "", 15.0)
    driving.run(0.6, without=lost)
    assert driving.status.state == "engaged" and lost in driving.status.reason and lost in driving.status.take_over
    driving.run(3, without=lost)
    sent = driving.run(9)[-1]
    assert driving.status[:4] == ("halted", driving.status.take_over, *sent) and lost in driving.status.reason
    driving.engagement.disengage()
    driving.run(0.1)
    assert driving.status == ("ready", "", None, None, "", "", 15.0)


def test_a_brief_cause_is_signalled_long_enough_to_be_noticed(driving):
    driving.run(0.4, without="command")
    driving.run(1.5)
    assert driving.status.take_over == "there is no valid command"
    driving.run(1)
    assert not driving.status.take_over


def equipped():
    bench = Bench(accelerator=False, gear=True, parking_brake=False, kit_fault=False)
    bench.run(1.1)
    assert bench.engage() == []
    return bench


@pytest.mark.parametrize(("name", "word"), [("gear", "gear"), ("parking_brake", "parking"), ("kit_fault", "kit")])
def test_an_interlock_halts_at_once_and_keeps_it_from_engaging(name, word):
    bench = equipped()
    bench.switches[name] ^= True
    assert bench.run(0.02)[0].acceleration <= 0
    assert bench.status.state == "halted" and word in bench.status.reason
    assert bench.engage() == [bench.status.reason]
    bench.switches[name] ^= True
    assert bench.run(3)[-1].acceleration == -2.5
    bench.run(0.6, without=name)
    assert bench.engage() == [f"the {name} topic is not heard"]


def test_the_accelerator_overrides_without_disengaging_and_the_brake_still_disengages():
    bench = equipped()
    bench.switches["accelerator"] = True
    assert set(bench.run(5, acceleration=-3.0, speed=17.0)) == {(0.0, 17.0)}
    assert (bench.status.state, bench.status.take_over, bench.engagement.manual) == ("overridden", "", True)
    bench.switches["accelerator"] = False
    assert bench.run(0.02) == [(1.0, 10.1)] and bench.status.state == "engaged" and not bench.engagement.manual
    bench.switches["accelerator"] = True
    bench.engagement.add_override(True, bench.now)
    assert set(bench.run(1)) == {None}


def test_an_accelerator_that_falls_silent_while_pressed_does_not_keep_the_brake_off():
    bench = equipped()
    bench.switches["accelerator"] = True
    bench.run(1)
    assert bench.run(5, without="accelerator")[-1].acceleration == -2.5
    assert bench.status[:2] == ("halted", "the accelerator topic is not heard")


def test_a_driver_can_drive_out_of_a_halt_which_then_goes_on_gently():
    bench = equipped()
    bench.run(5, without="road", speed=0.0)
    bench.switches["accelerator"] = True
    assert set(bench.run(1, speed=4.0)) == {(0.0, 4.0)}
    assert bench.status.state == "overridden" and "road" in bench.status.take_over
    bench.switches["accelerator"] = False
    outputs = bench.run(2, speed=4.0)
    assert (outputs[0].acceleration, outputs[-1].acceleration) == (pytest.approx(-0.04), -2.5)


@pytest.mark.parametrize(("speed", "request_"), [(0.0, ""), (5.0, "the run has ended")])
def test_the_end_of_the_run_needs_a_person_only_if_the_vehicle_moves(driving, speed, request_):
    driving.engagement.end()
    assert driving.run(5, without="road", speed=speed)[-1].acceleration == -2.5
    assert (driving.status.state, driving.status.take_over) == ("ended", request_)
    assert driving.engage() == ["the run has ended"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["set"], "takes KEY=VALUE"),
        (["set", "limits.speed_max"], "takes KEY=VALUE"),
        (["set", "--timeout", "1", "guard.enabled=false"], "only limits.speed_max and spacing.time_headway"),
        (["set", "limits.speed_max=nan"], "limits.speed_max"),
        (["set", "spacing.time_headway=0.1"], "spacing.time_headway"),
        (["engage", "limits.speed_max=5"], "does not take"),
    ],
)
def test_a_bad_change_is_refused_before_anything_is_asked(capsys, words, said):
    assert main(["vehicle", *words]) == 2
    assert said in capsys.readouterr().err


def test_with_a_stack_it_needs_to_hear_that_too():
    bench = Bench(has_stack=True)
    bench.run(2)
    assert bench.engage() == ["the stack's command is not heard"]
    bench.engagement.hear_stack(False, bench.now)
    assert bench.engage() == []
    bench.run(3)
    assert "stack" in bench.engagement.halted_by


@pytest.mark.parametrize(
    ("kind", "variance", "assumed", "is_used", "counted"),
    [
        (NavSatFix.COVARIANCE_TYPE_UNKNOWN, 0.0, 0, False, "poses_of_unknown_accuracy"),
        (NavSatFix.COVARIANCE_TYPE_UNKNOWN, 0.01, 0, False, "poses_of_unknown_accuracy"),
        (NavSatFix.COVARIANCE_TYPE_UNKNOWN, 1e6, 0.5, True, None),
        (NavSatFix.COVARIANCE_TYPE_UNKNOWN, 0.0, 3, False, "poses_invalid"),
        (NavSatFix.COVARIANCE_TYPE_KNOWN, -1.0, 0, False, "poses_of_unknown_accuracy"),
        (NavSatFix.COVARIANCE_TYPE_KNOWN, math.nan, 0, False, "poses_of_unknown_accuracy"),
        (NavSatFix.COVARIANCE_TYPE_KNOWN, 0.0, 0, True, "poses_without_covariance"),
        (NavSatFix.COVARIANCE_TYPE_APPROXIMATED, 0.25, 0, True, None),
        (NavSatFix.COVARIANCE_TYPE_APPROXIMATED, 4.0, 0.5, False, "poses_invalid"),
    ],
)
def test_an_unknown_accuracy_is_not_a_perfect_one(kind, variance, assumed, is_used, counted):
    readings = Readings(build(VehicleOptions, {"source": "fix", "assumed_position_error": assumed}), lambda: 0.5)
    for north in (0, 5):
        fix = NavSatFix(position_covariance_type=kind)
        fix.status.status, (fix.latitude, fix.longitude) = 0, bend_road.place(0, north)
        fix.position_covariance[0], fix.position_covariance[4] = min(0.0001, abs(variance)), variance
        pose = readings.add(fix, FIX, 0.0).pose
    assert (pose is not None) == is_used
    assert set(+readings.counts) - {"poses_without_heading"} == {counted} - {None}
    assert set(readings.counts) <= set(PROBLEMS)


@pytest.mark.parametrize(("frame", "speed"), [("base_link", -0.5), ("gps", 0.5)])
def test_a_twist_tells_reversing_only_in_the_vehicles_own_frame(frame, speed):
    twist = TwistStamped()
    twist.header.frame_id, twist.twist.linear.x, twist.twist.linear.y = frame, -0.4, 0.3
    assert Readings(build(VehicleOptions, {}), lambda: 0.5).add(twist, TWIST, 0.0).ego.speed == pytest.approx(speed)


def test_a_measured_acceleration_goes_with_the_speed_while_it_is_fresh():
    readings = Readings(build(VehicleOptions, {}), lambda: 0.5)
    measured = AccelWithCovarianceStamped(header=header(10.0))
    measured.accel.accel.linear.x = -1.5
    readings.add(measured, ACCELERATION, 10.0)
    egos = [readings.add(Odometry(header=header(time)), ODOMETRY, time).ego for time in (10.02, 10.5)]
    assert [ego.acceleration for ego in egos] == [-1.5, None]


def test_the_odometer_skips_what_is_no_measurement():
    counts = Counter()
    odometer = Odometer(counts)
    for stamp, speed in [(1.0, 2.0), (1.1, math.nan), (9.0, 2.0), (0.9, 2.0), (0.0, 2.0), (1.2, 4.0)]:
        odometer.add(stamp, speed, 1.2, 0.5, 50.0)
    assert odometer.state.position == pytest.approx(50.6)
    assert counts == {"speeds_invalid": 1, "speeds_off_clock": 2, "speeds_out_of_order": 1}


def test_both_sources_give_the_front_bumper():
    origin = {"latitude": bend_road.LATITUDE, "longitude": bend_road.LONGITUDE, "yaw": 90}
    reference = Georeference(build(VehicleOptions, {"origin": origin, "bumper": {"ahead": 3, "left": 1}}), Counter())
    assert reference.of_fix(*bend_road.place(0, 6), True, 0.0) is None
    for pose in (
        reference.of_odometry((10, 0), (0, 0, 0, 1), 0.0),
        reference.of_fix(*bend_road.place(0, 10), True, 0.0),
    ):
        assert Plane(bend_road.LATITUDE, bend_road.LONGITUDE).point(*pose[:2]) == pytest.approx((-1, 13), abs=0.01)
        assert pose.yaw == pytest.approx(math.pi / 2)
    assert reference.of_fix(*bend_road.place(0, 11), False, 0.0) is None
    assert reference.of_fix(*bend_road.place(0, 11), True, 4.0) is None
    assert reference.of_odometry((10, 0), (0, 0, 0, 0), 0.0) is None
    assert reference.of_odometry((math.nan, 0), (0, 0, 0, 1), 0.0) is None


def test_the_shipped_files_load_and_the_docs_name_every_key():
    assert load_setup(ROOT / "config/vehicle.yaml").radio.address == "127.0.0.1"
    assert load_config(ROOT / "config/vehicle_profile.yaml").limits.speed_max == 8
    docs = (ROOT / "docs/reference/parameters.md").read_text()
    assert [name for name in setting_names(Setup) if f"`{name}`" not in docs] == []


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("vehicle: {bumpr: {ahead: 1}}", [], "did you mean 'vehicle.bumper.ahead'"),
        ("vehicle: {topics: {speed: 'a b'}}", [], "topics.speed must be a topic name"),
        ("", [], "car.yaml: is empty"),
        ("{}", ["--traffic", "radio"], "needs vehicle.origin"),
        ("{vehicle: {source: fix}, radio: {lane: none.json}}", ["--traffic", "radio"], "none.json: No such file"),
        ("{}", ["--traffic", "radio", "yellow"], "no scenario"),
        ("{}", ["--traffic", "sensor"], "needs vehicle.objects.topic"),
        ("vehicle: {stack: {input: drive}}", [], "need stack.kind"),
        ("vehicle: {stack: {kind: ackermann, input: ackermann_cmd}}", [], "stack.input shares the name"),
    ],
)
def test_a_bad_set_up_is_refused_before_anything_starts(tmp_path, capsys, text, flags, words):
    (tmp_path / "car.yaml").write_text(text)
    assert main(["run", "--vehicle", str(tmp_path / "car.yaml"), *flags]) == 2
    out, error = capsys.readouterr()
    assert words in error and (out, error.count("\n")) == ("", 1)
