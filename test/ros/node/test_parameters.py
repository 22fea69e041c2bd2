"""ROS 2 parameter files, frames and QoS, without and with the real `ros2 param`."""

import json

import pytest
from rclpy.qos import ReliabilityPolicy

import live
from dpc_ros import msg
from dpc_ros.cli.main import main
from dpc_ros.common.schema import build, declarations
from dpc_ros.common.shipped import config_file
from dpc_ros.core import load_config
from dpc_ros.ros.node.node_options import NodeOptions, NodeParameters

RELIABILITY = "qos_overrides./ego/state.subscription.reliability"


def aggregators_qos(graph):
    infos = graph.node.get_subscriptions_info_by_topic("/ego/state")
    return [info.qos_profile for info in infos if info.node_name == "aggregator"]


def test_the_shipped_file_holds_the_defaults():
    file = config_file("parameters.yaml")
    assert load_config(file) == load_config()
    given = NodeParameters.read([str(file)], {})
    assert given.of("gate") == {name: value for name, _, value in declarations(build(NodeOptions, {})) if value != ""}
    assert given.of("aggregator")[RELIABILITY] == "best_effort"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--priority", "99"], "realtime.priority must be a whole number from 0 to 98"),
        (["--priority", "2"], "0, or from 3 to 98"),
        (["--cores", "3-1"], "a list such as 2,3"),
        (["--set", "frames.lain=x"], "did you mean 'frames.lane'"),
        (["--set", "frames.lane=/map"], "leading /"),
        (["--set", f"{RELIABILITY}=sure"], "best_effort or reliable"),
        (["--set", "qos_overrides.ego.depth=1"], "qos_overrides./TOPIC.subscription"),
        (["--view-port", "8000"], "no view is asked for"),
    ],
)
def test_bad_options_are_refused_before_any_node_starts(capsys, tmp_path, flags, cause):
    assert main(["run", "--out", str(tmp_path), *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_frames_and_qos_reach_the_nodes(graph):
    shipped = config_file("parameters.yaml").read_text()
    (graph.folder / "mine.yaml").write_text(shipped.replace("best_effort", "reliable"))
    commands = graph.watch(msg.Command, "command")
    graph.dpc("run", "--profile", "mine.yaml", "--set", "frames.lane=road", "--out", "out")
    graph.until(lambda: commands[-1].mode == "follow")
    assert commands[-1].header.frame_id == "road"
    assert graph.until(lambda: aggregators_qos(graph))[0].reliability == ReliabilityPolicy.RELIABLE


@live.needs_launch
def test_what_ros2_param_dumps_loads_back(graph):
    def ros2_param(verb, node, *words):
        """Its own discovery gives up after a time, so each call waits for the node's answer."""

        def answer():
            process = graph.start("ros2", "param", verb, "--no-daemon", "--spin-time", 2, node, *words)
            return graph.finish(process) == 0 and graph.output(process)

        return graph.until(answer)

    snapshots = graph.watch(msg.Platoon, "platoon")
    flags = ["--set", "frames.lane=road", "--set", f"{RELIABILITY}=reliable", "--duration", 600]
    run = graph.dpc("run", "--profile", "paper", *flags, "--out", "out")
    graph.until(lambda: snapshots[-1].has_ego)
    assert "successful" in ros2_param("set", "/mpc", "spacing.time_headway", 3)
    wanted = load_config("paper", {"spacing.time_headway": 3.0})
    graph.until(lambda: json.loads(snapshots[-1].settings) == wanted.as_dict())
    for node in ("aggregator", "traffic_sim"):
        (graph.folder / f"{node}.yaml").write_text(ros2_param("dump", f"/{node}"))
    assert load_config(graph.folder / "aggregator.yaml") == wanted
    assert load_config(graph.folder / "traffic_sim.yaml") == load_config("paper")
    run.terminate()
    graph.finish(run)

    graph.until(lambda: not aggregators_qos(graph))
    graph.start(
        "ros2", "launch", "dpc_ros", "intersection.launch.py", "simulator:=false", "params_file:=aggregator.yaml"
    )
    graph.until(lambda: not snapshots[-1].has_ego)
    assert (json.loads(snapshots[-1].settings), snapshots[-1].header.frame_id) == (wanted.as_dict(), "road")
    assert graph.until(lambda: aggregators_qos(graph))[0].reliability == ReliabilityPolicy.RELIABLE
