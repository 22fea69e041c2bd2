"""One message does not decide a light, and each line's decision is published. A new case is a new row."""

from dataclasses import replace

import pytest

import tampering as fault
from dpc_ros.core import Ego, Phase, Signal, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.stage_data import Decision
from dpc_ros.lab.bags.migration import with_decisions
from dpc_ros.ros.messages import convert
from manoeuvres import AT_THE_LINE, INF, THROUGH, check, light, road, row, yellow_at

G, Y, R, SIGN = Phase.GREEN, Phase.YELLOW, Phase.RED, Phase.STOP_SIGN
DOUBTED = ["signal_phases_doubted"]


def says(phase, start, messages=1):
    return fault.signals(start, start + messages / 10, lambda signal: Signal(signal.stamp, phase, signal.stop_line))


def green_for(seconds, distance, **more):
    """After 2 s the CAV is this far from the line."""
    return road(16, -distance - 30, 15, light=light("green", seconds + 2, **more))


def pre_empted(signal):
    """The light turns yellow after 2 s, though it had promised 20 s more."""
    return replace(signal, min_remaining=22 - signal.stamp) if signal.phase is G else signal


def every(nth):
    return fault.signals(0, 99, lambda signal: None if round(signal.stamp * 10) % nth else signal)


def every_other_red(signal):
    return signal if round(signal.stamp * 10) % 2 else Signal(signal.stamp, R, signal.stop_line)


def line_moves(start, end, by):
    return fault.signals(start, end, lambda signal: replace(signal, stop_line=signal.stop_line + by))


# fmt: off
CASES = [
    *(row(f"{messages} false green {after} s into a yellow", yellow_at(48), tamper=says(G, 1 + after, messages),
          counted=DOUBTED, **AT_THE_LINE) for after, messages in ((0.1, 1), (0.5, 3), (1.5, 1), (1.5, 8), (2.5, 1))),
    row("false greens in a timed red", road(12, -1.5, 0, light=light("red", 30, timing=True)), tamper=says(G, 5, 8),
        counted=DOUBTED, top_speed=0),
    row("one false green in an untimed red", road(12, -1.5, 0, light=light("red", 30)), tamper=says(G, 5),
        end_position=(-1.5, -1.4)),
    *(row(f"one false green {at} s into the approach to an untimed red", road(20, -70, light=light("red", 30)),
          tamper=says(G, at), **AT_THE_LINE) for at in (2, 4, 6)),
    *(row(f"two false {phase.name} {distance} m from a guaranteed green", green_for(20, distance, timing=True),
          tamper=says(phase, 2, 2), counted=DOUBTED, **THROUGH, braking=(-INF, 0.1))
      for phase in (R, Y, SIGN) for distance in (30, 45)),
    row("two false reds in an untimed green", green_for(20, 30), tamper=says(R, 2, 2), **THROUGH, braking=(-INF, 0.1)),
    row("one false yellow in an untimed green", green_for(20, 60), tamper=says(Y, 2), **THROUGH, braking=(-INF, 2.5),
        least_speed=(14, 15)),
    row("a false red in a timed yellow that we pass", yellow_at(48, yellow=5, timing=True), tamper=says(R, 1.3, 2),
        **THROUGH, braking=(-INF, 0.1)),
    *(row(f"pre-empted {distance} m ahead, every {nth} messages heard", green_for(0, distance),
          tamper=fault.together(fault.signals(0, 99, pre_empted), every(nth)), counted=DOUBTED * (nth == 1))
      for distance in range(30, 62, 4) for nth in (1, 5)),
    row("pre-empted by a red", green_for(20, 50, timing=True), tamper=says(R, 2, 999), **AT_THE_LINE),
    row("pre-empted by one red, and then silent", green_for(20, 50, timing=True),
        tamper=fault.together(says(R, 2), fault.signals(2.1, 99, lambda signal: None)), **AT_THE_LINE),
    row("pre-empted, and every other message still says green", green_for(20, 55, timing=True),
        tamper=fault.signals(2, 99, every_other_red), **AT_THE_LINE),
    row("a green that truly comes early", road(12, -1.5, 0, light=light("red", 5)),
        tamper=fault.signals(0, 5, lambda signal: replace(signal, min_remaining=30 - signal.stamp)), moves_at=(6, 7.2)),
    *(row(f"a green in its turn, timing {timing}", road(12, -1.5, 0, light=light("red", 5, timing=timing)),
          moves_at=(5, 5.9)) for timing in (False, True)),
    *(row(f"waiting, the line seems {by} m further", road(14, -1.5, 0, light=light("red", 99)),
          tamper=line_moves(3, 99, by), top_speed=0) for by in (2, 4.5, 12)),
    row("one message misplaces the line", road(30, -120, light=light("red", 15)), tamper=line_moves(1, 1.1, -20),
        end_position=(20, INF)),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_manoeuvre(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)


# Each step is a position, a speed, the phase of the line at 0 and the state that follows. They are 2 s apart.
DRIVES = {
    "a red": [(-40, 8, G, "OPEN"), (-26, 6, Y, "STOPPING"), (-20, 0, R, "WAITING"), (-18, 2, R, "WAITING"),
              (-14, 2, G, "OPEN")],
    "a late yellow": [(-32, 12, G, "OPEN"), (-8, 12, Y, "GOING"), (4, 0, R, "CLEARING"), (4, 0, R, "CLEARING")],
    "a stop sign": [(-5, 3, SIGN, "STOPPING"), (-2, 0, SIGN, "AT_SIGN"), (-2, 0, SIGN, "RELEASED"),
                    (1, 3, SIGN, "RELEASED")],
}  # fmt: skip


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("drive", DRIVES)
def test_the_states_are_published_and_survive_restarts(drive, restarts):
    aggregator = Aggregator(load_config())
    for step, (position, speed, phase, state) in enumerate(DRIVES[drive]):
        now = 2.0 * step
        assert aggregator.proceed() if step == 2 and phase is SIGN else True
        lights = [Signal(now, phase, 0.0), Signal(now, R, 300.0)]
        made = aggregator.snapshot(now, [Ego(now, position, speed, 0.0)], [], lights)
        snapshot = convert.from_platoon(convert.to_platoon(made))
        states = {each.stop_line: decision for each, decision in zip(snapshot.signals, snapshot.decisions, strict=True)}
        assert states[0] is Decision[state] and snapshot.line is snapshot.decisions[0].line
        assert bool(snapshot.going_through) == (state == "GOING")
        assert with_decisions(snapshot._replace(decisions=())).going_through == snapshot.going_through
        if restarts:
            aggregator = Aggregator(load_config())
            aggregator.resume(snapshot)


def test_a_stop_outlasts_a_restart_that_never_heard_the_vehicle():
    aggregator = Aggregator(load_config())
    snapshot = aggregator.snapshot(0.0, [Ego(0.0, -1.5, 0.0)], [], [Signal(0.0, R, 0.0)])
    for now, egos in ((1.0, []), (2.0, [Ego(2.0, -1.5, 0.0)])):
        aggregator = Aggregator(load_config())
        aggregator.resume(snapshot)
        snapshot = aggregator.snapshot(now, egos, [], [])
        assert snapshot.decisions == (Decision.WAITING,)
