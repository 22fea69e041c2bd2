"""A vehicle in the loop, on real processes."""

import math
import os
import signal
import socket
import statistics
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

import v2x_sender as sender
from bend_road import LATITUDE, LONGITUDE, bend
from dpc_ros import msg
from dpc_ros.common.schema import build
from dpc_ros.core import Phase, Signal, load_config
from dpc_ros.core.motion import Motion
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.launching import vehicle_graph
from dpc_ros.results.folder import read_run
from dpc_ros.results.summary import summarize
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.simulated_traffic import SimulatedTraffic
from live import needs_launch
from live_car import Car, reports, write

LAUNCH_FILE = Path(__file__).parents[3] / "launch/vehicle.launch.py"
RED = {"stop_line": 0, "start": "red", "red": 600}
VEHICLE = {"bumper": {"ahead": 3.5}, "origin": {"latitude": LATITUDE, "longitude": LONGITUDE}}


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
            self.traffic.step(self.steps, Motion(self.car.along, self.car.speed, 0), [Signal(0, self.phase, 0.0)])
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
    car.start(source=source)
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
    graph.until(lambda: len(platoons[-1].tracks) == 2 and signals)
    assert not car.accelerations and car.egos[-1].manual
    tracks, first = [track.id for track in platoons[-1].tracks], len(platoons)
    car.drive_off()
    junction.began = time.time() + offset

    graph.until(lambda: time.time() + offset > junction.green_at and junction.gaps)
    graph.until(lambda: car.speed == 0 and junction.gaps[-1] < 5)
    assert junction.leader.position > -13
    stopped = time.time()
    seen = graph.until(lambda: seconds(platoons[-1].header.stamp) > stopped + 0.5 and platoons[-1])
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
    assert graph.until(lambda: car.engaged)[-1].data and not car.egos[-1].manual
    differences = [
        sent.twist.linear.x
        - min(car.truth, key=lambda t: abs(seconds(t.header.stamp) - seconds(sent.header.stamp))).point.y
        for sent in car.speeds[-100::10]
    ]
    assert statistics.median(map(abs, differences)) < 1
    graph.until(lambda: {"dropped_truncated", "dropped_unknown"} <= report("v2x_bridge")[1].keys())
    assert "errors" not in report("v2x_bridge")[1]


def test_faults_end_in_a_stop_and_the_driver_has_the_last_word(graph, tmp_path):
    car, report, platoons = Car(graph), reports(graph), graph.watch(msg.Platoon, "platoon")
    parked = {"duration": 600, "drivers.model": "steady", "vehicles": [{"gap": 90, "speed": 0}]}
    setup, scenario = write(tmp_path / "car.yaml", {}), write(tmp_path / "road.yaml", parked)
    run = graph.dpc("run", scenario, "--vehicle", setup, "--out", "out")
    assert "speed is not heard" in car.switch("engage", True).message
    car.start()
    graph.until(lambda: car.egos and car.engaged)
    assert not car.accelerations and car.egos[-1].manual and not any(flag.data for flag in car.engaged)
    start = car.along

    def halts(cause, noticed):
        """From the time by which the fault must be noticed it never accelerates, and it ends with the brake held."""
        graph.until(lambda: f"halted because {cause}" in report("vehicle_interface")[0] and car.speed == 0)
        halted = time.time()
        graph.until(lambda: car.told(halted) and car.speeds[-1].twist.linear.x == 0)
        assert max(car.told(noticed)) <= 0 and max(car.told(halted)) <= -2.5 and car.engaged[-1].data

    config = load_config("default")
    car.drive_off()
    os.kill(nodes_of(run.pid)["gate"], signal.SIGSTOP)
    expired = time.time() + config.watchdog.command_validity + 0.01
    halts("there is no valid command", expired)
    assert set(car.told(expired, expired + 1.5)) == {-5.0}  # the gate is replaced later than that

    car.drive_off()
    car.switch("sensors", False)
    halts("the vehicle's speed is not heard", time.time() + config.tracking.ego_timeout + 0.01)
    car.switch("sensors", True)

    car.drive_off()
    car.switch("brake", True)
    graph.until(lambda: not car.engaged[-1].data and car.egos[-1].manual and car.speed == car.egos[-1].speed == 0)
    released, position = seconds(car.egos[-1].header.stamp), car.egos[-1].position
    assert "overriding" in car.switch("engage", True).message
    car.switch("brake", False)

    interface = nodes_of(run.pid)["vehicle_interface"]
    os.kill(interface, signal.SIGKILL)
    graph.until(lambda: nodes_of(run.pid).get("vehicle_interface", interface) != interface)
    restarted = time.time()
    graph.until(lambda: seconds(car.egos[-1].header.stamp) > restarted)
    heard = time.time()
    graph.until(lambda: seconds(platoons[-1].header.stamp) > heard and not platoons[-1].ego_lost)
    assert car.egos[-1].manual and not car.told(released)
    assert position > 2 and car.egos[-1].position == pytest.approx(position, abs=0.2)
    # The stretch without odometry is interpolated, and so is not exact.
    assert platoons[-1].tracks[0].position - 5 - position == pytest.approx(90 - (car.along - start), abs=4)

    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    assert (tmp_path / "out/report.html").exists()


