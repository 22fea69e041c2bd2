"""The vehicle interface's rules, and its set-up, without ROS."""

import math
from collections import Counter
from pathlib import Path

import pytest

import bend_road
from dpc_ros.cli.main import main
from dpc_ros.core import load_config
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.files.schema import build, setting_names
from dpc_ros.geometry.earth import Plane
from dpc_ros.vehicle.engagement import Engagement
from dpc_ros.vehicle.options import VehicleOptions
from dpc_ros.vehicle.sensors import Georeference, Odometer
from dpc_ros.vehicle.setup_file import Setup, load_setup

ROOT = Path(__file__).parents[2]
INPUTS = ("speed", "road", "override", "command")


class Bench:
    def __init__(self):
        self.engagement, self.now = Engagement(load_config("default"), True), 100.0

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
            outputs.append(engagement.output(now))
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
    assert load_config(ROOT / "config/vehicle_profile.yaml").tracking.silence > 1
    docs = (ROOT / "docs/parameters.md").read_text()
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
        ("{}", ["--traffic", "radio", "--out", "here"], "--record"),
    ],
)
def test_a_bad_set_up_is_refused_before_anything_starts(tmp_path, capsys, text, flags, words):
    (tmp_path / "car.yaml").write_text(text)
    assert main(["run", "--vehicle", str(tmp_path / "car.yaml"), *flags]) == 2
    out, error = capsys.readouterr()
    assert words in error and (out, error.count("\n")) == ("", 1)
