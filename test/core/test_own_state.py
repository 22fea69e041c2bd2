"""Our own position and clock jump, in closed loop. A new case is a new row."""

import math
import random
from dataclasses import replace

import pytest

import jumping as jump
import tampering as fault
from dpc_ros.core import Controller, Ego, Mode, Phase, Signal, Vehicle, Zone, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.ros.messages import convert
from harness import simulate
from manoeuvres import AT_THE_LINE, GENTLY, INF, UNDISTURBED, car, check, following, light, queueing, road, row

SILENT_CAR = fault.silence(2, 99)
SHORT_OF_IT = {"end_speed": 0, "end_gap": (2, 6)}
WAITING = road(14, -1.5, 0, light=light("red", 200))
TO_A_RED = road(25, -120, light=light("red", 200))
SENSED = following(20, sensor={"range": 100})


def noisy(deviation):
    draw = random.Random(0)
    return fault.own_state(0, 99, lambda ego: replace(ego, position=ego.position + draw.gauss(0, deviation)))


# fmt: off
CASES = [
    *(row(f"one report {by} m off, a silent car ahead", queueing(25),
          tamper=fault.together(SILENT_CAR, jump.position(4, 4.1, by)), counted=["ego_implausible"], **SHORT_OF_IT,
          **GENTLY) for by in (300, -300, 30)),
    *(row(f"a lasting jump of {by} m, a silent car ahead", queueing(25),
          tamper=fault.together(SILENT_CAR, jump.position(4, 99, by)), counted=["ego_jumps"], **SHORT_OF_IT, **GENTLY)
      for by in (300, -300, 4)),
    *(row(f"following, {by} m off for {lasts} s, {'with' if road_too else 'without'} the road", following(20),
          tamper=jump.position(5, 5 + lasts, by, road_too), **UNDISTURBED)
      for by in (300, -8) for lasts, road_too in ((0.1, False), (0.1, True), (3, False), (3, True), (99, True))),
    *(row(f"to a red, {by} m off for {lasts} s, {'with' if road_too else 'without'} the line", TO_A_RED,
          tamper=jump.position(5, 5 + lasts, by, road_too), **AT_THE_LINE, **GENTLY)
      for by in (60, -20) for lasts, road_too in ((0.1, True), (3, False), (99, True))),
    *(row(f"waiting, {by} m off for {lasts} s, {'with' if road_too else 'without'} the line", WAITING,
          tamper=jump.position(3, 3 + lasts, by, road_too), top_speed=0)
      for by, lasts in ((-2, 3), (-1.4, 3), (-12, 99), (40, 99)) for road_too in (False, True)),
    row("waiting behind a car, 10 m short for good", road(15, speed=0, vehicles=[car(3, 0)]),
        tamper=jump.position(3, 99, -10), top_speed=0),
    *(row(f"a second publisher {name}", following(20), tamper=jump.second_publisher(5, 99, **how),
          counted=["ego_at_odds", "commands_ego_lost"], end_speed=0, least_gap=(20, INF))
      for name, how in {"after ours": {}, "before ours": {"first": True}, "once a second": {"every": 10},
                        "with our speed": {"speed": None}}.items()),
    row("a second publisher that ends", following(40), tamper=jump.second_publisher(5, 8), end_speed=(11, 15)),
    *(row(f"the clock steps by {by} s, {late} reports on the old time", SENSED, tamper=jump.clock(5, by, late),
          counted=["clock_jumps"], guarded=0, braking=(-INF, 0.6), end_gap=(26, 28))
      for by in (2, 3600, -2, -3600) for late in (0, 1)),
    *(row(f"the clock steps by {by} s at {speed} m/s", road(12, speed=speed, vehicles=[car(3 + 2 * speed, speed)]),
          tamper=jump.clock(5, by), braking=(-INF, 2.5)) for by in (0.3, 0.7, 2, -0.5) for speed in (2, 4, 14)),
    *(row(f"the clock steps by {by} s, a silent car ahead", queueing(25),
          tamper=fault.together(SILENT_CAR, jump.clock(at, by)), **SHORT_OF_IT)
      for at, by in ((4, -60), (4, 3600), (20, -60), (20, 3600))),
    row("the clock steps back, and the red is not heard again", TO_A_RED,
        tamper=fault.together(fault.signals(3, 99, lambda s: None), jump.clock(4, -60)), **AT_THE_LINE),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_manoeuvre(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)


def test_the_noise_of_a_satellite_fix_is_no_jump():
    counts = simulate(following(60), tamper=noisy(0.3)).diagnostics
    assert not [name for name in counts if name.startswith("ego_")]


def test_the_paper_profile_takes_a_position_as_it_is():
    aggregator = Aggregator(load_config("paper"))
    aggregator.snapshot(0.0, [Ego(0.0, 0.0, 0.0)], [], [])
    assert aggregator.snapshot(0.1, [Ego(0.1, 300.0, 0.0)], [], []).ego.position == 300


@pytest.mark.parametrize("report", [None, Ego(3.0, 30.0, 10.0, 1.0)], ids=["no report", "one on the old time"])
def test_an_hour_forward_gives_a_sane_speed(report):
    controller = Controller()
    for step in range(30):
        controller.step(step / 10, Ego(step / 10, float(step), 10.0, 1.0))
    command = controller.step(3603.0, report)
    assert command.mode is Mode.EGO_LOST and 9 < command.speed < 11.5


def approaching(until=1.0):
    """At 10 m/s toward a standing car, a green and a zone."""
    aggregator = Aggregator(load_config())
    for step in range(round(until * 10) + 1):
        now = 100 + step / 10
        inputs = [Vehicle(1, now, 80.0, 0.0, 5.0)], [Signal(now, Phase.GREEN, 90.0)], (), [Zone(95, math.inf, 5)]
        snapshot = aggregator.snapshot(now, [Ego(now, float(step), 10.0)], *inputs)
    return aggregator, snapshot


@pytest.mark.parametrize("stale_first", [False, True])
@pytest.mark.parametrize(("position", "speed"), [(30.0, 10.0), (21.0, 0.5)], ids=["drove on", "braked"])
def test_a_stall_is_no_step(position, speed, stale_first):
    aggregator, _ = approaching()
    if stale_first:
        assert aggregator.snapshot(102.9, [Ego(101.1, 11.0, 10.0)], [], []).ego_lost
    after = aggregator.snapshot(103.0, [Ego(103.0, position, speed)], [], [])
    assert (after.ego.position, after.tracks[0].position, after.signal.phase) == (position, 80, Phase.UNKNOWN)
    assert not (after.ego_lost or aggregator.counts["clock_jumps"] or aggregator.counts["ego_jumps"])


@pytest.mark.parametrize(("stepped", "phase"), [(0.0, Phase.UNKNOWN), (2.0, Phase.GREEN)])
def test_a_steady_clock_settles_it_without_a_report(stepped, phase):
    assert approaching()[0].snapshot(103.1, [], [], [], stepped=stepped).signal.phase is phase


@pytest.mark.parametrize("unheard", [0, 2, 5])
def test_a_bag_that_loops_starts_afresh(unheard):
    aggregator, before = approaching(until=3.0)
    for step in range(unheard):
        aggregator.snapshot(100 + (step - unheard) / 10, [], [], [])
    after = aggregator.snapshot(100.0, [Ego(100.0, 0.0, 10.0)], [], [])
    assert (after.ego.position, after.tracks, after.signal, after.zones) == (0, (), None, ())
    assert after.jumps > before.jumps


def test_a_lasting_jump_moves_all_that_is_remembered():
    aggregator, _ = approaching()
    for step in range(11, 15):
        after = aggregator.snapshot(100 + step / 10, [Ego(100 + step / 10, step - 500.0, 10.0)], [], [])
    places = after.ego.position, after.tracks[0].position, after.signal.stop_line, after.zones[0].start
    assert places == pytest.approx((-486, -420, -410, -405)) and after.jumps == 1


@pytest.mark.parametrize("restarts", [1, 3])
def test_after_restarts_and_an_odometer_at_zero_an_obstacle_is_where_it_was(restarts):
    aggregator = Aggregator(load_config())
    for step in range(40):
        now = step / 10
        snapshot = aggregator.snapshot(now, [Ego(now, 87.0, 0.0)], [Vehicle(1, now, 95.0, 0.0, 5.0)] * (now < 2), [])
    for _ in range(restarts):
        aggregator, now = Aggregator(load_config()), now + 3
        aggregator.resume(convert.from_platoon(convert.to_platoon(snapshot)))
        snapshot = aggregator.snapshot(now, [], [], [])
        assert convert.to_platoon(snapshot).ego.position == 87  # for a vehicle interface that starts now
    for time in (now + step / 10 for step in range(1, 6)):
        snapshot = aggregator.snapshot(time, [Ego(time, 0.0, 0.0)], [], [])
    assert (snapshot.ego.position, snapshot.tracks[0].rear) == pytest.approx((0, 3))
