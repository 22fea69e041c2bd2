"""What is left when a run is ended by force: its report, and nothing else."""

import os
import signal
import sys
import time

import pytest

import car_bags
import live
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.msg import Command
from dpc_ros.results.folder import read_run
from live_car import Car, write
from v2x_sender import free_port

LAUNCH = ["ros2", "launch", "dpc_ros"]


def launchers(by_dpc, by_launch):
    commands = [[*live.DPC, *by_dpc], pytest.param([*LAUNCH, *by_launch], marks=live.needs_launch)]
    return pytest.mark.parametrize("command", commands, ids=["dpc", "launch"])


@pytest.fixture
def scratch(graph):
    (folder := graph.folder / "tmp").mkdir()
    graph.environment["TMPDIR"] = str(folder)
    return folder


def ours_in(scratch):
    """launch_ros never removes its files of parameters."""
    return [path.name for path in scratch.iterdir() if not path.name.startswith("launch_params_")]


@launchers(["run", "--out", "out"], ["intersection.launch.py", "out:=out"])
def test_a_run_whose_simulator_is_killed_still_has_its_report(graph, command):
    run = graph.start(*command)
    graph.until(lambda: "time    2.0 s" in graph.output(run))
    os.kill(nodes_of(run.pid)["traffic_sim"], signal.SIGKILL)
    assert graph.finish(run) == 1
    saved = read_run(graph.folder / "out")
    assert saved.interrupted and saved.frames[0].time == 0 and len(saved.frames) > 20
    assert "The run was cut short: traffic_sim ended with signal 9." in saved.notes
    assert f"Report: {graph.folder}/out/report.html" in graph.output(run)
    assert not [path for path in (graph.folder / "out").iterdir() if path.suffix not in (".csv", ".json", ".html")]


def test_a_drive_whose_simulated_traffic_is_killed_still_has_its_report(graph):
    run = graph.dpc("run", "--vehicle", write(graph.folder / "car.yaml", {}), "--out", "out")
    car = Car(graph)
    car.start()
    car.engage()
    graph.until(lambda: "time    1.0 s" in graph.output(run))
    os.kill(nodes_of(run.pid)["traffic_overlay"], signal.SIGKILL)
    assert graph.finish(run) == 1 and "dpc: traffic_overlay ended with signal 9" in graph.output(run)
    assert len(read_run(graph.folder / "out").frames) > 10


def test_a_run_whose_stage_keeps_being_killed_still_has_its_report(graph):
    run = graph.dpc("run", "--out", "out")
    graph.until(lambda: "time    1.0 s" in graph.output(run))
    killed = set()
    while run.poll() is None:
        victim = graph.until(lambda: run.poll() is not None or {nodes_of(run.pid).get("mpc")} - {None, *killed})
        for pid in () if victim is True else victim:
            os.kill(pid, signal.SIGKILL)
            killed.add(pid)
    assert run.returncode == 1 and "dpc: mpc ended with signal 9\n" in graph.output(run)
    assert len(read_run(graph.folder / "out").frames) > 10


@launchers(
    ["run", "--vehicle", "car.yaml", "--traffic", "radio", "--out", "out"],
    ["vehicle.launch.py", "vehicle:=car.yaml", "traffic:=radio", "out:=out"],
)
def test_sigterm_ends_a_drive_with_its_report_and_leaves_no_node_or_temporary_folder(graph, scratch, command):
    write(
        graph.folder / "car.yaml",
        {"vehicle": {"origin": {"latitude": 48, "longitude": 11}}, "radio": {"port": free_port()}},
    )
    run = graph.start(*command)
    graph.until(lambda: list(scratch.glob("dpc_run_*/bag/*.mcap")) or run.poll() is not None)
    assert run.poll() is None, graph.output(run)
    nodes = nodes_of(run.pid)
    run.terminate()
    graph.finish(run)
    assert not any(map(live.is_running, nodes.values())) and not ours_in(scratch)
    assert (graph.folder / "out/report.html").exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_sigterm_in_a_replay_leaves_no_temporary_folder(graph, scratch, number):
    car_bags.write_bag(graph.folder / "bag", car_bags.motion(seconds=300))
    write(graph.folder / "car.yaml", {})
    replay = graph.dpc("replay", "bag", "--vehicle", "car.yaml")
    graph.until(lambda: list(scratch.glob("dpc_replay_*")))
    replay.send_signal(number)
    assert graph.finish(replay) == 128 + number, graph.output(replay)
    assert not ours_in(scratch)


def test_a_node_ends_cleanly_however_often_it_is_interrupted(graph):
    commands, gate = graph.watch(Command, "command"), graph.start_node("gate")
    graph.until(lambda: commands)
    deadline = time.monotonic() + live.PATIENCE
    while gate.poll() is None and time.monotonic() < deadline:
        gate.send_signal(signal.SIGINT)
        time.sleep(0.002)
    assert gate.returncode == 0


STUCK_GATE = """
import time
from dpc_ros.nodes.gate import GateNode, process

class Stuck(GateNode):
    def destroy_node(self):
        time.sleep(1000)

process.run(Stuck)
"""


def test_a_node_that_hangs_while_leaving_the_graph_ends_itself_and_says_where(graph):
    commands, gate = graph.watch(Command, "command"), graph.start(sys.executable, "-c", STUCK_GATE)
    graph.until(lambda: commands)
    gate.send_signal(signal.SIGINT)
    assert graph.finish(gate) == 1 and "in destroy_node" in graph.output(gate)
