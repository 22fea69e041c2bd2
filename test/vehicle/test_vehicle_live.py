"""A vehicle in the loop, on real processes."""

import json
import math
import os
import signal
import socket
import sys
import time
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped, PointStamped, PoseStamped, TwistStamped
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

import v2x_sender as sender
from bend_road import LATITUDE, LONGITUDE, bend
from dpc_ros import msg
from dpc_ros.core import Phase, Signal, load_config
from dpc_ros.core.motion import Motion
from dpc_ros.files.schema import build
from dpc_ros.messages.stamps import seconds
from dpc_ros.road.scenario import Scenario
from dpc_ros.road.simulated_traffic import SimulatedTraffic
from dpc_ros.ros import vehicle_graph
from live import children, needs_launch

SUPPORT = Path(__file__).parents[1] / "support"
LAUNCH_FILE = SUPPORT.parents[1] / "launch/vehicle.launch.py"
VEHICLE = {"bumper": {"ahead": 3.5}, "origin": {"latitude": LATITUDE, "longitude": LONGITUDE}}


class Car:
    """The test's view of the vehicle process."""

    def __init__(self, graph):
        self.graph = graph
        self.truth = graph.watch(PointStamped, "truth")
        self.accelerations = graph.watch(AccelStamped, "vehicle/acceleration")
        self.speeds = graph.watch(TwistStamped, "vehicle/speed")
        self.engaged = graph.watch(Bool, "vehicle/engaged")
        self.egos = graph.watch(msg.EgoState, "ego/state")

    def start(self, source="odometry"):
        self.graph.start(sys.executable, SUPPORT / "standard_vehicle.py", "--ros-args", "-p", f"source:={source}")
        self.graph.until(lambda: self.truth)

    @property
    def along(self):
        return self.truth[-1].point.x

    @property
    def speed(self):
        return self.truth[-1].point.y

    def switch(self, name, on):
        return self.graph.call(SetBool, name, data=on)

    def engage(self):
        self.graph.until(lambda: self.switch("engage", True).success or self.graph.spin(0.2))

    def drive_off(self):
        self.engage()
        self.graph.until(lambda: self.speed > 1.0)


def write(path, content):
    path.write_text(json.dumps(content))
    return path


def reports(graph):
    """Returns a function that gives a node's newest message and counts."""
    arrays = graph.watch(DiagnosticArray, "/diagnostics")

    def newest(name):
        status = next((s for array in reversed(arrays) for s in array.status if s.name == f"/{name}"), None)
        return (status.message, {v.key: int(v.value) for v in status.values}) if status else ("", {})

    return newest


class Junction:
    """Two simulated drivers on their way to a red light, a car in the next lane and an oncoming one, all on the air."""

    def __init__(self, standard, car, port, offset, hour):
        self.standard, self.car, self.port, self.offset, self.green_at = standard, car, port, offset, hour + 1
        vehicles = [{"position": position, "speed": 0, "length": 4.5} for position in (-4, -15)]
        scenario = build(Scenario, {"drivers.model": "idm", "vehicles": vehicles})
        self.traffic = SimulatedTraffic(scenario, load_config("default"))
        self.phase, self.began, self.steps, self.ticks, self.gaps = Phase.RED, None, 0, 0, []
        self.map = standard.map(sender.bend_lanes())
        self.socket = socket.socket(type=socket.SOCK_DGRAM)

    @property
    def leader(self):
        return self.traffic.bodies()[0]

    def tick(self):
        utc = time.time() + self.offset
        while self.began and self.began + (self.steps + 1) / 10 <= utc:
            self.steps += 1
            self.traffic.step(self.steps, Motion(self.car.along, self.car.speed, 0), Signal(0, self.phase, 0.0))
            self.gaps.append(self.leader.position - self.leader.length - self.car.along)
        measured, vehicle = self.began + self.steps / 10 if self.began else utc, self.standard.vehicle
        renamed = 100 if self.steps > 20 else 0
        messages = [vehicle(b.id + renamed, measured, bend(b.position), b.speed) for b in self.traffic.bodies()]
        x, y, yaw = bend(-utc * 10 % 100 - 80, 7.0)
        messages += [vehicle(50, utc, bend(-22, 3.5), 0.0), vehicle(51, utc, (x, y, yaw + math.pi), 10.0)]
        ours = ["red", sender.mark(self.green_at)] if self.phase is Phase.RED else ["green"]
        messages.append(self.standard.spat(utc, {2: ours, 3: ["green"], 4: ["green"]}))
        messages += [self.map, self.map[:50], b"noise"] if self.ticks % 10 == 0 else []
        self.ticks += 1
        for message in messages:
            self.socket.sendto(
                self.standard.wrap(message) if message != b"noise" else message, ("127.0.0.1", self.port)
            )


