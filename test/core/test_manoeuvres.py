"""The default profile among other vehicles, in closed loop. A new case is a new row."""

import math
from dataclasses import replace

import pytest

import tampering as fault
from dpc_ros.core import Vehicle
from harness import POOR_RADIO
from manoeuvres import (
    AT_THE_LINE,
    GENTLY,
    INF,
    SLOW_ACTUATOR,
    UNDISTURBED,
    car,
    check,
    following,
    light,
    queueing,
    road,
    row,
)


def with_follower(report):
    return [report, Vehicle(99, report.stamp, report.position - 45, 14.0, 5.0)]


def tailgater(now, controller, ego, vehicles, signal):
    return ego, [Vehicle(99, now, ego.position - 12, 25.0, 5.0)] if now < 3 else [], signal


# fmt: off
CASES = [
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
    row("own state not finite", following(20), tamper=fault.own_state(5, 5.3, lambda e: replace(e, speed=math.nan)),
        counted=["ego_invalid"], **UNDISTURBED),
    row("own state lost", following(20), tamper=fault.own_state(5, 99, lambda e: None),
        counted=["commands_ego_lost"], end_speed=0, **GENTLY),
    row("own acceleration not given", following(40, (5, 0, 2)),
        tamper=fault.own_state(0, 99, lambda e: replace(e, acceleration=None)), stops=1, **GENTLY),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_manoeuvre(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)
