"""The simulated car that ships, on the live graph and its own clock."""

import json
import os
import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import SetBool

from bend_road import LATITUDE, LONGITUDE, place
from dpc_ros import msg
from dpc_ros.cli.main import main
from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core import Ego, Phase
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.results.folder import read_run
from dpc_ros.ros.messages.convert import to_ego
from dpc_ros.ros.messages.pose import to_pose
from live_car import reports
from radio_drive import lane_with_lights
from stack_messages import needs

ACCEL = "usual car,0,2,20\n0,0.2,-0.1,-0.2\n1,4.9,4.6,3.2\n"
BRAKE = "usual car,0,2,20\n0,0.2,-0.1,-0.2\n1,-9.4,-9.7,-9.8\n"
RED = "duration: 14\ncav: {position: -25, speed: 0}\nlight: {stop_line: 0, start: red, remaining: 99}\n"
PEDALS = "pedals: {accel_map: a.csv, brake_map: b.csv}"
SWITCHES = "topics: {accelerator: foot, gear: gear, parking_brake: park, kit_fault: kit}"


def start(graph, keys, *words):
    for name, text in {"a.csv": ACCEL, "b.csv": BRAKE, "red.yaml": RED, "car.yaml": f"vehicle: {{{keys}}}"}.items():
        (graph.folder / name).write_text(text)
    graph.dpc("vehicle", "stand-in", "--vehicle", "car.yaml", "--clock", *words)
    return graph.dpc("run", "red.yaml", "--vehicle", "car.yaml", "--sim-time", "--out", "run", "--check")


def engage(graph):
    graph.until(lambda: graph.call(SetBool, "engage", data=True).success or graph.spin(0.2))


@pytest.mark.parametrize("keys", [SWITCHES, PEDALS], ids=["acceleration", "pedals"])
def test_it_is_driven_to_a_red_light_in_lock_step(graph, keys):
    commands, brakes = graph.watch(msg.Command, "command"), graph.watch(Float64, "vehicle/brake_position")
    process = start(graph, keys)
    engage(graph)
    assert graph.finish(process) == 0, graph.output(process)
    frames = read_run(graph.folder / "run").frames
    assert -3 < frames[-1].position < -0.3 and not {frame.mode for frame in frames} & {"watchdog", "expired"}
    assert 1000 < commands[-1].header.stamp.sec < 1200
    assert any(0 < brake.data < 0.3 for brake in brakes) if keys == PEDALS else not brakes


def test_a_simulated_road_is_withheld_until_its_trace_can_show_the_commands(graph):
    roads, health = graph.watch(msg.VehicleReports, "v2x/vehicles"), graph.watch(DiagnosticArray, "/diagnostics")
    graph.start_node("traffic_overlay")
    graph.until(lambda: len(health) >= 3)
    assert not roads
    graph.start_node("gate")
    graph.until(lambda: roads)


def test_a_dead_gate_gives_full_braking_by_pedal_and_a_flag_of_slip_is_passed_on(graph):
    throttles, brakes = graph.watch(Float64, "vehicle/throttle"), graph.watch(Float64, "vehicle/brake")
    platoons, flag = graph.watch(msg.Platoon, "platoon"), graph.node.create_publisher(Bool, "abs", 1)
    process = start(graph, PEDALS + ", topics: {slipping: abs}")
    engage(graph)
    graph.until(lambda: platoons[-1].ego.speed > 2 and throttles[-1].data > 0)
    assert not platoons[-1].ego.slipping
    graph.until(lambda: flag.publish(Bool(data=True)) or (platoons[-1].ego.slipping and platoons[-1].response.grip))
    os.kill(nodes_of(process.pid)["gate"], signal.SIGKILL)
    graph.until(lambda: brakes[-1].data == pytest.approx(0.52, abs=0.03) and throttles[-1].data == 0)


QUEUE = """
cav: {position: -60, speed: 0}
light: {stop_line: 0, start: red, remaining: 20, green: 60}
drivers: {model: idm, desired_speed: 12}
sensor: {range: 80, kind: radar}
vehicles: [{position: -2, speed: 0, length: 4.5}, {position: -9, speed: 0, length: 12}]
"""


