"""A car's own bag: its replay, and the commands in it."""

import json

import numpy as np
import pytest

import v2x_sender as sender
from bend_road import LATITUDE, LONGITUDE, bend
from car_bags import BUMPER, OBJECTS, RADAR, START, driver, motion, pose, write_bag, write_capture
from dpc_ros.cli.main import main
from dpc_ros.common.errors import InputError
from dpc_ros.core import Phase
from dpc_ros.lab.bags.car_commands import read_commanded
from dpc_ros.onboard.vehicle.setup_file import load_setup
from dpc_ros.results.folder import read_run
from radio_drive import lane_with_lights

ORIGIN = {"latitude": LATITUDE, "longitude": LONGITUDE}
TIMES = np.arange(0, 9, 0.1).tolist()


@pytest.fixture
def car(tmp_path):
    def write(radio=None, **vehicle):
        content = {"vehicle": {"origin": ORIGIN, "bumper": {"ahead": BUMPER}, **vehicle}, "radio": radio}
        (tmp_path / "car.yaml").write_text(json.dumps(content))
        return tmp_path / "car.yaml"

    return write


@pytest.fixture
def replay(tmp_path, capsys):
    def run(bag, setup, *flags, status=0):
        words = ["replay", bag, "--vehicle", setup, "--out", tmp_path / "out", *flags]
        result, said = main(list(map(str, words))), capsys.readouterr()
        assert result == status, said.err
        assert status != 2 or said.err.count("\n") == 1
        return said.err if status == 2 else read_run(tmp_path / "out")

    return run


def at(run, time):
    return min(run.frames, key=lambda frame: abs(frame.time - time))


@pytest.mark.parametrize(
    ("storage", "source", "standard"),
    [("mcap", "odometry", sender.J2735), ("sqlite3", "fix", sender.Etsi), ("ros1", "odometry", sender.Etsi)],
)
def test_a_capture_is_joined_and_we_would_have_braked_before_the_driver(
    tmp_path, car, replay, storage, source, standard
):
    bag = write_bag(tmp_path / "drive.bag", motion(source), storage)
    run = replay(bag, car(source=source), "--capture", write_capture(tmp_path / "drive.pcap", standard()), "--check")
    assert run.open_loop and run.measured and len(run.frames) == pytest.approx(90, abs=2)
    for time in (2, 4, 8.5):
        frame = at(run, time)
        assert frame.phase is Phase.RED
        assert frame.stop_line - frame.position == pytest.approx(-driver(frame.time)[0], abs=0.7)
    assert at(run, 2).gap == pytest.approx(29.5, abs=0.3) and len(at(run, 2).others) == 1
    assert at(run, 4).command < -1.5 and at(run, 4).speed == pytest.approx(12, abs=0.1)
    assert any("below the driver's acceleration" in note for note in run.notes)


def test_clocks_that_do_not_overlap_are_refused_with_both_ranges_and_a_mend_that_works(tmp_path, car, replay):
    bag = write_bag(tmp_path / "drive", motion())
    capture = write_capture(tmp_path / "drive.pcap", sender.J2735(), START + 7200)
    error = replay(bag, car(), "--capture", capture, status=2)
    assert "16:13:17 UTC to 2026-09-21 16:13:28" in error and "14:13:20 UTC to 2026-09-21 14:13:28" in error
    assert "radio.clock_offset; 7197.0" in error
    assert at(replay(bag, car({"clock_offset": 7200}), "--capture", capture), 2).gap == pytest.approx(29.5, abs=0.3)


def test_stamps_from_a_simulated_clock_set_the_time(tmp_path, car, replay):
    run = replay(write_bag(tmp_path / "drive", motion(), stamps_from=12.0), car())
    assert run.frames[-1].position == pytest.approx(72, abs=0.2) and "Time is taken from the stamps" in run.notes[0]


@pytest.mark.parametrize("source", ["odometry", "fix"])
def test_stamps_that_are_all_zero_give_way_to_the_bags_times(tmp_path, car, replay, source):
    bag = write_bag(tmp_path / "drive", motion(source), stamps_from=None)
    run = replay(bag, car(source=source), "--capture", write_capture(tmp_path / "drive.pcap", sender.Etsi()))
    assert run.frames[-1].position == pytest.approx(72, abs=0.2) and "The bag's own times are used" in run.notes[0]
    assert at(run, 4).stop_line - at(run, 4).position == pytest.approx(-driver(at(run, 4).time)[0], abs=0.7)


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
def test_a_radar_and_a_cameras_light_need_no_capture(tmp_path, car, replay, storage):
    def tracks(time):
        (along, speed, _), (x, y, _) = driver(time), bend(-0.5)
        *own, yaw = bend(along - BUMPER)
        place = (complex(x, y) - complex(*own)) * np.exp(-1j * yaw)
        velocity = -speed * (1 + 1j * place / 70)
        track = {"position.x": place.real - 3, "position.y": place.imag}
        return {
            "header.frame_id": "radar",
            "tracks": [track | {"velocity.x": velocity.real, "velocity.y": velocity.imag}],
        }

    rows = [(t, "/radar", RADAR, tracks(t)) for t in TIMES]
    rows += [(t, "/light", "std_msgs/msg/String", {"data": "red" if t < 8 else "green"}) for t in TIMES]
    lane = lane_with_lights(tmp_path, [bend(along) for along in range(-100, 50, 2)], {(0, 0): {"light": 1}})
    objects = {"topic": "/radar", "type": "radar", "frame": "radar", "mount": {"ahead": 3}}
    setup = car({"lane": lane}, objects=objects, lights={"topic": "/light"})
    run = replay(write_bag(tmp_path / "drive.bag", [*motion(), *rows], storage), setup)
    frame = at(run, 4)
    assert frame.stop_line - frame.position == pytest.approx(-driver(frame.time)[0], abs=0.7)
    assert frame.gap == pytest.approx(-0.5 - driver(frame.time)[0], abs=0.8) and abs(frame.others[0].speed) < 0.3
    assert frame.phase is Phase.RED and frame.command < -2 and run.frames[-1].phase is Phase.GREEN


