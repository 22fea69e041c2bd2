"""Nodes die, freeze and start in any order while the CAV approaches a queue."""

import os
import signal
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from dpc_ros import msg
from dpc_ros.core import Ego, Vehicle
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import to_vehicles

QUEUE = """
duration: 120
cav: {position: -62, speed: 9}
light: {stop_line: 0, start: red, red: 200}
drivers: {model: steady}
vehicles: [{position: -2, speed: 0}]
"""
QUEUE_END = -7
IN_CONTROL = ("follow", "cruise", "stop", "hold")
CONTROLLER_ALONE = """
from dpc_ros.cli.interruption import Interruption
from dpc_ros.core import load_config
from dpc_ros.ros import graph, supervisor
with Interruption() as interruption:
    supervisor.Supervisor(graph.controller(load_config(), False), "", False).run(lambda: interruption.requested)
"""


def approach(graph):
    (graph.folder / "queue.yaml").write_text(QUEUE)
    commands, states = graph.watch(msg.Command, "command"), graph.watch(msg.EgoState, "ego/state")
    run = graph.clocked_run("queue.yaml", "--out", "out")
    graph.until(lambda: len(states) > 10 and commands[-1].mode in IN_CONTROL)
    return run, commands, states


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
@pytest.mark.parametrize("node", ["estimator", "mpc"])
def test_gate_bridges_a_lost_stage_until_it_is_restarted(graph, node, number):
    run, commands, states = approach(graph)
    victim, first = nodes_of(run.pid)[node], len(commands) - 1
    graph.clock.awaits_plans = False
    run.send_signal(signal.SIGSTOP)  # the restart goes by the wall clock, and must not overtake the graph's
    os.kill(victim, number)
    graph.until(lambda: [command.mode for command in commands[-3:]] == ["watchdog"] * 3)
    run.send_signal(signal.SIGCONT)
    graph.until(lambda: nodes_of(run.pid).get(node, victim) != victim and commands[-1].mode in IN_CONTROL)
    graph.clock.awaits_plans = True
    graph.until(lambda: all(command.mode in IN_CONTROL for command in commands[-10:]))

    assert max(state.position for state in states) < QUEUE_END - 1
    since = commands[first:]
    modes = [command.mode for command in since]
    assert modes[modes.index("watchdog") - 1] == "late_plan"
    # Each command takes over before the one before it runs out.
    assert np.diff([seconds(command.header.stamp) for command in since]).max() <= 0.3
    # At rest, letting go of the brake is no jolt.
    felt = [command.acceleration if command.speed > 0.1 else np.nan for command in since]
    assert np.nanmax(np.abs(np.diff(felt))) < 0.3


@pytest.mark.parametrize("node", ["aggregator", "gate"])
def test_losing_an_end_of_the_chain_is_a_controlled_stop(graph, node):
    (graph.folder / "queue.yaml").write_text(QUEUE)
    commands, states = graph.watch(msg.Command, "command"), graph.watch(msg.EgoState, "ego/state")
    snapshots = graph.watch(msg.Platoon, "platoon")
    # Without a launcher nothing is restarted. The order is the chain's, backwards.
    processes = {name: graph.start_node(name) for name in ("gate", "mpc", "estimator", "aggregator")}
    graph.until(lambda: commands[-1].mode == "waiting")
    assert max(command.acceleration for command in commands) < 0
    graph.until(lambda: graph.node.count_publishers("/platoon"))  # discovery can outlast the drive up to the kill
    graph.start_node("traffic_sim", {"scenario": "queue.yaml"})
    graph.until(lambda: states[-1].position > -55 and commands[-1].mode in IN_CONTROL)
    processes[node].kill()
    graph.until(lambda: states[-1].speed == 0)
    resting = len(states)
    graph.until(lambda: len(states) > resting + 10)
    assert states[-1].position == states[resting - 1].position < QUEUE_END - 10
    if node == "aggregator":
        learnt = snapshots[-1].response  # the command makes up for the vehicle's gain and offset
        comfortable = pytest.approx((-2.5 - learnt.offset) / learnt.brake_gain)
        graph.until(lambda: (commands[-1].mode, commands[-1].acceleration) == ("watchdog", comfortable))


