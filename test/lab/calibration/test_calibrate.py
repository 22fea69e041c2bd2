"""dpc calibrate, on bags of simulated cars."""

from xml.etree import ElementTree

import numpy as np
import pytest
from rclpy.serialization import serialize_message

import car_bags
from dpc_ros.cli.main import main
from dpc_ros.core import Command, Ego, Mode, load_config
from dpc_ros.lab.bags.writer import BagWriter
from dpc_ros.lab.calibration.fit import fit
from dpc_ros.lab.calibration.verdict import findings
from dpc_ros.ros.messages import convert, topics
from real_cars import calibration_drive

CAR = {"speed_noise": 0.03, "reports_acceleration": False}


@pytest.fixture(scope="module")
def drive():
    return calibration_drive(settings={"limits.speed_max": 8, "limits.acceleration_max": 1.5})


def calibrate(drive, folder, manual=lambda time: False):
    writer = BagWriter(folder / "bag", {})
    for topic in (topics.EGO, topics.VEHICLES, topics.COMMAND):
        writer.add_topic(f"/{topic}", topics.TYPES[topic])
    for time, speed, command in zip(drive.speed_times + 100, drive.speeds, drive.commands, strict=True):
        state = convert.to_ego(Ego(time, 0.0, float(speed), manual=bool(manual(time - 100))))
        sent = convert.to_command(Command(time, float(command), 0.0, 0.3, Mode.FOLLOW))
        for topic, message in ((topics.EGO, state), (topics.COMMAND, sent)):
            writer.write(f"/{topic}", round(time * 1e9), serialize_message(message))
    writer.close()
    return main(["calibrate", str(folder / "bag"), "--out", str(folder / "out")])


def test_the_rehearsal_gives_its_car_back_as_a_profile_and_a_picture(drive, tmp_path, capsys):
    # A person drives a part of it, in a way that has nothing to do with the commands.
    by_hand = np.where((drive.speed_times > 44) & (drive.speed_times < 50), 6 + np.sin(drive.speed_times), drive.speeds)
    assert calibrate(drive._replace(speeds=by_hand), tmp_path, lambda time: 44 <= time <= 50) == 0
    config = load_config(tmp_path / "out/profile.yaml")
    assert (config.actuator.delay, config.actuator.lag) == pytest.approx((0.25, 0.3), abs=0.05)
    assert (config.actuator.drive_gain, config.actuator.brake_gain) == pytest.approx((0.85, 0.8), rel=0.05)
    assert config.actuator.gain_error < 0.3 and -5 <= config.limits.acceleration_min <= -3
    assert len(ElementTree.parse(tmp_path / "out/fit.svg").findall("{*}path")) == 4
    assert "Note" not in capsys.readouterr().out


def test_brakes_at_their_limit_are_found():
    found = fit(calibration_drive(**{"car.grip": 2.4}))
    assert found.saturates and found.hardest * found.values.brake_gain == pytest.approx(2.4, abs=0.2)


def test_a_drive_at_full_power_is_remarked_on():
    assert "fit is poor" in findings(fit(calibration_drive(**{"car.power": 3})))[-1]


@pytest.mark.parametrize(
    ("speed", "leader", "cause"),
    [(15, [], "needs more quick changes"), (0, [{"gap": 3, "speed": 0}], "never drove above")],
)
def test_a_dull_drive_is_refused(tmp_path, capsys, speed, leader, cause):
    dull = calibration_drive({"duration": 40, "cav": {"position": 0, "speed": speed}, "car": CAR, "vehicles": leader})
    assert calibrate(dull, tmp_path) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out/profile.yaml").exists()


def test_a_users_own_profile_is_kept(drive, tmp_path, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/profile.yaml").write_text("profile: paper\n")
    assert calibrate(drive, tmp_path) == 2
    assert "is kept" in capsys.readouterr().err and (tmp_path / "out/profile.yaml").read_text() == "profile: paper\n"


def test_a_cars_own_bag_needs_only_its_topics(drive, tmp_path, capsys):
    rows = []
    for time, speed, command in zip(
        drive.speed_times.tolist(), drive.speeds.tolist(), drive.commands.tolist(), strict=True
    ):
        rows.append((time, "/vehicle/odometry", car_bags.ODOMETRY, {"twist.twist.linear.x": speed}))
        rows.append((time, "/wanted", "geometry_msgs/msg/AccelStamped", {"accel.linear.x": command}))
    car_bags.write_bag(tmp_path / "bag", rows)
    (tmp_path / "car.yaml").write_text("vehicle: {source: odometry}")
    words = ["calibrate", str(tmp_path / "bag"), "--out", str(tmp_path), "--vehicle", str(tmp_path / "car.yaml")]
    assert main(words) == 2 and "--command" in capsys.readouterr().err
    assert main([*words, "--command", "/wanted"]) == 0
    actuator = load_config(tmp_path / "profile.yaml").actuator
    assert (actuator.delay, actuator.lag, actuator.brake_gain) == pytest.approx((0.25, 0.3, 0.8), abs=0.04)