def sensing_car(folder, **more):
    lane = lane_with_lights(folder, [(-120, -90), (240, 180)], {(0, 0): {"light": 1}})
    objects = {"topic": "radar/tracks", "type": "radar", "frame": "radar", "mount": {"ahead": 3.4, "up": 0.5, "yaw": 2}}
    origin = {"latitude": LATITUDE, "longitude": LONGITUDE, "yaw": 20}
    vehicle = {"origin": origin, "bumper": {"ahead": 3.5}, "objects": objects, "lights": {"topic": "camera/light"}}
    (folder / "car.yaml").write_text(json.dumps({"vehicle": vehicle | more, "radio": {"lane": lane}}))
    (folder / "queue.yaml").write_text(QUEUE)


@needs("radar_msgs")
def test_with_a_radar_a_camera_and_no_radio_it_queues_at_red_and_leaves_on_green(graph):
    sensing_car(graph.folder)
    platoons = graph.watch(msg.Platoon, "platoon")
    graph.dpc("vehicle", "stand-in", "--vehicle", "car.yaml", "--scenario", "queue.yaml", "--sensors", "--clock")
    process = graph.dpc("run", "--vehicle", "car.yaml", "--traffic", "sensor", "--sim-time", "--out", "run", "--check")
    engage(graph)
    graph.until(lambda: platoons[-1].ego.position > 75, 300)
    process.send_signal(signal.SIGINT)
    graph.finish(process)
    frames = read_run(graph.folder / "run").frames
    start = next(frame.time for frame in frames if frame.speed > 0.5)
    waiting = [frame for frame in frames if frame.time > start and frame.speed < 0.1]
    assert waiting[-1].time - waiting[0].time > 2 and Phase.RED in {frame.phase for frame in frames}
    assert all(1.5 < 39 - frame.position < 6 for frame in waiting), "the lorry's tail is at 39 m"
    crossing = next(frame for frame in frames if frame.position > 60)
    assert crossing.phase is Phase.GREEN and crossing.stop_line == pytest.approx(60, abs=0.5)
    assert min(frame.command for frame in frames if frame.speed > 1) > -3.5


def test_with_no_radio_the_road_is_watched_only_in_the_lane_and_while_the_sensor_works(graph):
    lane = lane_with_lights(graph.folder, [(-100, 0), (100, 0)], {(0, 0): {"light": 1}})
    graph.start_node("v2x_bridge", {"lane": lane, "has_radio": "false", "lights.topic": "light"})
    signals, watched = graph.watch(msg.SignalState, "v2x/signal"), graph.watch(msg.VehicleReports, "v2x/vehicles")
    kinds = {"ego/state": msg.EgoState, "ego/pose": PoseStamped, "light": String, "sensor/detections": msg.Detections}
    publishers, newest = [graph.node.create_publisher(kind, topic, 1) for topic, kind in kinds.items()], reports(graph)

    def send(left=0.0, sensor=True):
        now = time.time()
        messages = [to_ego(Ego(now, 7.0, 0.0)), to_pose(GeoPose(*place(-30, left), 0.0), now), String(data="Green")]
        for publisher, message in zip(publishers, messages + [msg.Detections()] * sensor, strict=False):
            publisher.publish(message)
        graph.spin(0.05)

    graph.until(lambda: send() or (signals[-1].phase == Phase.GREEN and watched and newest("v2x_bridge")[0] == "ok"))
    assert signals[-1].stop_line == pytest.approx(37, abs=0.05)
    for fault, cause in (({"sensor": False}, "detections is silent"), ({"left": 20.0}, "in no known lane")):
        graph.until(lambda fault=fault, cause=cause: send(**fault) or cause in newest("v2x_bridge")[0])
        for _ in range(10):
            send(**fault)
        watched.clear()
        for _ in range(10):
            send(**fault)
        assert not watched


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"objects": {"topic": "objects"}}, "objects.type: radar"),
        ({"origin": {}}, "needs vehicle.origin"),
        ({"lights": {"topic": "light", "type": "autoware"}}, "lights.type: colour"),
    ],
)
def test_sensors_that_it_cannot_play_are_refused(tmp_path, capsys, keys, cause):
    sensing_car(tmp_path, **keys)
    assert main(["vehicle", "stand-in", "--vehicle", str(tmp_path / "car.yaml"), "--sensors"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["engage", "--clock"], "only for dpc vehicle stand-in"), (["stand-in", "--scenario", "x"], "x")],
)
def test_bad_flags_are_refused(capsys, words, cause):
    assert main(["vehicle", *words]) == 2 and cause in capsys.readouterr().err