def test_a_scenario_is_laid_out_ahead_and_check_fails_on_a_red_entry(tmp_path, car, replay):
    bag, scenario = write_bag(tmp_path / "drive", motion()), tmp_path / "road.yaml"
    scenario.write_text(
        "{duration: 7, cav: {position: -60, speed: 12}, vehicles: [], light: {stop_line: 0, start: red}}"
    )
    run = replay(bag, car(), "--scenario", scenario, "--check", status=1)
    assert at(run, 1).stop_line - at(run, 1).position == pytest.approx(48, abs=0.7) and at(run, 3).command < -2
    assert run.frames[-1].time == pytest.approx(7, abs=0.3) and any("scenario ends" in note for note in run.notes)


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
def test_perceived_objects_are_read_by_the_bags_own_definitions(tmp_path, car, replay, storage):
    def standing(along, left):
        return pose("kinematics.pose_with_covariance", *bend(along, left)) | {
            "shape.dimensions.x": 4,
            "shape.dimensions.y": 2,
        }

    fields = {"header.frame_id": "map", "objects": [standing(3, 0), standing(-20, 3.5)]}
    bag = write_bag(tmp_path / "drive.bag", [*motion(), *((t, "/objects", OBJECTS, fields) for t in TIMES)], storage)
    run = replay(bag, car(objects={"topic": "/objects"}))
    assert at(run, 8.5).gap == pytest.approx(3, abs=0.3) and at(run, 4).command < -2
    assert at(run, 4).gap == pytest.approx(1 - driver(at(run, 4).time)[0], abs=0.8)


def test_what_cannot_be_replayed_is_refused_with_its_cause(tmp_path, car, replay):
    one, capture = write_bag(tmp_path / "one", motion(prefix="/ins")), write_capture(tmp_path / "a.pcap", sender.Etsi())
    assert "vehicle.topics.odometry could be /ins/odometry" in replay(one, car(), status=2)
    assert "not geometry_msgs/msg/TwistStamped" in replay(
        one, car(source="fix", topics={"twist": "ins/odometry"}), status=2
    )
    setup = car(topics={"odometry": "/ins/odometry"}, origin={"latitude": 10, "longitude": 10})
    assert "in no known lane, and 4,547 km from the nearest MAP" in replay(one, setup, "--capture", capture, status=2)
    (tmp_path / "a.hex").write_text(sender.Etsi().map(sender.bend_lanes()).hex())
    assert "has no times" in replay(one, setup, "--capture", tmp_path / "a.hex", status=2)

    two = write_bag(
        tmp_path / "two", [*motion(seconds=1, prefix="/a/vehicle"), *motion(seconds=2, prefix="/b/vehicle")]
    )
    assert "choose with --namespace" in replay(two, car(), status=2)
    assert len(replay(two, car(), "--namespace", "b").frames) == pytest.approx(20, abs=1)

    unsure = write_bag(tmp_path / "unsure", motion("fix", variance=0.0))
    assert "assumed_position_error" in replay(unsure, car(source="fix"), "--capture", capture, status=2)

    old = write_bag(tmp_path / "old.bag", motion(seconds=1), "ros1")
    old.write_bytes(old.read_bytes()[:9000])
    assert "rosbag reindex" in replay(old, car(), status=2)


@pytest.mark.parametrize(
    ("type_name", "fields"),
    [
        ("geometry_msgs/msg/AccelStamped", lambda t: {"accel.linear.x": driver(t + 0.05)[2]}),
        ("std_msgs/msg/Float64", lambda t: {"data": driver(t + 0.05)[2]}),
        ("autoware_control_msgs/msg/Control", lambda t: {"longitudinal.acceleration": driver(t + 0.05)[2]}),
        (
            "ackermann_msgs/msg/AckermannDriveStamped",
            lambda t: {"drive.speed": 12 * (t < 4.45), "drive.acceleration": 4},
        ),
        ("ackermann_msgs/msg/AckermannDriveStamped", lambda t: {"drive.speed": driver(t + 0.1)[1]}),
        ("geometry_msgs/msg/TwistStamped", lambda t: {"twist.linear.x": driver(t + 0.1)[1]}),
    ],
)
def test_commands_are_read_as_signed_accelerations(tmp_path, car, type_name, fields):
    overrides = [(t, "/vehicle/override", "std_msgs/msg/Bool", {"data": t > 8.45}) for t in TIMES]
    bag = write_bag(tmp_path / "drive", [*motion(), *overrides, *((t, "/cmd", type_name, fields(t)) for t in TIMES)])
    drive = read_commanded(bag, load_setup(car()), "/cmd")
    assert drive.command_times - START == pytest.approx(TIMES, abs=0.02)
    assert drive.commands[1:] == pytest.approx([driver(t + 0.05)[2] for t in TIMES[1:]], abs=0.01)
    assert drive.speeds == pytest.approx([driver(t - START)[1] for t in drive.speed_times], abs=0.12)
    assert drive.speed_times[-1] - START == pytest.approx(8.5, abs=0.06)


def test_steps_of_speed_give_no_acceleration_to_fit(tmp_path, car):
    rows = [(t, "/cmd", "geometry_msgs/msg/Twist", {"linear.x": 12.0 * (t < 4)}) for t in TIMES]
    with pytest.raises(InputError, match="steps of speed"):
        read_commanded(write_bag(tmp_path / "drive", [*motion(), *rows]), load_setup(car()), "cmd")