@needs_launch
def test_a_launched_scenario_ends_with_the_vehicle_at_rest(graph, tmp_path):
    scenario, setup = write(tmp_path / "road.yaml", {"duration": 3}), write(tmp_path / "car.yaml", {})
    run = graph.start("ros2", "launch", LAUNCH_FILE, f"vehicle:={setup}", f"scenario:={scenario}", "out:=out")
    ends_at_rest(graph, run)


def test_a_scenario_ends_with_the_vehicle_at_rest(graph, tmp_path):
    scenario, setup = write(tmp_path / "road.yaml", {"duration": 3}), write(tmp_path / "car.yaml", {})
    ends_at_rest(graph, graph.dpc("run", scenario, "--vehicle", setup, "--out", "out", "--record", "bag", "--check"))
    assert (tmp_path / "bag/metadata.yaml").exists()


def ends_at_rest(graph, run):
    car = Car(graph)
    car.start()
    graph.until(lambda: car.switch("listening", True).success or graph.spin(0.1))  # the scenario would not wait for it
    car.engage()
    assert graph.finish(run) == 0
    last = graph.until(lambda: car.accelerations[-1].accel.linear.x < 0 and car.accelerations[-1])
    ended = graph.until(
        lambda: next(filter(lambda t: seconds(t.header.stamp) > seconds(last.header.stamp), car.truth), None)
    )
    assert max(truth.point.y for truth in car.truth) > 0.3 and ended.point.y < 0.1
    assert (graph.folder / "out/report.html").exists()


@pytest.mark.parametrize("launcher", ["dpc", pytest.param("launch_ros", marks=needs_launch)])
def test_a_capture_is_played_into_the_bridge(graph, tmp_path, launcher):
    car, port, report, etsi = Car(graph), sender.free_port(), reports(graph), sender.Etsi()
    platoons, lanes = graph.watch(msg.Platoon, "platoon"), graph.watch(msg.VehicleReports, "v2x/vehicles")
    radio = {"port": port, "stamps": "arrival", "senders": ["127.0.0.1"]}
    setup = write(tmp_path / "car.yaml", {"vehicle": VEHICLE, "radio": radio})
    if launcher == "dpc":
        run = graph.dpc("run", "--vehicle", setup, "--traffic", "radio", "--out", "out")
    else:
        run = graph.start("ros2", "launch", LAUNCH_FILE, f"vehicle:={setup}", "traffic:=radio", "out:=out")
    car.start()
    messages = [
        etsi.map(sender.bend_lanes()),
        etsi.spat(5, {2: ["red"]}),
        etsi.vehicle(9, 5, bend(-20), 0.0),
        bytes(9000),
    ]
    packets = [sender.udp_packet(message) for message in messages[:3]]
    (tmp_path / "drive.pcap").write_bytes(sender.pcap(packets * 20, step=0.04))
    graph.until(lambda: "no MAP" in report("v2x_bridge")[0] and "silent" not in report("v2x_bridge")[0])
    with socket.socket(type=socket.SOCK_DGRAM) as unit:
        for message in (messages[3], messages[0]):
            unit.sendto(message, ("127.0.0.1", port))
    # The capture is short, so all who are to hear it must be listening, and the vehicle must be in its lane.
    graph.until(
        lambda: lanes and platoons[-1].has_ego and "v2x/vehicles" not in (report("aggregator")[0] or "v2x/vehicles")
    )
    graph.until(
        lambda: graph.node.count_publishers("/_recorder_ready") and graph.node.count_subscribers("/v2x/signal") > 1
    )
    assert graph.finish(graph.dpc("v2x", "play", "drive.pcap", "--port", port)) == 0
    counts = {"cam": 20, "mapem": 21, "spatem": 20, "dropped_oversized": 1}
    graph.until(lambda: counts.items() <= report("v2x_bridge")[1].items())
    assert [name for name in report("v2x_bridge")[1] if name.startswith(("dropped", "errors"))] == ["dropped_oversized"]
    seen = graph.until(lambda: next((p for p in platoons if p.tracks and p.signal.phase == p.signal.RED), None))
    assert (seen.tracks[0].position, seen.signal.stop_line) == pytest.approx((20, 40), abs=0.2)
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == (130 if launcher == "dpc" else 0)
    assert "engaged for 0% of the time" in graph.output(run) and "out/report.html" in graph.output(run)
    assert any(frame.others and frame.phase is Phase.RED for frame in read_run(tmp_path / "out").frames)


