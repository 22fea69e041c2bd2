"""The snapshot's vehicles: how many tracks there are, and what a restart keeps."""

import math
import random

import pytest

from dpc_ros.core import Controller, Detection, Detections, Ego, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator


def observe(aggregator, now, vehicles=(), objects=None):
    frames = [] if objects is None else [Detections(now, 100.0, objects)]
    return aggregator.snapshot(now, [Ego(now, 0.0, 0.0, 0.0)], vehicles, [], frames)


@pytest.mark.parametrize(("profile", "count"), [("default", 1), ("paper", 3)])
def test_a_vehicle_with_three_senders(profile, count):
    aggregator, seen = Aggregator(load_config(profile)), []
    for step in range(30):
        senders = [Vehicle(key, step / 10, place, 0.0, 9.0) for key, place in ((1, 40.0), (2, 42.5), (3, 45.0))]
        seen.append([track.id for track in observe(aggregator, step / 10, senders, [Detection(32.0, 0.0)]).tracks])
    assert seen == [[1, 2, 3][:count]] * 30


def test_a_restart_keeps_silent_and_unconnected_vehicles_and_neighbours():
    before, after = Aggregator(load_config()), Aggregator(load_config())
    observe(before, 0.0, [Vehicle(1, 0.0, 70.0, 0.0, 5.0)])
    for step in range(1, 40):
        beside = Vehicle(2, step / 10, 50.0, 0.0, 5.0, in_lane=False, lateral=3.5)
        last = observe(before, step / 10, [beside], [Detection(20.0, 0.0)])
    after.resume(last)
    resumed = observe(after, 4.0)
    assert [(t.rear, t.silent, t.sensed) for t in resumed.tracks] == [(20, False, True), (65, True, False)]
    assert [t.id for t in (*resumed.tracks, *resumed.neighbours)] == [last.tracks[0].id, 1, 2]
    assert [(t.rear, t.silent) for t in observe(after, 9.0).tracks] == [(20, True), (65, True)]


@pytest.mark.parametrize("seed", range(4))
def test_any_frames_and_neighbours_give_a_finite_command(seed):
    draw, controller = random.Random(seed), Controller()

    def odd(usual, spread):
        strange = [math.nan, math.inf, -1e7, 0, None, -usual]
        return draw.choice(strange) if draw.random() < 0.05 else usual + draw.uniform(-spread, spread)

    for step in range(200):
        now = step / 10
        vehicles = [
            Vehicle(key, odd(now, 0.1), odd(10 * now + 4 * key, 1), odd(10, 1), odd(4, 1), None, draw.random() < 0.6,
                    odd(2, 1), odd(2, 2), odd(0, 2), odd(1, 1))
            for key in draw.sample(range(8), 4)
        ]  # fmt: skip
        objects = [Detection(odd(12 * k, 1), odd(10, 1)) for k in range(draw.randrange(4))]
        frame = Detections(odd(now, 0.1), odd(80, 80), objects)
        command = controller.step(now, Ego(now, 10 * now, 10.0), vehicles, None, frame)
        assert -5 <= command.acceleration <= 3
        assert math.isfinite(command.speed + sum(command.leader_positions))


def test_a_vehicle_that_falls_silent_within_our_stopping_distance_stays():
    aggregator = Aggregator(load_config("default", {"limits.speed_max": 30}))
    for step in range(30):
        now = step / 10
        heard = [Vehicle(1, now, 115 + 30 * now, 30.0, 5.0)] if step < 15 else []
        snapshot = aggregator.snapshot(now, [Ego(now, 30 * now, 30.0)], heard, [])
    assert [track.silent for track in snapshot.tracks] == [True]


def test_an_absurd_stated_error_is_not_taken_for_none():
    report = Vehicle(1, 0.0, 50.0, 0.0, 5.0, position_error=math.inf)
    (track,) = Aggregator(load_config()).snapshot(0.0, [Ego(0.0, 0.0, 0.0)], [report], []).tracks
    assert track.report.position_error == 200


def test_one_frame_gives_a_sender_no_bias():
    aggregator = Aggregator(load_config())
    for step in range(20):
        objects = [Detection(83.5, 0.0)] if step == 0 else None
        snapshot = observe(aggregator, step / 10, [Vehicle(1, step / 10, 85.0, 0.0, 5.0)], objects)
    assert snapshot.tracks[0].rear == pytest.approx(80)


def test_a_ghost_just_beyond_a_missed_car_does_not_take_its_place_when_the_sensor_dies():
    aggregator = Aggregator(load_config())
    for step in range(40):
        objects = None if step > 10 else [Detection(83.2 if step == 10 else 80.0, 0.0)]
        snapshot = observe(aggregator, step / 10, objects=objects)
    assert snapshot.tracks[0].rear == pytest.approx(80)


def test_one_frame_past_a_missed_leader_clears_no_silent_vehicle():
    aggregator = Aggregator(load_config())
    for step in range(50):
        heard = [Vehicle(2, step / 10, 84.5, 0.0, 4.5)] if step < 10 else []
        snapshot = observe(aggregator, step / 10, heard, [Detection(80.0 if step == 40 else 30.0, 0.0)])
    assert [round(track.rear) for track in snapshot.tracks] == [30, 80]


def test_a_sender_that_left_long_ago_does_not_make_one_missed_frame_lose_the_leader():
    aggregator, counts = Aggregator(load_config()), []
    for step in range(45):
        rider = [Vehicle(7, step / 10, 33.0, 0.0, 2.0, in_lane=step < 10)] if step <= 10 else []
        counts.append(len(observe(aggregator, step / 10, rider, [] if step == 40 else [Detection(30.0, 0.0)]).tracks))
    assert counts[15:] == [1] * 30


@pytest.mark.parametrize("gap", range(20, 50, 2))
def test_a_restart_widens_no_allowance(gap):
    def step(aggregator, now):
        leader = Vehicle(1, now, 15 * now + gap + 5, 15.0, 5.0)
        return aggregator.snapshot(now, [Ego(now, 15 * now, 15.0, 0.0)], [leader], [])

    running, restarted = Aggregator(load_config()), Aggregator(load_config())
    restarted.resume([step(running, now) for now in (0.0, 0.1, 0.2)][-1])
    assert step(restarted, 0.3).tracks[0].allowance <= step(running, 0.3).tracks[0].allowance + 1


def test_a_sensor_that_dies_after_one_frame_at_a_sender_leaves_no_obstacle():
    aggregator = Aggregator(load_config())
    for step in range(40):
        leader = Vehicle(1, step / 10, 64.5 + 1.2 * step, 12.0, 4.5)
        snapshot = observe(aggregator, step / 10, [leader], [Detection(71.0, 12.0)] if step == 10 else None)
    assert [(track.id, track.silent) for track in snapshot.tracks] == [(1, False)]


@pytest.mark.parametrize(("silent_for", "sight"), [(20, 0.0), (0, 100.0)])
def test_a_restart_does_not_forget_that_the_sensor_limits_the_speed(silent_for, sight):
    before, after = Aggregator(load_config()), Aggregator(load_config())
    for step in range(10 + silent_for):
        last = observe(before, step / 10, objects=[] if step < 10 else None)
    after.resume(last)
    assert [observe(after, last.stamp + later).sight for later in (0.1, 2.0)] == [pytest.approx(sight), 0.0]


def test_a_sensor_that_is_turned_off_limits_no_speed():
    aggregator = Aggregator(load_config())
    assert observe(aggregator, 0.0, objects=[]).sight == 100
    aggregator.reconfigure(load_config("default", {"tracking.fusion": False}))
    assert observe(aggregator, 0.1).sight == math.inf
