"""The launch file under the real `ros2 launch`."""

import importlib.util
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

import live
from dpc_ros import msg
from dpc_ros.lab.bench.processes import nodes_of
from patient_clock import PatientClock

pytestmark = live.needs_launch


def launch(graph, *arguments):
    return graph.start("ros2", "launch", "dpc_ros", "intersection.launch.py", *arguments)


def test_arguments_reach_the_nodes_and_the_launch_ends_by_itself(graph):
    (graph.folder / "mine.yaml").write_text("/**: {ros__parameters: {spacing.time_headway: 1.5, use_sim_time: true}}")
    snapshots, clock = graph.watch(msg.Platoon, "/car/platoon"), PatientClock(graph.node, "/car")
    commands = graph.watch(msg.Command, "/car/command")
    arguments = [
        "scenario:=paper_4",
        "profile:=paper",
        "params_file:=mine.yaml",
        "namespace:=car",
        "publish_clock:=false",
        "log_level:=warn",
    ]
    process = launch(graph, *arguments, "duration:=3")
    assert graph.finish(process) == 0, graph.output(process)
    settings = json.loads(snapshots[-1].settings)
    assert (settings["mpc.problem"], settings["spacing.time_headway"]) == ("paper", 1.5)
    assert len(snapshots[-1].tracks) == 3
    assert abs(snapshots[-1].header.stamp.sec - clock.now / 1000) <= 2
    assert sum(command.mode == "follow" for command in commands) > 20
    verdict = json.loads((graph.folder / "runs/latest/summary.json").read_text())["verdict"]
    assert graph.output(process).splitlines()[-2:] == [verdict, f"Report: {graph.folder}/runs/latest/report.html"]


def test_ctrl_c_ends_with_a_report_and_spares_other_peoples_files(graph):
    theirs = graph.folder / "runs/latest/report.html"
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    refused = launch(graph, "out:=runs/latest")
    assert graph.finish(refused) == 1 and "not from an earlier run" in graph.output(refused)

    # It only stands in for RViz as a process, to show what it is started with.
    (graph.folder / "rviz2").write_text('#!/bin/sh\necho "$@" >rviz_words\n')
    (graph.folder / "rviz2").chmod(0o755)
    graph.environment |= {"TMPDIR": str(graph.folder), "PATH": f"{graph.folder}:{os.environ['PATH']}"}
    process = launch(graph, "rviz:=true", "log_level:=debug")
    graph.until(lambda: "time    1.0 s" in graph.output(process))
    assert "markers" in nodes_of(process.pid) and "[DEBUG]" in graph.output(process)
    process.send_signal(signal.SIGINT)
    assert graph.finish(process) == 0
    assert Path(graph.output(process).splitlines()[-1].removeprefix("Report: ")).stat().st_size > 1000
    assert theirs.read_text() == "mine" and "config/dpc.rviz" in (graph.folder / "rviz_words").read_text()


@pytest.mark.parametrize(
    ("file", "argument", "cause", "is_installed"),
    [
        ("intersection", "log_level:=loud", "log_level must be one of", False),
        ("intersection", "priority:=100", "realtime.priority must be", False),
        ("intersection", "rviz:=true", "needs rviz2", shutil.which("rviz2")),
        ("replay", "player:=rosbag2", "needs rosbag2", importlib.util.find_spec("rosbag2_py")),
    ],
)
def test_what_cannot_be_done_is_one_line_and_a_failing_status(graph, file, argument, cause, is_installed):
    if is_installed:
        pytest.skip("what this test needs to be absent is installed")
    process = graph.start("ros2", "launch", "dpc_ros", f"{file}.launch.py", argument)
    assert graph.finish(process) == 1
    (line,) = [line for line in graph.output(process).splitlines() if not line.startswith("[INFO] [launch]")]
    assert cause in line


def test_without_the_simulator_it_waits_and_restarts_a_dead_node(graph):
    commands = graph.watch(msg.Command, "command")
    process = launch(graph, "simulator:=false")
    graph.until(lambda: commands[-1].mode == "waiting")
    before = nodes_of(process.pid)
    assert set(before) == {"aggregator", "estimator", "mpc", "gate"}
    os.kill(before["mpc"], signal.SIGKILL)
    graph.until(lambda: nodes_of(process.pid).get("mpc", before["mpc"]) != before["mpc"])
    graph.until(lambda: commands[-1].mode == "watchdog")
    graph.until(lambda: commands[-1].mode == "waiting")
    processes = nodes_of(process.pid)
    process.send_signal(signal.SIGINT)
    graph.finish(process)
    assert not any(map(live.is_running, processes.values()))


def test_bad_setting_stops_the_launch_before_any_node(graph):
    (graph.folder / "mine.yaml").write_text("spacing: {time_hedway: 1.5}")
    process = launch(graph, "params_file:=mine.yaml")
    assert graph.finish(process) != 0
    assert "did you mean 'spacing.time_headway'" in graph.output(process)
    assert "process started" not in graph.output(process)