def test_a_real_car_waits_at_a_downhill_red_and_is_worked_without_ros2(graph, tmp_path):
    car, commands, poses = Car(graph), graph.watch(msg.Command, "command"), graph.watch(PoseStamped, "ego/pose")
    frames = "--set", "frames.vehicle=rear_axle", "--set", "frames.earth=ecef"
    road = {"duration": 600, "vehicles": [], "cav": {"position": -25, "speed": 0}, "light": RED}
    setup, scenario = write(tmp_path / "car.yaml", {"vehicle": VEHICLE}), write(tmp_path / "road.yaml", road)
    run = graph.dpc("run", scenario, "--vehicle", setup, "--out", "out", *frames)

    def vehicle(action):
        command = graph.dpc("vehicle", action, "--timeout", 60)
        return graph.finish(command, 130), graph.output(command)

    status, said = vehicle("engage")
    assert status == 1 and "refused: the vehicle's speed is not heard" in said
    real = {"drive_gain": 0.8, "brake_gain": 0.8, "rolling": 0.1, "air": 0.0004, "idle": 0.4}
    car.start(grade=-0.05, noise=0.03, resolution=0.0278, **real)
    line = car.along + 25
    graph.until(lambda: is_ready(graph) and vehicle("engage") == (0, "engaged\n"))
    graph.until(lambda: car.speed > 2)
    graph.until(lambda: car.speed == 0 and line - car.along < 3 and commands[-1].mode == "hold")
    stopped, first = car.along, len(car.truth)
    _, said = vehicle("status")
    assert said.startswith("engaged: ") and "0.0 m/s" in said and "vehicle_interface" in said
    assert vehicle("proceed") == (1, "refused: the vehicle is not waiting at a stop sign\n")
    assert vehicle("clear-silent")[0] == 1
    graph.until(lambda: len(car.truth) > first + 150)  # six seconds of its own
    assert 0.3 < line - stopped < 3 and max(abs(truth.point.x - stopped) for truth in car.truth[first:]) < 0.01
    assert car.accelerations[-1].header.frame_id == "rear_axle" and poses[-1].header.frame_id == "ecef"
    assert vehicle("disengage") == (0, "disengaged\n")
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    assert summarize(read_run(tmp_path / "out")).safe


def test_a_run_that_ends_while_it_drives_stays_until_its_full_braking_has_arrived(graph, tmp_path):
    car, states = Car(graph), graph.watch(msg.Engagement, "engagement")
    setup, road = write(tmp_path / "car.yaml", {"vehicle": VEHICLE}), {"duration": 600, "vehicles": []}
    run = graph.dpc("run", write(tmp_path / "road.yaml", road), "--vehicle", setup, "--out", "out")
    car.start()
    car.drive_off()
    graph.until(lambda: states and car.accelerations)
    run.send_signal(signal.SIGINT)
    graph.until(lambda: not graph.node.count_publishers("/vehicle/acceleration"))
    left = time.time()
    assert graph.finish(run) == 130
    graph.until(lambda: states[-1].state == "ended" and car.accelerations[-1].accel.linear.x == -5 and car.speed == 0)
    assert left - seconds(car.accelerations[-1].header.stamp) >= 0.5


def is_ready(graph):
    return graph.call(Trigger, "engagement").success or graph.spin(0.2)
