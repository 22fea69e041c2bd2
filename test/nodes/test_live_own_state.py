"""Faults of the vehicle's own state, on real processes."""

import time

import pytest

from dpc_ros import msg
from dpc_ros.core import Ego, Vehicle
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import to_vehicles
from dpc_ros.ros.node import memory
from live_car import Car, reports

STAGES = ("gate", "mpc", "estimator", "aggregator")
FOLLOWING = """
duration: 120
cav: {position: 200, speed: 8}
drivers: {model: steady}
vehicles: [{gap: 25, speed: 8}]
"""


def test_a_second_publisher_is_a_fault_and_a_stop(graph):
    (graph.folder / "road.yaml").write_text(FOLLOWING)
    commands, states, report = (
        graph.watch(msg.Command, "command"),
        graph.watch(msg.EgoState, "ego/state"),
        reports(graph),
    )
    for name in STAGES:
        graph.start_node(name)
    graph.until(lambda: commands[-1].mode == "waiting")
    graph.start_node("traffic_sim", {"scenario": "road.yaml"})
    graph.until(lambda: commands[-1].mode == "follow" and states[-1].speed > 5)

    second = graph.node.create_publisher(msg.EgoState, "ego/state", 10)
    graph.node.create_timer(0.1, lambda: second.publish(convert.to_ego(Ego(time.time(), 0.0, 0.0))))
    graph.until(lambda: commands[-1].mode == "ego_lost")
    first = len(commands)
    graph.until(lambda: "two publishers" in report("aggregator")[0] and "own state is lost" in report("gate")[0])
    graph.until(lambda: states[-1].position > 0 and states[-1].speed == 0)
    resting = len(commands)
    graph.until(lambda: len(commands) > resting + 20)
    assert {command.mode for command in commands[first:]} == {"ego_lost"}
    assert max(command.acceleration for command in commands[resting:]) < 0


@pytest.mark.parametrize(
    "order", [("vehicle_interface", "aggregator"), ("aggregator", "vehicle_interface")], ids=" then ".join
)
def test_a_silent_car_stays_where_it_was_when_both_ends_restart(graph, order):
    graph.environment[memory.VARIABLE] = str(graph.folder / "memory")
    car, platoons, ahead = Car(graph), graph.watch(msg.Platoon, "platoon"), [15.0]
    commands = graph.watch(msg.Command, "command")
    road = graph.node.create_publisher(msg.VehicleReports, "v2x/vehicles", 10)

    def tell():
        now = time.time()
        road.publish(to_vehicles([Vehicle(5, now, position, 0.0, 5.0) for position in ahead], now))

    def gap():
        return platoons[-1].tracks[0].position - 5 - platoons[-1].ego.position

    graph.node.create_timer(0.1, tell)
    processes = {name: graph.start_node(name) for name in (*STAGES, "vehicle_interface")}
    car.start()
    car.drive_off()
    graph.until(lambda: car.speed == 0 and gap() < 4)
    ahead.clear()
    # This car keeps its last command while the interface is down, so that must be to hold.
    graph.until(lambda: platoons[-1].tracks[0].silent and commands[-1].mode == "hold" and car.speed == 0)
    stood, before = car.along, gap()

    for name in order:
        processes[name].kill()
        processes[name].wait()
    for name in order:
        heard, started = car.egos if name == "vehicle_interface" else platoons, time.time()
        graph.start_node(name)
        graph.until(lambda heard=heard, started=started: seconds(heard[-1].header.stamp) > started)
    # An interface that starts alone has nobody to take the coordinate from.
    assert (car.egos[-1].position < 1) == (order[0] == "vehicle_interface")
    car.engage()
    car.wait(4)
    assert car.engaged[-1].data and car.along == pytest.approx(stood, abs=0.05)
    assert gap() == pytest.approx(before, abs=0.1)
