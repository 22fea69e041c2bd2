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


def ends(earliest=None, likely=None, latest=None):
    """Each is a function from the stamp to the seconds that remain."""

    def change(signal):
        soonest, probably, at_most = (end and max(end(signal.stamp), 0) for end in (earliest, likely, latest))
        return replace(signal, min_remaining=soonest, likely_remaining=probably, max_remaining=at_most)

    return change


def unknown(signal):
    return replace(signal, phase=Phase.UNKNOWN, min_remaining=None, likely_remaining=None, max_remaining=None)


def twice_a_second(signal):
    return signal if signal and round(signal.stamp * 10) % 5 == 0 else None


def zones(*entries):
    return {"zones": [dict(zip(("start", "end", "speed_limit", "keep_clear"), e, strict=False)) for e in entries]}


CALM = {**THROUGH, "braking": (-INF, 0.1)}
GLIDES = {**GENTLY, "stops": 0, "least_speed": (3, 15), "end_position": (0, INF)}
TIMED_RED = road(30, -200, light=light("red", 24, timing=True))
LONG_GREEN = road(14, -70, 15, light=light("green", 25, timing=True))
BLOCKING = [{"position": 26, "speed": 0}, {"position": 19, "speed": 0}]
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
    # Real timing
    *(row(f"green ends {distance} m ahead", road(45, -150 - distance, 15, light=light("green", 10, timing=True)),
          **AT_THE_LINE, guarded=0, braking=(0, 2)) for distance in (43, 55, 90)),
    row("green ends just in time", road(22, -180, 15, light=light("green", 10, timing=True)), **CALM, top_speed=15),
    row("yellow at a crawl", road(8, -6.5, 4, light=light("yellow", 3, timing=True)), braking=(-INF, 2.5)),
    row("guaranteed green: lost", LONG_GREEN, tamper=fault.signals(0.5, 3.2, lambda s: None), **CALM),
    row("guaranteed green: unknown", LONG_GREEN, tamper=fault.signals(0.5, 3.2, unknown), **CALM),
    row("guaranteed green: lost for good", road(25, -130, light=light("green", 99, timing=True)),
        tamper=fault.signals(0.5, 99, lambda s: None), **AT_THE_LINE),
    row("green lost past its earliest end", road(20, -75, 15, light=light("green", 1.5, timing=True, actuation=60)),
        tamper=fault.signals(0.5, 99, lambda s: None), **AT_THE_LINE),
    row("late and sparse messages", road(18, -130, 15, light=light("green", 99), radio={"delay": 0.7}),
        tamper=fault.signals(1, 99, twice_a_second), **CALM),
    row("one unknown in a yellow", yellow_at(38), tamper=fault.signals(1.1, 1.2, unknown), **CALM, decisions=1),
    row("extended green", road(20, -150, 15, light=light("green", 99)),
        tamper=fault.signals(0, 99, ends(lambda t: 2, None, lambda t: 60 - t)), **CALM),
    row("green whose every end moves", road(24, -220, 15, light=light("green", 99)),
        tamper=fault.signals(0, 99, ends(*[lambda t: 3] * 3)), **THROUGH, least_speed=(14.5, 15)),
    row("red: earliest end alone", road(30, -200, light=light("red", 24, timing=True, earliest_only=True)), **GLIDES),
    row("red: a wild end", TIMED_RED, tamper=fault.signals(8, 9, ends(*[lambda t: 600] * 3)),
        counted=["signal_times_ignored"], **GLIDES, top_speed=(0, 14)),
    row("red: a promise is broken", road(30, -150, light=light("red", 200)),
        tamper=fault.signals(0, 99, ends(*[lambda t: 12 - t] * 3)), **AT_THE_LINE),
    row("the light's clock is behind", road(20, -100, light=light("green", 99)),
        tamper=fault.signals(0, 99, lambda s: replace(s, stamp=s.stamp - 2)), counted=["signals_late"], **AT_THE_LINE),
    # Zones and stop signs
    row("junction blocked", road(30, -100, 10, light=light("green", 99), vehicles=BLOCKING), **AT_THE_LINE, **GENTLY),
    row("junction blocked, and of no depth", road(30, -100, 10, light=light("green", 99), vehicles=BLOCKING),
        {"light.junction_depth": 0}, end_gap=(2.5, 4)),
    row("room beyond a short junction", road(30, -100, 10, light=light("green", 99), vehicles=BLOCKING,
        route=zones((0, 5, None, True))), end_gap=(2.5, 4)),
    row("keep clear without a light", road(30, -100, 10, vehicles=BLOCKING, route=zones((0, 15, None, True))),
        **AT_THE_LINE, **GENTLY),
    row("junction clears", road(40, -60, 10, light=light("green", 99), vehicles=[car(74, 0, (20, 10, 1.5))]),
        stops=1, moves_at=(20, 25), end_position=(50, INF)),
    row("stop sign: waits to be told", road(25, -100, route={"stop_signs": [{"stop_line": 0, "wait": 99}]}),
        **AT_THE_LINE, **GENTLY),
    row("stop sign: after the drivers", road(60, -100, 10, route={"stop_signs": [{"stop_line": 0}]},
        vehicles=[car(25, 10), car(55, 10)], drivers={"model": "idm"}), **GENTLY, stops=(1, 3), end_position=(50, INF)),
    # Standstill
    row("holds under noise", queueing(85, radio=NOISY_RADIO), stops=1, creep=(0, 0.1), end_gap=(2.5, 4.2), **GENTLY),
    row("holds over a poor radio", queueing(85, radio=POOR_RADIO), stops=1, creep=(0, 0.1)),
    row("one false speed", queueing(40), tamper=fault.altered_reports(30, 30.1, speed=5.0), stops=1, creep=0),
    row("false speeds for seconds", queueing(40), tamper=fault.altered_reports(30, 35, speed=3.0), stops=1, creep=0),
    row("false speeds under noise", queueing(40, radio=NOISY_RADIO), tamper=fault.altered_reports(30, 35, speed=1.0),
        stops=1, creep=(0, 0.1)),
    row("leader inches on", queueing(60, (25, 0.5, 0.5), (33, 0, 0.5)), **GENTLY, stops=2, end_gap=(2.5, 4.5),
        acceleration=(0, 0.8)),
    row("leader drives off", queueing(45, (25, 10, 1.5)), **GENTLY, stops=1, moves_at=(25, 26.2), end_speed=(9, 12)),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_manoeuvre(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)