def test_a_restarted_aggregator_goes_on_from_its_last_snapshot(graph):
    def now():
        return graph.node.get_clock().now().nanoseconds / 1e9

    def values(node):
        statuses = [report.status[0] for report in reports if report.status[0].name == node]
        return {entry.key: int(entry.value) for entry in statuses[-1].values}

    snapshots, reports = graph.watch(msg.Platoon, "platoon"), graph.watch(DiagnosticArray, "/diagnostics")
    egos = graph.node.create_publisher(msg.EgoState, "ego/state", 10)
    vehicles = graph.node.create_publisher(msg.VehicleReports, "v2x/vehicles", 10)
    graph.node.create_timer(0.1, lambda: egos.publish(convert.to_ego(Ego(now(), 0.0, 0.0))))
    leader = graph.node.create_timer(
        0.1, lambda: vehicles.publish(to_vehicles([Vehicle(5, now(), 30.0, 0.0, 5.0)], now()))
    )
    launcher = graph.start(sys.executable, "-c", CONTROLLER_ALONE)
    graph.until(lambda: snapshots[-1].tracks)
    leader.cancel()
    change = Parameter("spacing.time_headway", value=3).to_parameter_msg()  # a whole number will do
    assert graph.call(SetParameters, "aggregator/set_parameters", parameters=[change]).results[0].successful
    graph.until(lambda: snapshots[-1].tracks[0].silent and '"spacing.time_headway":3.0' in snapshots[-1].settings)
    missed = graph.until(lambda: "cycle_max_us" in values("/estimator") and values("/estimator"))["deadlines_missed"]

    victim, first = nodes_of(launcher.pid)["aggregator"], len(snapshots) - 1
    os.kill(victim, signal.SIGKILL)
    graph.until(lambda: "going on from the last snapshot" in graph.output(launcher))
    restarted = now()
    graph.until(lambda: seconds(snapshots[-1].header.stamp) > restarted + 0.5 and snapshots[-1].has_ego)
    for snapshot in snapshots[first:]:
        assert [track.report.id for track in snapshot.tracks] == [5] and snapshot.settings == snapshots[first].settings
    assert snapshots[-1].tracks[0].silent
    graph.until(lambda: values("/estimator")["deadlines_missed"] > missed)


def test_aggregator_names_bad_inputs_and_clears_a_silent_leader(graph):
    snapshots, reports = graph.watch(msg.Platoon, "platoon"), graph.watch(DiagnosticArray, "/diagnostics")
    egos = graph.node.create_publisher(msg.EgoState, "ego/state", 10)
    vehicles = graph.node.create_publisher(msg.VehicleReports, "v2x/vehicles", 10)
    aggregator = graph.start_node("aggregator")

    def said(text):
        return any(text in report.status[0].message for report in reports)

    def now():
        return graph.node.get_clock().now().nanoseconds / 1e9

    graph.until(lambda: said("/ego/state is silent") and egos.get_subscription_count())
    wrong_clock = graph.node.create_timer(0.1, lambda: egos.publish(convert.to_ego(Ego(12.0, 0.0, 0.0))))
    graph.until(lambda: said("ego/state has stamps from another clock"))
    graph.until(
        lambda: "another clock" in graph.output(aggregator) and "v2x/vehicles is silent" in graph.output(aggregator)
    )
    assert not snapshots[-1].has_ego
    wrong_clock.cancel()

    graph.node.create_timer(0.1, lambda: egos.publish(convert.to_ego(Ego(now(), 0.0, 0.0))))
    leader = graph.node.create_timer(
        0.1, lambda: vehicles.publish(to_vehicles([Vehicle(5, now(), 30.0, 0.0, 5.0)], now()))
    )
    graph.until(lambda: snapshots[-1].tracks)
    leader.cancel()
    vehicles.publish(to_vehicles([Vehicle(6, now(), float("nan"), 0.0, 5.0)], now()))
    graph.until(lambda: said("vehicle 5 is silent"))
    graph.until(
        lambda: ("reports_invalid", "1") in [(entry.key, entry.value) for entry in reports[-1].status[0].values]
    )
    graph.until(lambda: [track.silent for track in snapshots[-1].tracks] == [True])
    assert graph.call(Trigger, "clear_silent").success
    graph.until(lambda: not snapshots[-1].tracks)
