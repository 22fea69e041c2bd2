"""The default profile in closed loop. A new case is a new row."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tampering as fault
from dpc_ros.core import Phase, Vehicle
from harness import NOISY_RADIO, POOR_RADIO, simulate

INF = math.inf


def road(duration, position=0, speed=14, **more):
    return {"duration": duration, "cav": {"position": position, "speed": speed}, **more}


def light(start, remaining, **more):
    return {"stop_line": 0, "start": start, "remaining": remaining, "red": 200, "green": 200, **more}


def yellow_at(distance, speed=15, **more):
    """The light turns yellow after 1 s, when the CAV is this far from it."""
    return road(25, -distance - speed, speed, light=light("green", 1, **more))


def car(gap, speed, *script, **more):
    script = [dict(zip(("time", "speed", "rate"), step, strict=True)) for step in script]
    return {"gap": gap, "speed": speed, "script": script, **more}


def following(duration, *script, **more):
    return road(duration, speed=12, vehicles=[car(27, 12, *script)], **more)


def queueing(duration, *script, **more):
    return road(duration, speed=8, vehicles=[car(50, 0, *script)], **more)


# What can be measured of a trace. A row gives the range that each must lie in.
MEASURES = {
    "end_position": lambda t: t.position[-1],
    "end_speed": lambda t: t.speed[-1],
    "end_gap": lambda t: t.gap[-1],
    "least_gap": lambda t: t.gap.min(),
    "least_speed": lambda t: t.speed.min(),
    "top_speed": lambda t: t.speed.max(),
    "braking": lambda t: -t.command.min(),
    "acceleration": lambda t: t.command.max(),
    "jerk": lambda t: t.jerk,
    "stops": lambda t: t.stops,
    "guarded": lambda t: np.sum(t.mode == "guard"),
    "unsolved": lambda t: np.sum(t.mode == "no_solution"),
    "red_entries": lambda t: t.ran_red,
    "creep": lambda t: t.position[-1] - t.position[np.argmax(t.speed == 0)],
    "moves_at": lambda t: t.time[np.flatnonzero(t.speed < 0.1)[-1]],
    "decisions": lambda t: np.sum(np.diff((t.mode == "go").astype(int)) == 1),
}
UNLESS_STATED = {"red_entries": 0, "unsolved": 0, "least_gap": (1, INF)}
AT_THE_LINE = {"end_position": (-3, -0.5), "end_speed": 0, "stops": 1}
GENTLY = {"guarded": 0, "jerk": (0, 2.5), "braking": (-INF, 2.5)}
UNDISTURBED = {"guarded": 0, "braking": (-INF, 0.2), "acceleration": (-INF, 0.2), "end_gap": (26, 28)}
THROUGH = {"end_position": (100, INF), "stops": 0}


def row(name, scenario, settings=None, tamper=None, counted=(), **expected):
    return pytest.param(scenario, settings, tamper, counted, {**UNLESS_STATED, **expected}, id=name)


def old_green(signal):
    return replace(signal, stamp=signal.stamp - 0.5, phase=Phase.GREEN)


def green_promised(signal):
    return replace(signal, min_remaining=0.1, likely_remaining=0.1, max_remaining=0.1)


def green_promised_at_12(signal):
    return replace(signal, min_remaining=None, likely_remaining=max(12 - signal.stamp, 0), max_remaining=None)


def with_follower(report):
    return [report, Vehicle(99, report.stamp, report.position - 45, 14.0, 5.0)]


def tailgater(now, controller, ego, vehicles, signal):
    return ego, [Vehicle(99, now, ego.position - 12, 25.0, 5.0)] if now < 3 else [], signal


def every_other_from_the_next_junction(signal):
    return replace(signal, phase=Phase.GREEN, stop_line=200.0) if round(signal.stamp * 10) % 2 else signal


def every_other_from_the_junction_before(signal):
    return replace(signal, phase=Phase.GREEN, stop_line=-20.0) if round(signal.stamp * 10) % 2 else signal


QUEUE = [{"position": -2, "speed": 0}, {"position": -9, "speed": 0}]
SLOW_ACTUATOR = {"actuator.delay": 0.4, "actuator.lag": 0.3}
IDEAL_ACTUATOR = {"actuator.delay": 0, "actuator.lag": 0}

# fmt: off
CASES = [
    # The light
    row("red, alone", road(40, -200, light=light("red", 200)), **AT_THE_LINE, **GENTLY),
    row("red, from rest", road(30, -40, 0, light=light("red", 200)), **AT_THE_LINE, **GENTLY),
    row("red, slow actuator", road(40, -150, light=light("red", 200)), SLOW_ACTUATOR, **AT_THE_LINE, **GENTLY),
    row("red, ideal actuator", road(40, -150, light=light("red", 200)), IDEAL_ACTUATOR, **AT_THE_LINE, **GENTLY),
    row("red, leader runs it", road(30, -120, light=light("red", 200), vehicles=[car(31, 14)]), **AT_THE_LINE),
    row("yellow, far: stops", yellow_at(80), **AT_THE_LINE, **GENTLY),
    row("yellow, near: goes", yellow_at(33), **THROUGH, least_speed=(14.9, 15), decisions=1),
    row("yellow, between: brakes hard", yellow_at(44), **AT_THE_LINE, braking=(2.5, 5)),
    row("yellow, timed and long: goes", yellow_at(48, yellow=5, timing=True), **THROUGH),
    row("yellow, timed and short: stops", yellow_at(34, yellow=2, timing=True), **AT_THE_LINE),
    row("yellow, set as long: goes", yellow_at(48, yellow=5), {"light.yellow_duration": 5}, **THROUGH),
    row("yellow of unknown age: stops", road(20, -36, 15, light=light("yellow", 1)), **AT_THE_LINE),
    row("yellow, poor radio: one decision", {**yellow_at(34), "radio": POOR_RADIO}, **THROUGH, decisions=1),
    row("yellow, leader brakes past the line", {**yellow_at(40), "vehicles": [car(33, 15, (1.2, 0, 8))]}),
    row("green: moves off", road(15, -1.5, 0, light=light("red", 10)), moves_at=(10, 11.5), end_speed=(3, 15)),
    row("green after a stop", road(40, -120, light=light("red", 35)), stops=1, moves_at=(35, 36.5), **GENTLY),
    row("unknown: stops", road(30, -120, light=light("green", 200)),
        tamper=fault.signals(0, 99, lambda s: replace(s, phase=Phase.UNKNOWN)), **AT_THE_LINE),
    row("stale green: stops", road(30, -120, light=light("green", 200)),
        tamper=fault.signals(1, 99, lambda s: None), **AT_THE_LINE),
    row("stale green, too near: goes", road(15, -30, light=light("green", 200)),
        tamper=fault.signals(0.5, 99, lambda s: None), **THROUGH, braking=(-INF, 0.1)),
    row("old green after red: newest wins", road(30, -1.5, 0, light=light("red", 200)),
        tamper=fault.signals(5, 5.4, old_green), counted=["signals_reordered"], top_speed=0),
    row("no timing: stops", road(30, -200, light=light("red", 24)), stops=1),
    row("timing: rolls up to the green", road(30, -200, light=light("red", 24, timing=True)),
        **GENTLY, stops=0, least_speed=(3, 15), end_position=(0, INF)),
    row("timing: rolls up to a queue",
        road(40, -260, light=light("red", 22, timing=True), vehicles=QUEUE, drivers={"model": "idm"}),
        **GENTLY, stops=0, least_speed=(2, 15), end_position=(0, INF)),
    row("timing: a long red is a stop", road(50, -150, light=light("red", 150, timing=True)), **AT_THE_LINE, **GENTLY),
    row("timing: green always promised", road(40, -150, light=light("red", 200)),
        tamper=fault.signals(0, 99, green_promised), **AT_THE_LINE, **GENTLY),
    row("timing: green does not come", road(40, -150, light=light("red", 200)),
        tamper=fault.signals(0, 99, green_promised_at_12), **AT_THE_LINE, **GENTLY),
    # The MPC
    row("free road", road(40, speed=0), **GENTLY, end_speed=(14.9, 15), top_speed=(0, 15.01)),
    row("far leader", road(10, speed=15, vehicles=[car(250, 10)]), least_speed=(14.95, 15)),
    row("faster leader", road(20, speed=15, vehicles=[car(40, 20)]), least_speed=(14.95, 15), top_speed=(15, 15.01)),
    row("above the limit", road(30, speed=22), **GENTLY, end_speed=(14.9, 15.05)),
    row("catches up", road(60, speed=15, vehicles=[car(120, 10)]), **GENTLY, end_gap=(22.5, 23.5)),
    row("standing car from 20 m/s", road(40, speed=20, vehicles=[car(200, 0)]), {"limits.speed_max": 20},
        **GENTLY, stops=1, end_gap=(2.5, 4)),
    row("fast cut-in", road(20, vehicles=[car(12, 17, enters=2)]), {"limits.speed_max": 14}, braking=(-INF, 2)),
    row("fast cut-in, late report", road(20, vehicles=[car(12, 17, enters=2)], radio={"delay": 0.1}),
        {"limits.speed_max": 14}, braking=(-INF, 2)),
    row("slow cut-in", road(40, vehicles=[car(12, 11, enters=2)]), end_gap=(24, 26), least_gap=(5, 12)),
    row("cut-out shows a standing car", road(40, vehicles=[car(31, 14, leaves=5), car(140, 0)]),
        stops=1, end_gap=(2.5, 4)),
    row("stop and go", following(70, (5, 0, 2), (25, 12, 1.5), (40, 3, 2), (50, 12, 1)), **GENTLY),
    row("stop and go, slow actuator", following(70, (5, 0, 2), (25, 12, 1.5)), SLOW_ACTUATOR, **GENTLY, stops=1),
    row("short headway: guard silent", following(60, (20, 6, 1.5), (35, 12, 1)), {"spacing.time_headway": 0.8},
        guarded=(0, 0), jerk=(0, 2.5)),
    row("actuator slower than set", following(40, (5, 0, 2), actuator={"delay": 0.4, "lag": 0.4}), stops=1, **GENTLY),
    row("short horizon", road(40, -150, light=light("red", 200)), {"mpc.horizon": 20}, **AT_THE_LINE),
    row("long horizon", road(25, -80, 10, light=light("red", 200)), {"mpc.horizon": 150}, **AT_THE_LINE, **GENTLY),
    # Tracking
    row("poor radio", following(60, radio=POOR_RADIO), counted=["reports_lost"], guarded=0, jerk=(0, 2.5),
        braking=(0, 1), end_gap=(25, 30)),
    row("reordered", following(30, radio={"jitter": 0.3}), counted=["reports_reordered"], **UNDISTURBED),
    row("late", following(30, radio={"delay": 0.6}), counted=["reports_late"], guarded=0, end_speed=(11.5, 12.5)),
    row("repeated", following(20), tamper=fault.reports(0, 99, lambda r: [r, r]),
        counted=["reports_repeated"], **UNDISTURBED),
    row("not finite", following(20), tamper=fault.altered_reports(5, 5.2, position=math.nan, speed=INF),
        counted=["reports_invalid"], **UNDISTURBED),
    row("stamp from the future", following(20), tamper=fault.altered_reports(5, 5.1, stamp=1e6),
        counted=["reports_off_clock"], **UNDISTURBED),
    row("false zero speed", following(20), tamper=fault.altered_reports(5, 5.1, speed=0.0),
        counted=["reports_implausible"], **UNDISTURBED),
    row("false position", following(20), tamper=fault.altered_reports(5, 5.1, position=70.0),
        counted=["reports_implausible"], **UNDISTURBED),
    row("id changes", following(20, radio={"jitter": 0.2}), tamper=fault.altered_reports(5, 99, id=77),
        counted=["ids_changed"], **UNDISTURBED),
    row("vehicle behind", following(20), tamper=fault.reports(0, 99, with_follower), **UNDISTURBED),
    row("silent leader that brakes", following(30, (5, 0, 8)), tamper=fault.silence(5, 99), end_speed=0),
    row("silent leader stays", following(40), tamper=fault.silence(5, 99), end_speed=0, end_position=(0, 96)),
    row("silent leader seen again", following(40), tamper=fault.silence(5, 15), end_speed=(12, 15)),
    row("silent leader cleared", following(40), tamper=fault.together(fault.silence(5, 99), fault.operator_clears(20)),
        stops=1, moves_at=(20, 21.5)),
    row("clearing spares a heard leader", queueing(30), tamper=fault.operator_clears(5), end_gap=(2.5, 4)),
    row("silent car beyond the leader", road(30, speed=12, vehicles=[car(27, 12), car(70, 12)]),
        tamper=fault.silence(3, 99, only=2), **UNDISTURBED),
    row("silent leader close behind another",
        road(30, speed=15, vehicles=[car(33, 15, (8, 0, 3)), car(44, 15, (8, 0, 3))]),
        tamper=fault.silence(3, 99, only=1), end_speed=0),
    row("silent car shown by a cut-out",
        road(40, speed=12, vehicles=[car(27, 12, leaves=11), car(70, 12, (3, 0, 1.2))]),
        tamper=fault.silence(3, 99, only=2), end_speed=0),
    row("silent car long gone", road(50, speed=12, vehicles=[car(27, 12, leaves=40), car(70, 12)]),
        tamper=fault.silence(3, 99, only=2), least_speed=(11.9, 12)),
    row("vehicle behind falls silent", road(10, speed=25), {"limits.speed_max": 25},
        tamper=tailgater, least_speed=(24.99, 25)),
    row("id changes in a dropout", following(30),
        tamper=fault.together(fault.silence(5, 7.5), fault.altered_reports(5, 99, id=77)), end_speed=(11, 15)),
    row("false length", following(20), tamper=fault.altered_reports(5, 5.1, length=30.0), **UNDISTURBED),
    row("two junctions heard in turn", road(30, -120, light=light("red", 200)),
        tamper=fault.signals(0, 99, every_other_from_the_next_junction), **AT_THE_LINE, **GENTLY),
    row("red just beyond a green", road(30, -120, light=light("red", 200)),
        tamper=fault.signals(0, 99, every_other_from_the_junction_before), **AT_THE_LINE, **GENTLY),
    row("own state not finite", following(20), tamper=fault.own_state(5, 5.3, lambda e: replace(e, speed=math.nan)),
        counted=["ego_invalid"], **UNDISTURBED),
    row("own state lost", following(20), tamper=fault.own_state(5, 99, lambda e: None),
        counted=["commands_ego_lost"], end_speed=0, **GENTLY),
    row("own acceleration not given", following(40, (5, 0, 2)),
        tamper=fault.own_state(0, 99, lambda e: replace(e, acceleration=None)), stops=1, **GENTLY),
    # Standstill
    row("holds under noise", queueing(85, radio=NOISY_RADIO), stops=1, creep=(0, 0.1), end_gap=(2.5, 4.2), **GENTLY),
    row("holds over a poor radio", queueing(85, radio=POOR_RADIO), stops=1, creep=(0, 0.1)),
    row("one false speed", queueing(40), tamper=fault.altered_reports(30, 30.1, speed=5.0), stops=1, creep=0),
    row("false speeds for seconds", queueing(40), tamper=fault.altered_reports(30, 35, speed=3.0), stops=1, creep=0),
    row("leader inches on", queueing(60, (25, 0.5, 0.5), (33, 0, 0.5)), **GENTLY, stops=2, end_gap=(2.5, 4.5),
        acceleration=(0, 0.8)),
    row("leader drives off", queueing(45, (25, 10, 1.5)), **GENTLY, stops=1, moves_at=(25, 27.5), end_speed=(9, 12)),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_manoeuvre(scenario, settings, tamper, counted, expected):
    trace = simulate(scenario, settings, tamper=tamper)
    ranges = {name: limit if isinstance(limit, tuple) else (limit, limit) for name, limit in expected.items()}
    measured = {name: float(MEASURES[name](trace)) for name in ranges}
    outside = {
        name: value for name, value in measured.items() if not ranges[name][0] <= round(value, 6) <= ranges[name][1]
    }
    assert not outside
    assert all(trace.diagnostics[name] for name in counted), trace.diagnostics
