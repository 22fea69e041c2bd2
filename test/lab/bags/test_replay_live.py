"""Bags and other people's inputs played into the live nodes."""

import itertools
import os
import pty
import signal
import subprocess

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from bag_tools import FIXTURE, INPUTS, OUTPUTS, dpc, messages_of, recorded, results
from dpc_ros import msg
from dpc_ros.core import Ego, Phase, Signal, Vehicle
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bags.playback import Controls, Playlist, rosbag2_command
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.route import to_signal
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import to_vehicles
from live import DPC, needs_launch


def laps(commands):
    """The accelerations that came through the whole chain, by stamp, in each stretch between two jumps back."""
    found, latest = [{}], 0.0
    for command in commands:
        stamp = seconds(command.header.stamp)
        if stamp < latest - 0.15 and found[-1]:
            found.append({})
        if command.mode not in ("waiting", "late_plan", "watchdog"):
            found[-1][round(stamp, 3)] = command.acceleration
        latest = stamp
    return found


def steer(graph, **values):
    changes = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    return all(
        result.successful for result in graph.call(SetParameters, "/player/set_parameters", parameters=changes).results
    )


def test_looping_rates_pausing_and_seeking(graph, tmp_path_factory, tmp_path):
    bag = recorded(tmp_path_factory).bag
    with Bag(bag) as opened:
        playlist = Playlist(opened)
    steps = round((playlist.last - playlist.first) / 10**8)
    commands, clock = [], graph.watch(Clock, "/clock")
    graph.node.create_subscription(msg.Command, "/command", lambda m: commands.append(m), 1000)  # none may be lost
    platoons, egos = graph.watch(msg.Platoon, "/platoon"), graph.watch(msg.EgoState, "/ego/state")
    process = graph.dpc("replay", bag, "--live", "--loop", "--rate", 3, "--record", "again")

    graph.until(lambda: len(laps(commands)) > 1)
    assert steer(graph, rate=4.0)
    graph.until(lambda: len(laps(commands)) > 2)
    assert '"spacing.time_headway":1.7' in platoons[-1].settings
    assert graph.until(lambda: egos[-1]).overruled  # or the learner would wind up
    for topic in OUTPUTS:
        assert "player" not in [info.node_name for info in graph.node.get_publishers_info_by_topic(topic)]

    graph.until(lambda: len(laps(commands)[-1]) > 5)
    assert steer(graph, paused=True)
    clock.clear()
    graph.until(
        lambda: len(clock) > 10 and {seconds(m.clock) for m in clock[-10:]} == {seconds(commands[-1].header.stamp)}
    )
    held = len(commands), len(clock)
    graph.until(lambda: len(clock) > held[1] + 30)
    assert len(commands) == held[0]

    assert not steer(graph, start=1000.0) and not steer(graph, rate=0.0)
    target, after_seeking = playlist.time_at(3.0) / 10**9, []
    for _ in range(2):  # forward, and then back
        assert steer(graph, paused=True, start=3.0)
        graph.until(lambda: commands[-1].mode == "waiting" and seconds(commands[-1].header.stamp) == target)
        commands.clear()
        assert steer(graph, paused=False)
        graph.until(lambda: len(laps(commands)[0]) >= 10)
        after_seeking.append(dict(itertools.islice(laps(commands)[0].items(), 10)))
    assert min(after_seeking[0]) == pytest.approx(target + 0.1, abs=0.11, rel=0)
    assert after_seeking[1] == pytest.approx(after_seeking[0], abs=1e-6)

    assert steer(graph, loop=False)
    assert graph.finish(process) == 0
    # From the recorder, which the player waits for: the gate may discover our probe only during the first lap.
    with Bag(tmp_path / "again") as again:
        first, second, *_ = laps(map(again.read, sorted(again.on("command"), key=lambda entry: entry.offset)))
    assert len(first) >= steps - 1 and second == pytest.approx(first, abs=1e-6)
    assert "/clock" in {message.topic for message in messages_of(tmp_path / "again")}
    assert dpc("report", tmp_path / "again", "--out", tmp_path / "out") == 0
    assert "laps" in results(tmp_path / "out").text


