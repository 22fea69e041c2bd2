"""The default profile at lights and in queues, in closed loop. A new case is a new row."""

from dataclasses import replace

import pytest

import tampering as fault
from dpc_ros.core import Phase
from harness import NOISY_RADIO, POOR_RADIO
from manoeuvres import (
    AT_THE_LINE,
    GENTLY,
    IDEAL_ACTUATOR,
    INF,
    SLOW_ACTUATOR,
    THROUGH,
    car,
    check,
    light,
    queueing,
    road,
    row,
    yellow_at,
)


def old_green(signal):
    return replace(signal, stamp=signal.stamp - 0.5, phase=Phase.GREEN)


def green_promised(signal):
    return replace(signal, min_remaining=0.1, likely_remaining=0.1, max_remaining=0.1)


def green_promised_at_12(signal):
    return replace(signal, min_remaining=None, likely_remaining=max(12 - signal.stamp, 0), max_remaining=None)


def every_other_from_the_next_junction(signal):
    return replace(signal, phase=Phase.GREEN, stop_line=200.0) if round(signal.stamp * 10) % 2 else signal


def every_other_from_the_junction_before(signal):
    return replace(signal, phase=Phase.GREEN, stop_line=-20.0) if round(signal.stamp * 10) % 2 else signal


QUEUE = [{"position": -2, "speed": 0}, {"position": -9, "speed": 0}]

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
    row("two junctions heard in turn", road(30, -120, light=light("red", 200)),
        tamper=fault.signals(0, 99, every_other_from_the_next_junction), **AT_THE_LINE, **GENTLY),
    row("red just beyond a green", road(30, -120, light=light("red", 200)),
        tamper=fault.signals(0, 99, every_other_from_the_junction_before), **AT_THE_LINE, **GENTLY),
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
    check(scenario, settings, tamper, counted, expected)
