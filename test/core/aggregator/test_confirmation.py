"""Which of the sensor's objects count as obstacles, and how soon."""

import pytest

from dpc_ros.core import Detection, Detections, Ego, load_config
from dpc_ros.core.aggregator.stage import Aggregator

LEADER = Detection(20.0, 15.0)


def last_snapshot(frames, settings=None):
    """Each frame is a list of objects, seen at 15 m/s."""
    aggregator = Aggregator(load_config("default", settings))
    for step, objects in enumerate(frames):
        now = step / 10
        snapshot = aggregator.snapshot(now, [Ego(now, 15 * now, 15.0)], [], [], [Detections(now, 150.0, objects)])
    return snapshot, aggregator.counts


def obstacles(frames, settings=None):
    """The gap and the speed of each, as the guard gets them."""
    snapshot, _ = last_snapshot(frames, settings)
    reports = [track.report for track in snapshot.tracks if track.report.in_lane]
    return [(round(r.position - r.length - snapshot.ego.position, 1), round(r.speed, 1)) for r in reports]


def after_following(*frames):
    return [[LEADER]] * 20 + list(frames)


# fmt: off
CASES = [
    pytest.param([[Detection(20.0, 0.0)]], [(20, 0)], id="the very first frame counts"),
    *[pytest.param([[Detection(20.0, 0.0)]] + [[]] * empty, [], id=f"and not after {empty} empty ones")
      for empty in (1, 2, 9)],
    pytest.param(after_following([LEADER, Detection(40.0, 0.0)]), [(20, 15)], id="false object beyond the leader"),
    *[pytest.param(after_following([Detection(gap, 0.0)], [LEADER]), [(20, 15)],
                   id=f"the leader is back after a false object at {gap} m") for gap in (40, 19.8, 19.4, 10)],
    pytest.param(after_following(*[[Detection(18.5, 15.0)]] * 2), [(18.5, 15)], id="it stays nearer"),
]
# fmt: on


@pytest.mark.parametrize(("frames", "expected"), CASES)
def test_obstacles(frames, expected):
    assert obstacles(frames) == expected


@pytest.mark.parametrize(("gap", "counts"), [(40.0, True), (19.8, True), (19.4, False), (10.0, False)])
def test_only_what_a_vanished_leader_hid_counts_from_its_first_frame(gap, counts):
    assert ((gap, 0) in obstacles(after_following([Detection(gap, 0.0)]))) == counts


def test_a_sensor_that_confirms_its_own_objects_is_followed_at_once():
    assert obstacles(after_following([Detection(18.5, 15.0)]), {"tracking.confirm": False}) == [(18.5, 15)]


@pytest.mark.parametrize("frames_since", [0, 1, 9])
@pytest.mark.parametrize(("nearer", "slower"), [(2, 2.5), (2, 1), (1.5, 0), (0, 1.5)])
def test_a_false_detection_near_the_leader_does_not_move_its_track(nearer, slower, frames_since):
    false = Detection(LEADER.gap - nearer, LEADER.speed - slower)
    snapshot, counts = last_snapshot(after_following([false], *[[LEADER]] * frames_since))
    assert [track.speed for track in snapshot.tracks] == [pytest.approx(15)]
    assert counts["detections_implausible"] == 1
