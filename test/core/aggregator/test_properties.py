"""Seeded properties of the tracker, over drawn roads with a radio, a roadside unit and a sensor."""

import math
import random
import sys
from dataclasses import replace

import pytest

from dpc_ros.core import Detection, Detections, Ego, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator

CONFIG = load_config()
SLACK = 0.5  # m, for the filters


def snapshots(inputs, speed):
    """`inputs` has the reports and the sensor's objects of each step."""
    aggregator = Aggregator(CONFIG)
    for step, (reports, objects) in enumerate(inputs):
        now = step / 10
        frames = [] if objects is None else [Detections(now, 150.0, objects)]
        yield aggregator.snapshot(now, [Ego(now, speed * now, speed, 0.0)], reports, [], frames)


def nearest_rears(snapshot):
    """The gaps that the plan and the guard get."""
    tracks, bumper = [track for track in snapshot.tracks if not track.entering], snapshot.ego.position
    guarded = [t.report.position - t.length + t.report.speed * (snapshot.stamp - t.report.stamp) for t in tracks]
    return min((t.rear for t in tracks), default=math.inf) - bumper, min(guarded, default=math.inf) - bumper


@pytest.mark.parametrize("seed", range(60))
def test_another_source_never_moves_an_obstacle_further_away_than_its_stated_error(seed):
    draw = random.Random(seed)
    speed, gap, error = draw.choice([0, 1, 12]), draw.uniform(8, 60), draw.uniform(0.1, 3)
    length, further, since = draw.choice([0.5, 2.2, 4.5, 16]), draw.uniform(0, 8), draw.randrange(20)
    by_sensor, other_by_sensor = draw.choice([(False, True), (False, False), (True, False)])
    inputs = []
    for step in range(50):
        now, reports, objects = step / 10, [], []
        sources = [(1, by_sensor, gap, error), (2, other_by_sensor, gap + further, 0.1)]
        for key, sensed, at, stated in sources[: 1 + (step >= since)]:
            if sensed:
                objects.append(Detection(at, speed, position_error=stated))
            else:
                reports.append(Vehicle(key, now, speed * now + at + length, speed, length, position_error=stated))
        inputs.append((reports, objects if by_sensor or other_by_sensor else None))
    assert max(max(nearest_rears(snapshot)) for snapshot in snapshots(inputs, speed)) <= gap + error + SLACK


def damaged(draw, good, names):
    strange = [math.nan, math.inf, 0.0, -300.0, 300.0, 1e7, draw.uniform(-20, 20)]
    name = draw.choice(names)
    return replace(good, **{name: draw.choice([0, getattr(good, name)]) + draw.choice(strange)})


@pytest.mark.parametrize("seed", range(120))
def test_no_single_bad_message_removes_a_confirmed_obstacle(seed):
    draw = random.Random(seed)
    speed, gap, source = draw.choice([0, 12]), draw.uniform(3, 60), draw.choice(["radio", "sensor", "both", "silent"])
    speed, bad_step, inputs = 0 if source == "silent" else speed, draw.randrange(25, 35), []
    for step in range(45):
        report, detection = Vehicle(1, step / 10, speed * step / 10 + gap + 5, speed, 5.0), Detection(gap, speed)
        reports = [report] * (source in ("radio", "both") or (source == "silent" and step < 10))
        objects = [detection] if source in ("sensor", "both") else None
        if step == bad_step and (objects is None or (reports and draw.random() < 0.5)):
            reports = [damaged(draw, report, ["stamp", "position", "speed", "length"])]
        elif step == bad_step:
            objects = draw.choice([[], [damaged(draw, detection, ["gap", "speed"])]])
        inputs.append((reports, objects))
    for snapshot in list(snapshots(inputs, speed))[bad_step:]:
        assert any(abs(track.rear - snapshot.ego.position - gap) < 2.5 for track in snapshot.tracks)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_a_steps_inputs_changes_nothing(seed):
    draw, inputs = random.Random(seed), []
    gaps = sorted(draw.uniform(5, 60) for _ in range(4))
    for step in range(40):
        reports = [
            Vehicle(key + unit, stamp, 10 * stamp + gap + 5 + draw.gauss(0, 0.3), draw.gauss(10, 0.1), 5.0)
            for key, gap in enumerate(gaps)
            for unit, stamp in ((10, step / 10), (10, step / 10 - 0.05), (20, step / 10 - 0.2))
            if draw.random() < 0.7
        ]
        objects = [Detection(gap + draw.gauss(0, 0.3), draw.gauss(10, 0.1)) for gap in gaps if draw.random() < 0.8]
        inputs.append((reports, objects + [replace(each, speed=0.0) for each in objects[:1] if step % 7 == 0]))
    shuffled = [tuple(draw.sample(each, len(each)) for each in step) for step in inputs]
    assert list(snapshots(shuffled, 10)) == list(snapshots(inputs, 10))


@pytest.mark.parametrize("begins", range(0, 40, 3))
@pytest.mark.parametrize("frames", [1, 3, 8])
def test_one_ghost_is_never_learnt_as_the_sensors_noise(begins, frames):
    inputs = [([], [Detection(5.0 if begins <= step < begins + frames else 38.0, 10.0)]) for step in range(60)]
    errors = [track.report.position_error or 0.0 for each in snapshots(inputs, 10) for track in each.tracks]
    assert max(errors) < 2.5  # a camera's, which is the first guess


def test_the_work_for_new_ids_grows_in_step_with_their_number():
    def calls(count):
        made = 0

        def count_call(frame, event, argument):
            nonlocal made
            made += event == "call"

        reports = [Vehicle(key, 0.0, 20.0 + 8 * key, 10.0, 4.5) for key in range(count)]
        sys.setprofile(count_call)
        try:
            (snapshot,) = snapshots([(reports, None)], 10)
        finally:
            sys.setprofile(None)
        assert len(snapshot.tracks) == count
        return made

    assert calls(500) < 5.5 * calls(100)
