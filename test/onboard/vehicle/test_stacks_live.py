"""The adapters on real processes and the real message packages. The test stands where the stack would.

They were run with autoware_msgs 1.12.0, and the ros2 branch of ackermann_msgs.
"""

import os
import signal
import time

from std_msgs.msg import Bool

from bend_road import bend
from dpc_ros import msg
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.results.folder import read_run
from dpc_ros.ros.vehicle.message_types import message_type
from live_car import Car, reports, write
from stack_messages import AUTOWARE, command, make, needs, perceived, perception


def keep_sending(graph, topic, message):
    """`message` is a function; while it returns None the topic is silent."""
    publisher = graph.node.create_publisher(type(message()), topic, 10)
    graph.node.create_timer(0.03, lambda: (each := message()) and publisher.publish(each))


@needs("ackermann_msgs")
def test_ackermann_keeps_its_steering_and_brakes_when_either_side_is_lost(graph, tmp_path):
    car, report, speaks = Car(graph), reports(graph), [True]
    sent = graph.watch(message_type("ackermann_msgs/msg/AckermannDriveStamped"), "ackermann_cmd")
    setup = write(tmp_path / "car.yaml", {"vehicle": {"stack": {"kind": "ackermann"}}})
    road = write(tmp_path / "road.yaml", {"duration": 600, "vehicles": []})
    run = graph.dpc("run", road, "--vehicle", setup, "--out", "out", "--set", "limits.speed_max=3")
    car.start(stack="ackermann")
    keep_sending(graph, "stack/ackermann_cmd", lambda: speaks[0] and command("ackermann", True, speed=0.5))
    graph.until(lambda: sent[-1] == command("ackermann", True, speed=0.5) and car.speed > 0.4)

    car.engage()
    graph.until(lambda: 2.5 < car.speed < 3.3)
    speaks[0] = False
    graph.until(lambda: car.speed == 0 and "halted because the stack" in report("vehicle_interface")[0])
    assert (sent[-1].drive.speed, sent[-1].drive.acceleration) == (0, 5)

    speaks[0] = True
    car.drive_off()
    os.kill(nodes_of(run.pid)["vehicle_interface"], signal.SIGKILL)
    graph.until(lambda: car.speed == 0 and not car.engaged[-1].data)  # it is back, and disengaged
    car.wait(1)
    assert car.speed == 0 and sent[-1].drive.speed == 0
    car.switch("brake", True)
    graph.until(lambda: sent[-1].drive.speed == 0.5)
    assert {message.drive.steering_angle for message in sent} == {0.25}
    assert min(message.drive.acceleration for message in sent) > 0


@needs(*AUTOWARE)
def test_autoware_caps_us_and_its_objects_stop_us(graph, tmp_path):
    car, report, mode = Car(graph), reports(graph), [1]
    sent = graph.watch(message_type("autoware_control_msgs/msg/Control"), "/control/dpc/control_cmd")
    platoons, overruled = graph.watch(msg.Platoon, "platoon"), graph.watch(Bool, "stack/overruled")
    setup = write(tmp_path / "car.yaml", {"vehicle": {"stack": {"kind": "autoware"}, "bumper": {"ahead": 3.5}}})
    run = graph.dpc("run", "--vehicle", setup, "--traffic", "sensor", "--out", "out")
    renamed = ("-r", "vehicle/odometry:=/localization/kinematic_state", "-r", "vehicle/override:=unused")
    car.start(*renamed, stack="autoware", start=10.0)
    theirs = [-1.0]
    keep_sending(
        graph, "/control/trajectory_follower/control_cmd", lambda: command("autoware", True, acceleration=theirs[0])
    )
    keep_sending(
        graph,
        "/vehicle/status/control_mode",
        lambda: make("autoware_vehicle_msgs/ControlModeReport", True, {"mode": mode[0]}),
    )
    objects = [perceived(True, *bend(27)), perceived(True, *bend(18, 3.5))]
    keep_sending(
        graph, "/perception/object_recognition/tracking/objects", lambda: perception(True, time.time(), objects)
    )

    car.engage()
    graph.until(lambda: overruled[-1].data and car.egos[-1].overruled and not car.egos[-1].manual)
    car.wait(2)
    response = platoons[-1].response
    assert car.along == 10 and abs(response.offset) < 0.05  # being held is not taken for a hill

    theirs[0] = 0.5
    graph.until(lambda: car.speed > 1)
    graph.until(lambda: car.speed == 0 and car.along > 19)
    assert 2 < 25 - car.along < 4.5
    assert max(message.longitudinal.acceleration for message in sent) == 0.5
    assert {message.lateral.steering_tire_angle for message in sent} == {0.25}
    assert not [name for name in ("stack_adapter", "object_adapter") if "errors" in report(name)[1]]

    theirs[0], mode[0] = -1.0, 4  # the driver takes over
    graph.until(lambda: not car.engaged[-1].data and sent[-1].longitudinal.acceleration == -1)
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    assert 2 < min(frame.gap for frame in read_run(tmp_path / "out").frames if frame.others) < 4.5