@pytest.mark.parametrize(("standard", "source"), [(sender.J2735, "odometry"), (sender.Etsi, "fix")])
def test_it_stops_behind_the_queue_and_leaves_on_green(graph, tmp_path, standard, source):
    car, port, report = Car(graph), sender.free_port(), reports(graph)
    poses, platoons = graph.watch(PoseStamped, "ego/pose"), graph.watch(msg.Platoon, "platoon")
    signals = graph.watch(msg.SignalState, "v2x/signal")
    setup = write(tmp_path / "car.yaml", {"vehicle": VEHICLE | {"source": source}, "radio": {"port": port}})
    *others, bridge = vehicle_graph.nodes(setup, None, load_config("default"), "default")
    for spec in others:
        graph.start_node(spec.name, spec.parameters)
    car.start(source)
    graph.until(lambda: car.egos)
    if source == "fix":  # which has no heading until the vehicle has moved
        car.switch("creep", True)
        graph.until(lambda: poses)
        car.switch("creep", False)
    assert "the road is not heard" in car.switch("engage", True).message

    # The bridge starts last, so that the hour changes during the approach however long the others took.
    hour = 1_800_000_000
    offset = round(hour - 16 - time.time(), 3)
    graph.start_node(bridge.name, {**bridge.parameters, "clock_offset": offset})
    graph.until(lambda: "no MAP" in report("v2x_bridge")[0])
    junction = Junction(standard(), car, port, offset, hour)
    graph.node.create_timer(0.1, junction.tick)
    graph.until(lambda: platoons and len(platoons[-1].tracks) == 2)
    assert not car.accelerations and car.egos[-1].manual
    tracks, first = [track.id for track in platoons[-1].tracks], len(platoons)
    car.drive_off()
    junction.began = time.time() + offset

    graph.until(lambda: time.time() + offset > junction.green_at and junction.gaps)
    graph.until(lambda: car.speed == 0 and junction.gaps[-1] < 5)
    assert junction.leader.position > -13
    seen = platoons[-1]
    assert seen.signal.stop_line - seen.ego.position == pytest.approx(-car.along, abs=0.3)
    assert seen.tracks[0].position - 4.5 - seen.ego.position == pytest.approx(junction.gaps[-1], abs=0.3)
    assert [track.report.id for track in seen.tracks] == [102, 101]
    assert all([track.id for track in platoon.tracks] == tracks for platoon in platoons[first:])
    reds = [(seconds(s.header.stamp) + offset, s.min_remaining) for s in signals if s.phase == s.RED]
    assert reds[0][0] < hour < reds[-1][0]
    assert all(left == pytest.approx(max(junction.green_at - utc, 0), abs=0.01) for utc, left in reds)

    junction.phase = Phase.GREEN
    graph.until(lambda: car.along > 0)
    junction.socket.close()
    assert min(junction.gaps) > 2
    assert car.engaged[-1].data and not car.egos[-1].manual
    assert car.speeds[-1].twist.linear.x == pytest.approx(car.speed, abs=2)
    counts = report("v2x_bridge")[1]
    assert counts["dropped_truncated"] and counts["dropped_unknown"] and "errors" not in counts


