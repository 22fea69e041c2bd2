"""`dpc run`: five real processes over DDS."""

import json
import os
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import Marker, MarkerArray

import live
from dpc_ros import msg
from dpc_ros.core import load_config
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.messages.stamps import seconds

UNPLANNED = ("waiting", "late_plan", "watchdog")
NODES = {"traffic_sim", "aggregator", "estimator", "mpc", "gate"}
NEAR_A_QUEUE = """
duration: 14
cav: {position: -38, speed: 6}
light: {stop_line: 0, start: red, red: 100}
drivers: {model: idm}
vehicles: [{position: -2, speed: 0}, {position: -14, speed: 3}]
"""


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_five_processes_command_at_ten_hertz_and_stop_the_cav(graph, profile):
    (graph.folder / "queue.yaml").write_text(NEAR_A_QUEUE)
    commands, snapshots = graph.watch(msg.Command, "command"), graph.watch(msg.Platoon, "platoon")
    run = graph.clocked_run("queue.yaml", "--profile", profile, "--out", "out")
    graph.until(lambda: any(command.mode == "follow" for command in commands))
    processes = nodes_of(run.pid)
    assert set(processes) == NODES
    assert graph.finish(run) == 0, graph.output(run)

    assert not any(map(live.is_running, processes.values()))
    stamps = [seconds(command.header.stamp) for command in commands if command.mode not in UNPLANNED]
    assert len(stamps) > 120
    assert np.median(np.diff(stamps)) == pytest.approx(0.1, abs=0.005)
    snapshot_stamps = {seconds(snapshot.header.stamp) for snapshot in snapshots}
    overlap = {stamp for stamp in stamps if stamp >= min(snapshot_stamps)}  # the probe may find one topic later
    assert len(overlap & snapshot_stamps) > 0.9 * len(overlap) > 60
    trace = np.genfromtxt(graph.folder / "out/trace.csv", delimiter=",", names=True)
    assert len(trace) == 141
    assert trace["speed"][-1] < 0.1
    assert 2.5 < trace["gap"].min() < 4.5
    assert "light red" in graph.output(run)
    assert (graph.folder / "out/report.html").exists()


def test_a_queue_that_only_the_sensors_topic_shows_is_stopped_behind(graph):
    (graph.folder / "queue.yaml").write_text(NEAR_A_QUEUE + "radio: {connected: 0}\nsensor: {range: 100}\n")
    reports = graph.watch(msg.VehicleReports, "v2x/vehicles")
    run = graph.clocked_run("queue.yaml", "--out", "out")
    assert graph.finish(run) == 0, graph.output(run)
    assert reports and not any(report.vehicles for report in reports)
    trace = np.genfromtxt(graph.folder / "out/trace.csv", delimiter=",", names=True)
    assert trace["speed"][-1] < 0.1 and 2.5 < trace["gap"].min() < 4.5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_interrupted_run_writes_its_results_and_leaves_nothing(graph, number):
    states = graph.watch(msg.EgoState, "ego/state")
    commands = graph.watch(msg.Command, "command")
    run = graph.dpc("run", "--out", "out")

    def keeps_ten_hertz():
        stamps = [seconds(command.header.stamp) for command in commands[-6:] if command.mode not in UNPLANNED]
        return len(stamps) == 6 and np.median(np.diff(stamps)) == pytest.approx(0.1, abs=0.005)

    graph.until(lambda: len(states) > 5 and keeps_ten_hertz())
    processes = nodes_of(run.pid)
    os.kill(run.pid, number)
    assert graph.finish(run) == (-number if number == signal.SIGKILL else 128 + number)
    graph.until(lambda: not any(map(live.is_running, processes.values())))
    assert 4 < len((graph.folder / "out/trace.csv").read_text().splitlines()) < 400
    assert json.loads((graph.folder / "out/summary.json").read_text())["interrupted"]
    assert "Traceback" not in graph.output(run)


def test_run_interrupted_while_starting_ends_cleanly(graph):
    run = graph.dpc("run", "--out", "out")
    processes = graph.until(lambda: nodes_of(run.pid))
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    assert not any(map(live.is_running, processes.values()))
    assert (graph.folder / "out/report.html").exists()
    assert "Traceback" not in graph.output(run)


@pytest.mark.parametrize(
    ("node", "parameters", "message"),
    [
        ("mpc", {"limits.sped_max": 9.0}, "did you mean 'limits.speed_max'"),
        ("gate", {"limits.speed_max": -1}, "limits.speed_max must be a number from"),
        ("traffic_sim", {"scenaro": "yellow"}, "did you mean 'scenario'"),
    ],
)
def test_node_refuses_to_start_with_a_bad_parameter(graph, node, parameters, message):
    process = graph.start_node(node, parameters)
    assert graph.finish(process) == 2
    assert message in graph.output(process)
    assert len(graph.output(process).splitlines()) == 1


def set_parameter(graph, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return graph.call(SetParameters, f"/car/{node}/set_parameters", parameters=parameters).results[0]


def test_namespaced_graph_reports_and_is_tuned_while_running(graph):
    graph.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"  # the launcher's own choice must win
    snapshots, plans = graph.watch(msg.Platoon, "/car/platoon"), graph.watch(msg.Plan, "/car/plan")
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    graph.dpc("run", "paper_3", "--namespace", "car", "--out", "out")
    graph.until(lambda: {report.status[0].name for report in reports} == {f"/car/{node}" for node in NODES})

    second = graph.dpc("run", "--namespace", "car", "--out", "other")
    assert graph.finish(second) == 2
    assert "another run uses /car" in graph.output(second)

    names = list(load_config().as_dict())
    described = graph.call(DescribeParameters, "/car/mpc/describe_parameters", names=names).descriptors
    assert [descriptor.name for descriptor in described] == names
    assert (described[0].description[-5:], described[0].floating_point_range[0].to_value) == ("[m/s]", 60)

    assert "range" in set_parameter(graph, "mpc", "limits.speed_max", 99.0).reason
    assert "at least guard.min_gap" in set_parameter(graph, "gate", "spacing.standstill_gap", 1.0).reason
    assert graph.until(lambda: set_parameter(graph, "mpc", "mpc.horizon", 30).successful)
    assert set_parameter(graph, "aggregator", "limits.speed_max", 9.0).successful
    wanted = load_config("default", {"mpc.horizon": 30, "limits.speed_max": 9}).as_dict()
    graph.until(lambda: json.loads(snapshots[-1].settings) == wanted and len(plans[-1].speeds) == 30)

    def shows_the_change(node):
        values = graph.call(
            GetParameters, f"/car/{node}/get_parameters", names=["limits.speed_max", "mpc.horizon"]
        ).values
        return (values[0].double_value, values[1].integer_value) == (9.0, 30)

    graph.until(lambda: all(map(shows_the_change, NODES - {"traffic_sim"})))


def test_markers_show_the_road(graph):
    pictures = graph.watch(MarkerArray, "markers")
    graph.dpc("run", "paper_3", "--markers", "--out", "out")
    wanted = {"", "cav", "vehicles", "prediction", "plan", "light"}
    markers = graph.until(
        lambda: pictures and {marker.ns for marker in pictures[-1].markers} == wanted and pictures[-1].markers
    )
    assert markers[0].action == Marker.DELETEALL
    cars = [marker.pose.position.x for marker in markers if marker.ns == "vehicles"]
    (light,) = (marker for marker in markers if marker.ns == "light")
    assert 20 < cars[0] < cars[1] < light.pose.position.x
    assert light.color.r > 0.8 > 0.2 > light.color.g
