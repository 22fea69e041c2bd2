"""Each publisher's real message, over DDS and from a bag that holds its real definition."""

import json
import time

import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from dpc_ros import msg
from dpc_ros.cli.main import main
from dpc_ros.lab.bags.writer import BagWriter
from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.onboard.vehicle.readings import ODOMETRY
from dpc_ros.results.folder import read_run
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.vehicle.message_types import message_type
from stack_messages import derived_object, listed, needs, perceived, radar_track, vision_detection

# A car at our own speed, whose tail is 28 m from the sensor.
LEADERS = {
    "tracked": lambda: perceived(True, 30, 0, speed=10, key=5, classes={1: 0.9}),
    "radar": lambda: radar_track(True, (30, 0, 0), size=(4, 2, 0), key=5),
    "derived": lambda: derived_object(True, (30, 0, 0), key=5),
    "vision": lambda: vision_detection(True, (30, 0, 0), key="5"),
}
KINDS = [pytest.param(kind, marks=needs(FORMATS[kind].type_name.partition("/")[0])) for kind in LEADERS]
KEYS = {"objects.topic": "/objects", "objects.frame": "sensor", "objects.mount.ahead": 3.0, "bumper.ahead": 3.5}


def messages(kind, stamp):
    odometry = Odometry()
    odometry.header.stamp, odometry.header.frame_id, odometry.twist.twist.linear.x = to_stamp(stamp), "odom", 10.0
    objects = listed(True, kind, stamp, [LEADERS[kind]()], "sensor")
    return [("/vehicle/odometry", ODOMETRY, odometry), ("/objects", FORMATS[kind].type_name, objects)]


@pytest.mark.parametrize("kind", KINDS)
def test_live(graph, kind):
    graph.start_node("object_adapter", KEYS | {"objects.type": kind})
    frames = graph.watch(msg.Detections, "sensor/detections")
    publishers = [graph.node.create_publisher(message_type(name), topic, 1) for topic, name, _ in messages(kind, 0)]

    def send():
        for publisher, (*_, message) in zip(publishers, messages(kind, time.time()), strict=True):
            publisher.publish(message)
        graph.spin(0.05)

    graph.until(lambda: send() or frames)
    (found,) = frames[-1].objects
    assert found.gap == pytest.approx(27.5) and found.has_id
    assert (found.speed, found.speed_unknown) == ((10, False) if kind in ("tracked", "radar") else (0, True))


@pytest.mark.parametrize("kind", KINDS)
def test_from_a_bag(tmp_path, kind):
    writer = BagWriter(tmp_path / "drive", {})
    for topic, type_name, _ in messages(kind, 0):
        writer.add_topic(topic, type_name)
    for stamp in (1000 + step / 10 for step in range(40)):
        for topic, _, message in messages(kind, stamp):
            writer.write(topic, round(stamp * 1e9), serialize_message(message))
    writer.close()
    (tmp_path / "car.yaml").write_text(json.dumps({"vehicle": KEYS | {"objects.type": kind}}))
    words = ["replay", tmp_path / "drive", "--vehicle", tmp_path / "car.yaml", "--out", tmp_path / "out"]
    assert main(list(map(str, words))) == 0
    frame = read_run(tmp_path / "out").frames[-1]
    assert (frame.gap, frame.others[0].speed) == pytest.approx((27.5, 10), abs=0.3)