def test_faults_end_in_a_stop_and_the_driver_has_the_last_word(graph, tmp_path):
    car, report, platoons = Car(graph), reports(graph), graph.watch(msg.Platoon, "platoon")
    parked = {"duration": 600, "drivers.model": "steady", "vehicles": [{"gap": 90, "speed": 0}]}
    setup, scenario = write(tmp_path / "car.yaml", {}), write(tmp_path / "road.yaml", parked)
    run = graph.dpc("run", scenario, "--vehicle", setup, "--out", "out")
    assert "speed is not heard" in car.switch("engage", True).message
    car.start()
    graph.until(lambda: car.egos)
    assert not car.accelerations and car.egos[-1].manual and not any(flag.data for flag in car.engaged)
    start = car.along

    def halts(cause):
        """Returns the accelerations from the first braking to the standstill, which is held."""
        first = len(car.accelerations)
        graph.until(lambda: f"halted because {cause}" in report("vehicle_interface")[0] and car.speed == 0)
        values = [message.accel.linear.x for message in car.accelerations[first:]]
        values = values[next(n for n, value in enumerate(values) if value < 0) :]
        assert max(values) < 0 and car.speeds[-1].twist.linear.x == 0 and car.engaged[-1].data
        return values

    car.drive_off()
    os.kill(children(run.pid)["gate"], signal.SIGSTOP)
    assert halts("there is no valid command")[0] == -5.0

    car.drive_off()
    car.switch("sensors", False)
    halts("the vehicle's speed is not heard")
    car.switch("sensors", True)

    car.drive_off()
    car.switch("brake", True)
    graph.until(lambda: not car.engaged[-1].data and car.egos[-1].manual and car.speed == 0)
    sent, position = len(car.accelerations), car.egos[-1].position
    assert "overriding" in car.switch("engage", True).message
    car.switch("brake", False)

    interface = children(run.pid)["vehicle_interface"]
    os.kill(interface, signal.SIGKILL)
    graph.until(lambda: children(run.pid).get("vehicle_interface", interface) != interface)
    restarted = time.time()
    graph.until(lambda: seconds(platoons[-1].ego.header.stamp) > seconds(car.egos[-1].header.stamp) > restarted)
    assert car.egos[-1].manual and len(car.accelerations) == sent
    assert position > 2 and car.egos[-1].position == pytest.approx(position, abs=0.2)
    # The stretch without odometry is interpolated, and so is not exact.
    assert platoons[-1].tracks[0].position - 5 - position == pytest.approx(90 - (car.along - start), abs=4)

    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    assert (tmp_path / "out/report.html").exists()


@needs_launch
def test_a_launched_scenario_ends_with_the_vehicle_at_rest(graph, tmp_path):
    scenario, setup = write(tmp_path / "road.yaml", {"duration": 2}), write(tmp_path / "car.yaml", {})
    run = graph.start("ros2", "launch", LAUNCH_FILE, f"vehicle:={setup}", f"scenario:={scenario}", "out:=out")
    ends_at_rest(graph, run)


def test_a_scenario_ends_with_the_vehicle_at_rest(graph, tmp_path):
    scenario, setup = write(tmp_path / "road.yaml", {"duration": 1}), write(tmp_path / "car.yaml", {})
    ends_at_rest(graph, graph.dpc("run", scenario, "--vehicle", setup, "--out", "out", "--record", "bag"))
    assert (tmp_path / "bag/metadata.yaml").exists()


def ends_at_rest(graph, run):
    car = Car(graph)
    car.start()
    car.engage()
    graph.until(lambda: car.speed > 0.3)
    assert graph.finish(run) == 0
    assert car.speed < 0.1 and car.accelerations[-1].accel.linear.x < 0
    assert (graph.folder / "out/report.html").exists()


@pytest.mark.parametrize("launcher", ["dpc", pytest.param("launch_ros", marks=needs_launch)])
def test_a_capture_is_played_into_the_bridge(graph, tmp_path, launcher):
    car, port, report, etsi = Car(graph), sender.free_port(), reports(graph), sender.Etsi()
    platoons = graph.watch(msg.Platoon, "platoon")
    radio = {"port": port, "stamps": "arrival", "senders": ["127.0.0.1"]}
    setup = write(tmp_path / "car.yaml", {"vehicle": VEHICLE, "radio": radio})
    if launcher == "dpc":
        run = graph.dpc("run", "--vehicle", setup, "--traffic", "radio")
    else:
        run = graph.start("ros2", "launch", LAUNCH_FILE, f"vehicle:={setup}", "traffic:=radio")
    car.start()
    messages = [
        etsi.map(sender.bend_lanes()),
        etsi.spat(5, {2: ["red"]}),
        etsi.vehicle(9, 5, bend(-20), 0.0),
        bytes(9000),
    ]
    packets = [sender.udp_packet(message) for message in messages[:3]]
    (tmp_path / "drive.pcap").write_bytes(sender.pcap(packets * 10, step=0.04))
    graph.until(lambda: "no MAP" in report("v2x_bridge")[0] and "silent" not in report("v2x_bridge")[0])
    with socket.socket(type=socket.SOCK_DGRAM) as unit:
        unit.sendto(messages[3], ("127.0.0.1", port))
    assert graph.finish(graph.dpc("v2x", "play", "drive.pcap", "--port", port)) == 0
    graph.until(lambda: report("v2x_bridge")[1] == {"cam": 10, "mapem": 10, "spatem": 10, "dropped_oversized": 1})
    seen = graph.until(lambda: next((p for p in platoons if p.tracks and p.signal.phase == p.signal.RED), None))
    assert (seen.tracks[0].position, seen.signal.stop_line) == pytest.approx((20, 40), abs=0.2)
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == (130 if launcher == "dpc" else 0)
