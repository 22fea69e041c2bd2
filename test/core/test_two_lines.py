"""Stop or go where a second stop line follows closely, and across a restart."""

import pytest

from dpc_ros.core import Ego, Phase, Signal, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.controller import Chain
from harness import simulate
from manoeuvres import road


def yellow_before_a_red(distance, between, speed=11):
    lights = [{"stop_line": 0, "remaining": 4, "yellow": 3}, {"stop_line": between, "start": "red", "red": 60}]
    scenario = road(14, -4 * speed - distance, speed, route={"lights": lights}, radio={"delay": 0.1})
    return simulate(scenario, {"limits.speed_max": speed})


@pytest.mark.parametrize("distance", range(15, 30, 2))
def test_a_red_beyond_does_not_slow_us_in_a_yellow_that_we_pass(distance):
    trace = yellow_before_a_red(distance, between=24)
    assert not trace.ran_red and trace.position[-1] < 24
    before_line = (trace.time > 4.5) & (trace.position < -3)
    assert trace.position[-1] < 0 or set(trace.mode[before_line]) == {"go"}


@pytest.mark.parametrize(("between", "passes"), [(20, False), (24, True)])
def test_of_two_harsh_stops_the_gentler_is_chosen(between, passes):
    trace = yellow_before_a_red(21, between)
    assert not trace.ran_red and (trace.position[-1] > 0) == passes


def yellow_then(second, distance=40, settings=None, **keys):
    lights = [{"stop_line": 0, "remaining": 1, "yellow": 3}, second]
    return simulate(road(8, -15 - distance, 15, route={"lights": lights}, **keys), settings)


@pytest.mark.parametrize("distance", [38, 39, 40, 42])
@pytest.mark.parametrize("green", [1.6, 2.0])
def test_a_further_line_that_closes_after_our_decision_causes_no_red_entry(distance, green):
    trace = yellow_then({"stop_line": 6, "remaining": green, "yellow": 2, "timing": True}, distance)
    assert trace.position[-1] < 0 or trace.position[trace.at(4)] > 0


@pytest.mark.parametrize("between", [15, 22])
def test_without_the_guard_the_plan_still_stops_for_a_further_red(between):
    trace = yellow_then({"stop_line": between, "start": "red", "red": 60}, 26, {"guard.enabled": False})
    assert trace.position[-1] < between


def restarted(chain, snapshot):
    chain.aggregator = Aggregator(snapshot.config)
    chain.aggregator.resume(snapshot)


def test_a_restart_keeps_the_decision_to_go_before_a_further_red():
    chain = Chain(load_config(overrides={"actuator.learn": False}))
    for step in range(9):
        now = step / 10
        lights = [Signal(now, Phase.GREEN if step < 5 else Phase.YELLOW, 46.0), Signal(now, Phase.RED, 300.0)]
        snapshot = chain.step(now, [Ego(now, 15 * now, 15.0, 0.0)], [], lights)[0].snapshot
        if step == 6:
            restarted(chain, snapshot)
    assert snapshot.going_through.stop_line == 46


def test_a_restart_keeps_proceed_before_a_further_red():
    chain = Chain(load_config())
    for step in range(9):
        now = step / 10
        lights = [Signal(now, Phase.STOP_SIGN, 1.5), Signal(now, Phase.RED, 150.0)]
        snapshot = chain.step(now, [Ego(now, 0.0, 0.0)], [], lights)[0].snapshot
        if step == 3:
            assert chain.aggregator.proceed()
        if step == 6:
            restarted(chain, snapshot)
    assert snapshot.signal.stop_line == 150
