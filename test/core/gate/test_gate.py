"""The gate's limits and watchdog, on a clock of the test's own."""

import itertools
import math

import pytest

from dpc_ros.core import Ego, Mode, Phase, Signal, Vehicle, load_config
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.motion import Motion, roll
from dpc_ros.core.stage_data import PastCommand, Plan, Snapshot
from dpc_ros.core.track import Track

CONFIG = load_config()


def snapshot(now, speed=10.0, config=CONFIG, **more):
    return Snapshot(now, config, Ego(now, 0.0, speed, 0.0), **more)


def answer(gate, snapshot, acceleration):
    gate.add_snapshot(snapshot, snapshot.stamp)
    gate.add_plan(Plan(snapshot.stamp, acceleration, Mode.FOLLOW), snapshot.stamp)
    return gate.poll(snapshot.stamp)


def polled(gate, start, end):
    times = (tick * 0.02 for tick in range(round(start / 0.02), round(end / 0.02)))
    return [command for command in map(gate.poll, times) if command]


@pytest.mark.parametrize(("speed", "planned", "sent"), [(10, 1, 1), (10, 9, 3), (10, -9, -5), (14.9, 3, 1), (20, 1, 0)])
def test_limits(speed, planned, sent):
    assert answer(Gate(CONFIG), snapshot(0.0, speed), planned).acceleration == pytest.approx(sent)


@pytest.mark.parametrize("planned", [math.nan, math.inf])
def test_plan_that_is_not_finite_counts_as_missing(planned):
    command = answer(Gate(CONFIG), snapshot(0.0), planned)
    assert (command.mode, command.acceleration) == (Mode.WATCHDOG, pytest.approx(-0.2))


def test_plan_may_overtake_its_snapshot_and_is_answered_once():
    gate = Gate(CONFIG)
    answer(gate, snapshot(0.0), 0.0)
    gate.add_plan(Plan(0.1, 0.5, Mode.CRUISE), 0.101)
    assert gate.poll(0.101) is None
    gate.add_snapshot(snapshot(0.1), 0.102)
    command = gate.poll(0.102)
    assert (command.stamp, command.acceleration) == (0.1, 0.5)
    assert gate.poll(0.103) is None


def test_late_or_stale_plan_is_not_used():
    gate = Gate(CONFIG)
    answer(gate, snapshot(0.0), 0.0)
    gate.add_snapshot(snapshot(0.1), 0.1)
    assert [(command.mode, command.acceleration) for command in polled(gate, 0.1, 0.19)] == [(Mode.LATE_PLAN, 0.0)]
    gate.add_plan(Plan(0.1, 3.0, Mode.CRUISE), 0.19)
    assert gate.poll(0.19) is None


def after_a_plan(mode=Mode.FOLLOW, config=CONFIG):
    gate = Gate(config)
    gate.add_snapshot(snapshot(0.0, config=config), 0.0)
    gate.add_plan(Plan(0.0, 0.1, mode, (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)), 0.0)
    gate.poll(0.0)
    return gate


def unanswered(gate, snapshot):
    gate.add_snapshot(snapshot, snapshot.stamp)
    return gate.poll(gate.deadline)


@pytest.mark.parametrize("stamps", [(0.1, 0.2, 0.3, 0.4, 0.5), (0.098, 0.215, 0.297, 0.396, 0.5), None])
def test_the_last_plan_is_followed_for_three_cycles_and_then_a_stop_begins(stamps):
    gate = after_a_plan()
    commands = [unanswered(gate, snapshot(stamp)) for stamp in stamps] if stamps else polled(gate, 0, 0.6)
    assert [command.mode for command in commands] == [Mode.LATE_PLAN] * 3 + [Mode.WATCHDOG] * 2
    assert [command.acceleration for command in commands] == pytest.approx([0.2, 0.3, 0.4, 0.2, 0.0])
    assert gate.counts == {"commands_late_plan": 3, "commands_watchdog": 2}


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_the_last_plan_is_guarded_by_the_newest_snapshot(profile):
    config = load_config(profile)
    standing = Track(1, 17.0, 0.0, 0.0, 0.0, False, Vehicle(1, 0.1, 17.0, 0.0, 5.0))
    gate = after_a_plan(config=config)
    command = unanswered(gate, snapshot(0.1, config=config, tracks=(standing,)))
    assert (command.acceleration, command.mode) == (-5, Mode.GUARD)
    assert gate.counts == {"commands_late_plan": 1, "commands_guard": 1}