def test_keys_steer_the_player(graph):
    ours, theirs = pty.openpty()
    command = ["setsid", "--ctty", *DPC, "replay", FIXTURE, "--live", "--loop"]
    process = subprocess.Popen(command, env=graph.environment, stdin=theirs, stdout=subprocess.DEVNULL)

    def controls():
        rate, paused = graph.call(GetParameters, "/player/get_parameters", names=["rate", "paused"]).values
        return rate.double_value, paused.bool_value

    try:
        assert controls() == (1.0, False)
        os.write(ours, b" \x1b[A")
        graph.until(lambda: controls() == (2.0, True))
    finally:
        process.send_signal(signal.SIGINT)
        status = process.wait()
        os.close(ours)
        os.close(theirs)
    assert status == 130


@pytest.mark.parametrize(("flags", "cause"), [(("--rate", 0), "rate must be"), (("--start", 99), "nothing is at 99 s")])
def test_bad_controls_are_refused(capsys, flags, cause):
    assert dpc("replay", FIXTURE, "--live", *flags) == 2
    assert cause in capsys.readouterr().err


def test_inputs_of_either_reliability_arrive_and_faulty_ones_are_named(graph, tmp_path):
    aggregator, recorder = graph.start_node("aggregator"), graph.start_node("recorder", {"bag": "bag"})
    platoons, diagnostics = graph.watch(msg.Platoon, "/platoon"), graph.watch(DiagnosticArray, "/diagnostics")
    ego = graph.node.create_publisher(msg.EgoState, "/ego/state", qos_profile_sensor_data)
    vehicles = graph.node.create_publisher(msg.VehicleReports, "/v2x/vehicles", 10)
    light = graph.node.create_publisher(msg.SignalState, "/v2x/signal", qos_profile_sensor_data)
    # One of the package's nodes with a topic that the recorder cannot know of, and a stranger with another.
    gate = type(graph.node)("gate", context=graph.node.context)
    extra, strange = gate.create_publisher(Bool, "/extra", 1), graph.node.create_publisher(Bool, "/strange", 1)
    sending = {"vehicles": True, "offset": 0.0}

    def send():
        now = graph.node.get_clock().now().nanoseconds / 10**9
        ego.publish(convert.to_ego(Ego(now + sending["offset"], 0.0, 0.0)))
        light.publish(to_signal(Signal(now, Phase.RED, 50.0)))
        extra.publish(Bool())
        strange.publish(Bool())
        if sending["vehicles"]:
            vehicles.publish(to_vehicles([Vehicle(7, now, 30.0, 0.0, 4.5)], now))

    graph.node.create_timer(0.1, send)
    graph.until(lambda: any(p.has_ego and p.has_signal and p.tracks for p in platoons))
    graph.until(lambda: extra.get_subscription_count())
    sending.update(vehicles=False, offset=-1000.0)
    for text in ("/v2x/vehicles is silent", "ego/state has stamps from another clock"):
        graph.until(lambda text=text: any(text in report.status[0].message for report in diagnostics))
        graph.until(lambda text=text: text in graph.output(aggregator))
    recorder.send_signal(signal.SIGINT)
    assert graph.finish(recorder) == 0
    gate.destroy_node()
    assert {m.topic for m in messages_of(tmp_path / "bag")} == {*INPUTS, "/platoon", "/diagnostics", "/extra"}


def test_rosbag2_is_told_to_play_only_the_inputs():
    command = rosbag2_command("bag", "/car", Controls(loop=True))
    assert "--clock" in command and "--loop" in command
    assert command[command.index("--topics") + 1 :] == [
        "/car" + topic for topic in (*INPUTS, "/sensor/detections", "/route/zones")
    ]


@needs_launch
def test_the_launch_files_record_and_replay(graph, tmp_path):
    launch = ["ros2", "launch", "dpc_ros"]
    process = graph.start(*launch, "intersection.launch.py", "record:=2024", "duration:=6", "use_sim_time:=true")
    assert graph.finish(process) == 0
    assert "/clock" in {message.topic for message in messages_of(tmp_path / "2024")}
    assert dpc("replay", tmp_path / "2024", "--out", tmp_path / "out") == 0
    assert "plans match" in results(tmp_path / "out").text
    commands = graph.watch(msg.Command, "/command")
    assert graph.finish(graph.start(*launch, "replay.launch.py", "bag:=2024")) == 0
    assert max(map(len, laps(commands))) > 20
