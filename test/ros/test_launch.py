"""The launch file under the real `ros2 launch`."""

import json
import os
import signal

from rosgraph_msgs.msg import Clock

import live
from dpc_ros import msg

pytestmark = live.needs_launch


def launch(graph, *arguments):
    return graph.start("ros2", "launch", "dpc_ros", "intersection.launch.py", *arguments)


def test_arguments_reach_the_nodes_and_the_launch_ends_by_itself(graph):
    (graph.folder / "mine.yaml").write_text("/**: {ros__parameters: {spacing.time_headway: 1.5}}")
    snapshots, clock = graph.watch(msg.Platoon, "/car/platoon"), graph.watch(Clock, "/clock")
    commands = graph.watch(msg.Command, "/car/command")
    arguments = [
        "scenario:=paper_4",
        "profile:=paper",
        "params_file:=mine.yaml",
        "namespace:=car",
        "use_sim_time:=true",
    ]
    process = launch(graph, *arguments, "duration:=3", "out:=out")
    assert graph.finish(process) == 0, graph.output(process)
    settings = json.loads(snapshots[-1].settings)
    assert (settings["mpc.problem"], settings["spacing.time_headway"]) == ("paper", 1.5)
    assert len(snapshots[-1].tracks) == 3
    assert abs(snapshots[-1].header.stamp.sec - clock[-1].clock.sec) <= 1
    assert sum(command.mode == "follow" for command in commands) > 20
    assert (graph.folder / "out/report.html").exists()


def test_without_the_simulator_it_waits_and_restarts_a_dead_node(graph):
    commands = graph.watch(msg.Command, "command")
    process = launch(graph, "simulator:=false")
    graph.until(lambda: commands[-1].mode == "waiting")
    before = live.children(process.pid)
    assert set(before) == {"aggregator", "estimator", "mpc", "gate"}
    os.kill(before["mpc"], signal.SIGKILL)
    graph.until(lambda: commands[-1].mode == "watchdog")
    graph.until(lambda: commands[-1].mode == "waiting")
    processes = live.children(process.pid)
    process.send_signal(signal.SIGINT)
    graph.finish(process)
    assert not any(map(live.is_running, processes.values()))


def test_bad_setting_stops_the_launch_before_any_node(graph):
    (graph.folder / "mine.yaml").write_text("spacing: {time_hedway: 1.5}")
    process = launch(graph, "params_file:=mine.yaml")
    assert graph.finish(process) != 0
    assert "did you mean 'spacing.time_headway'" in graph.output(process)
    assert "process started" not in graph.output(process)