def test_late_snapshots_are_not_taken_for_a_closing_gap():
    leader = Track(1, 15.0, 15.0, 0.0, 0.0, False, Vehicle(1, 0.0, 15.0, 15.0, 5.0), allowance=40.0)
    gate = Gate(CONFIG)
    answer(gate, snapshot(0.0, 15.0, tracks=(leader,)), 0.0)
    assert min(command.acceleration for command in polled(gate, 0, 0.39)) > -1


def test_a_late_snapshot_does_not_put_out_a_green_that_is_still_believed():
    gate = Gate(CONFIG)
    answer(gate, snapshot(0.0, 15.0, signal=Signal(-1.1, Phase.GREEN, 35.0)), 0.0)
    assert [command.acceleration for command in polled(gate, 0, 0.39)] == [0.0] * 3


@pytest.mark.parametrize(
    ("mode", "news"), [(Mode.NO_SOLUTION, {}), (Mode.FOLLOW, {"ego_lost": True}), (Mode.FOLLOW, {"jumps": 1})]
)
def test_a_plan_in_doubt_is_not_followed_further(mode, news):
    assert unanswered(after_a_plan(mode), snapshot(0.1, **news)).acceleration <= 0


def test_control_returns_without_a_jolt():
    gate = Gate(CONFIG)
    planned = [0.0, math.nan, math.nan, math.nan, 0.1, 0.1, 0.1, 0.1, 1.0]
    sent = [answer(gate, snapshot(step * 0.1), value).acceleration for step, value in enumerate(planned)]
    assert sent == pytest.approx([0, -0.2, -0.4, -0.6, -0.4, -0.2, 0, 0.1, 1.0])


def test_before_any_input_it_brakes_ten_times_a_second():
    commands = polled(Gate(CONFIG), 0, 3)
    assert len(commands) == pytest.approx(30, abs=1)
    assert {(command.mode, command.acceleration) for command in commands} == {(Mode.WATCHDOG, -5)}


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_without_snapshots_it_eases_into_a_stop(profile):
    gate = Gate(load_config(profile))
    commands = [answer(gate, snapshot(0.0, config=gate.config), 0.0), *polled(gate, 0, 8)]
    for before, after in itertools.pairwise(commands):
        assert after.stamp - before.stamp < 0.2
        assert -0.2001 <= after.acceleration - before.acceleration <= 0
    assert (commands[-1].acceleration, commands[-1].speed) == (-2.5, 0)


def test_without_snapshots_a_green_goes_stale():
    gate = Gate(CONFIG)
    commands = [answer(gate, snapshot(0.0, 15.0, signal=Signal(0.0, Phase.GREEN, 48.0)), 0.0), *polled(gate, 0, 8)]
    history = [PastCommand(command.stamp, command.acceleration) for command in commands]
    motion = Motion(0.0, 15.0, 0.0)
    for step in range(80):
        motion = roll(motion, history, step * 0.1, step * 0.1 + 0.1, CONFIG.actuator)
    assert motion.speed == 0
    assert 45 < motion.position < 48


def test_it_works_from_the_snapshots_settings():
    gentle = load_config("default", {"limits.acceleration_max": 0.5})
    assert answer(Gate(CONFIG), snapshot(0.0, config=gentle), 2.0).acceleration == 0.5


def test_clock_that_jumps_back_in_mid_cycle_gives_the_next_cycle_its_usual_time():
    gate, usual = Gate(CONFIG), 0.1 + CONFIG.watchdog.plan_timeout
    gate.add_snapshot(snapshot(100.0), 100.0)
    gate.add_plan(Plan(100.0, 0.0, Mode.FOLLOW), 0.0)
    assert gate.poll(0.0) is None and gate.poll(usual - 0.01) is None
    assert gate.poll(usual + 0.001).acceleration == CONFIG.limits.acceleration_min


def test_clock_that_jumps_back_starts_it_afresh():
    gate = Gate(CONFIG)
    answer(gate, snapshot(100.0), -4.0)
    assert answer(gate, snapshot(0.0), math.nan) == answer(Gate(CONFIG), snapshot(0.0), math.nan)
