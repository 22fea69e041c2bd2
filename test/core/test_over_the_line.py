"""A CAV whose nose is over the line at a red waits there, unless it had decided to go."""

from dataclasses import replace

import pytest

from dpc_ros.core import Controller, Ego, Mode, Phase, Signal
from harness import simulate


def at_red(position, speed, remaining=12, **more):
    light = {"stop_line": 0, "start": "red", "remaining": remaining}
    return {"duration": 18, "cav": {"position": position, "speed": speed}, "light": light, **more}


def assert_waits_for_green(trace, since):
    assert trace.position[trace.at(12)] - trace.position[trace.at(since)] < 0.05
    assert trace.speed[-1] > 3


@pytest.mark.parametrize("over", [0.2, 2.5, 4.9])
@pytest.mark.parametrize("further", [[], [{"stop_line": 150, "start": "red"}]], ids=["one light", "two lights"])
def test_first_heard_at_rest_over_the_line(over, further):
    assert_waits_for_green(simulate(at_red(over, 0, route={"lights": further})), since=0)


@pytest.mark.parametrize("distance", [24.5, 26, 27.5])
def test_overshoot_waits_where_braking_ends(distance):
    trace = simulate(at_red(-distance, 15))
    assert 0 < trace.position[trace.at(6)] < 5
    assert_waits_for_green(trace, since=6)


@pytest.mark.parametrize(("position", "speed"), [(-10, 15), (6, 0)])
def test_deep_in_the_junction_clears_it(position, speed):
    trace = simulate(at_red(position, speed))
    assert trace.position[trace.at(11)] > 40


@pytest.mark.parametrize("jump", [3.6, 12])
def test_position_jumps_while_waiting(jump):
    def tamper(now, controller, ego, vehicles, signal):
        return replace(ego, position=ego.position + jump * (3 <= now < 6)), vehicles, signal

    assert_waits_for_green(simulate(at_red(-1.5, 0), tamper=tamper), since=0)


def drive(states):
    controller = Controller()
    for step, (position, speed, manual, phase) in enumerate(states):
        now = step / 10
        command = controller.step(now, Ego(now, position, speed, 0.0, manual), (), Signal(now, phase, 0.0))
    return command


def test_engaged_over_the_line_waits_though_the_driver_came_too_fast_to_stop():
    arriving = [(-3 + step, 10.0, True, Phase.YELLOW) for step in range(6)]
    assert drive([*arriving, (3, 0.0, True, Phase.RED), *[(3, 0.0, False, Phase.RED)] * 5]).mode is Mode.HOLD


def test_having_decided_to_go_it_clears_the_junction_even_from_rest():
    going = [(-3 + step, 10.0, False, Phase.YELLOW) for step in range(6)]
    assert drive([*going, *[(3, 0.0, False, Phase.RED)] * 10]).acceleration > 0


@pytest.mark.parametrize("jump", [-12, -8, 8])
def test_the_line_jumps_while_waiting(jump):
    def tamper(now, controller, ego, vehicles, signal):
        return ego, vehicles, replace(signal, stop_line=jump * (3 <= now < 6))

    trace = simulate(at_red(-1.5, 0), tamper=tamper)
    assert trace.position[trace.at(12)] < (0 if jump < 0 else jump) and trace.speed[-1] > 3


@pytest.mark.parametrize(("other", "since"), [(-80.0, 0), (200.0, 3)])
def test_the_red_at_which_it_waits_falls_silent_while_another_is_heard(other, since):
    controller = Controller()
    for step in range(150):
        now = step / 10
        lights = [Signal(now, Phase.RED, 0.0)] * (now < 1) + [Signal(now, Phase.GREEN, other)] * (now >= since)
        assert controller.step(now, Ego(now, -1.5, 0.0), (), lights).mode is Mode.HOLD
