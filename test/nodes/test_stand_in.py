"""The simulated car that ships, on the live graph and its own clock."""

import os
import signal

import pytest
from std_msgs.msg import Bool, Float64
from std_srvs.srv import SetBool

from dpc_ros import msg
from dpc_ros.cli.main import main
from dpc_ros.results.folder import read_run
from live import children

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
    assert any(0 < brake.data < 0.3 for brake in brakes) == (keys == PEDALS)


def test_a_dead_gate_gives_full_braking_by_pedal_and_a_flag_of_slip_is_passed_on(graph):
    throttles, brakes = graph.watch(Float64, "vehicle/throttle"), graph.watch(Float64, "vehicle/brake")
    platoons, flag = graph.watch(msg.Platoon, "platoon"), graph.node.create_publisher(Bool, "abs", 1)
    process = start(graph, PEDALS + ", topics: {slipping: abs}")
    engage(graph)
    graph.until(lambda: platoons[-1].ego.speed > 2 and throttles[-1].data > 0)
    assert not platoons[-1].ego.slipping
    graph.until(lambda: flag.publish(Bool(data=True)) or (platoons[-1].ego.slipping and platoons[-1].response.grip))
    os.kill(children(process.pid)["gate"], signal.SIGKILL)
    graph.until(lambda: brakes[-1].data == pytest.approx(0.52, abs=0.03) and throttles[-1].data == 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["engage", "--clock"], "only for dpc vehicle stand-in"), (["stand-in", "--scenario", "x"], "x")],
)
def test_bad_flags_are_refused(capsys, words, cause):
    assert main(["vehicle", *words]) == 2 and cause in capsys.readouterr().err
