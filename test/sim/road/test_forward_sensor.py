"""The presets against the figures of real sensors, which sim/road/sensor_keys.py gives."""

import itertools
import random

import numpy as np
import pytest

from dpc_ros.common.schema import build
from dpc_ros.core.types import Detection
from dpc_ros.sim.road.forward_sensor import ForwardSensor
from dpc_ros.sim.road.sensor_keys import SensorKeys
from dpc_ros.sim.road.traffic import Body

SPEED = 15.0
NOISE_ALONE = {"jumps": 0, "dropouts": 0, "lasting_ghosts": 0}
EXACT = {"gap_noise": 0, "speed_noise": 0}


def frames(gap=35.0, minutes=20.0, origin=0.0, **keys):
    """While following at a steady gap."""
    sensor = ForwardSensor(build(SensorKeys, {"range": 150, "delay": 0, **keys}), 1, origin)
    arrived = []
    for step in range(round(minutes * 600)):
        now, bumper = origin + step / 10, SPEED * step / 10
        sensor.sense(now, [Body(7, "leader", bumper + gap + 5.0, SPEED, 5.0)], bumper)
        arrived.append(sensor.receive(now)[0])
    return [frame for frame in arrived if frame]


def nearest(shown):
    """The stamps, gaps and speeds of the frames that show something."""
    firsts = [(frame.stamp, min(frame.objects, key=lambda each: each.gap)) for frame in shown if frame.objects]
    return np.array([(stamp, first.gap, first.speed) for stamp, first in firsts]).T


def spells(flags):
    return [len(list(group)) for flag, group in itertools.groupby(flags) if flag]


@pytest.mark.parametrize(
    ("kind", "rate", "gap_error", "lasts", "speed_error"),
    [("radar", 10, (0.19, 0.23), (0.65, 0.85), (0.03, 0.06)), ("camera", 3, (0.9, 1.1), (0.33, 0.47), (0.31, 0.39))],
)
def test_the_errors_have_the_size_and_the_memory_of_real_ones(kind, rate, gap_error, lasts, speed_error):
    stamps, gaps, speeds = nearest(frames(kind=kind, **NOISE_ALONE))
    assert len(stamps) == 1200 * rate
    assert gap_error[0] < np.sqrt(np.mean((gaps - 35.0) ** 2)) < gap_error[1]
    assert speed_error[0] < np.sqrt(np.mean((speeds - SPEED) ** 2)) < speed_error[1]
    assert lasts[0] < -1 / rate / np.log(np.corrcoef(gaps[1:], gaps[:-1])[0, 1]) < lasts[1]


@pytest.mark.parametrize(("kind", "jumps", "brief"), [("radar", (5, 12), (4, 10)), ("camera", (40, 60), (15, 30))])
def test_jumps_and_brief_objects_are_as_frequent_as_real_ones(kind, jumps, brief):
    lives = []
    for gap in (10.0, 20.0, 35.0, 60.0, 85.0):  # as the gaps of the camera's logs are spread
        stamps, gaps, _ = nearest(frames(gap, minutes=10, kind=kind))
        lives += np.diff(stamps[1:][np.abs(np.diff(gaps)) > 2.0]).tolist()
    assert jumps[0] < len(lives) / 50 < jumps[1]
    assert brief[0] < sum(life < 0.95 for life in lives) / 50 < brief[1]


def test_a_cameras_error_grows_with_range():
    near, far = (nearest(frames(gap, minutes=5, kind="camera", **NOISE_ALONE))[1].std() for gap in (10.0, 70.0))
    assert near == pytest.approx(0.43, rel=0.15) and far == pytest.approx(1.8, rel=0.15)


def test_dropouts_last_for_several_frames_and_change_the_id():
    shown = frames(dropouts=6, dropout_time=0.5, ids=True)
    lengths = spells(not frame.objects for frame in shown)
    assert 95 < len(lengths) < 135 and 4.5 < np.mean(lengths) < 6.5
    assert len({each.id for frame in shown for each in frame.objects}) == len(lengths) + 1


def test_a_ghost_lasts_and_moves_as_its_speed_says():
    ghosts = {}
    for frame in frames(lasting_ghosts=6, ids=True, **EXACT):
        assert frame.objects[-1].gap == pytest.approx(35.0)
        for ghost in frame.objects[:-1]:
            ghosts.setdefault(ghost.id, []).append(ghost.gap + (SPEED - ghost.speed) * frame.stamp)
    assert 95 < len(ghosts) < 140 and 2.5 < np.mean([len(starts) for starts in ghosts.values()]) < 4
    assert max(np.ptp(starts) for starts in ghosts.values()) < 1e-6


def test_a_radar_shows_its_leader_twice_unless_a_key_says_otherwise():
    assert np.mean([len(f.objects) == 2 for f in frames(kind="radar", **NOISE_ALONE)]) == pytest.approx(0.95, abs=0.01)
    assert {len(frame.objects) for frame in frames(minutes=1, kind="radar", doubles=0, **NOISE_ALONE)} == {1}


@pytest.mark.parametrize(("gap", "objects"), [(3.4, 0), (3.6, 1)])
def test_the_blind_zone_hides_what_is_near(gap, objects):
    assert {len(frame.objects) for frame in frames(gap, minutes=0.1, blind_zone=3.5)} == {objects}


def test_a_stated_error_bounds_the_noise_and_the_speed_can_be_left_out():
    shown = [frame.objects[0] for frame in frames(70.0, kind="camera", states_error=True, **NOISE_ALONE)]
    assert 0.98 < np.mean([abs(each.gap - 70.0) < each.position_error for each in shown]) < 1
    assert 0.98 < np.mean([abs(each.speed - SPEED) < each.speed_error for each in shown]) < 1
    assert frames(minutes=0.01, reports_speed=False, **EXACT)[0].objects == (Detection(35.0),)


def test_the_rate_holds_on_a_wall_clock():
    assert [len(frames(minutes=1, origin=1.8e9 + 0.037, rate=rate)) for rate in (2, 5, 10)] == [120, 300, 600]


def test_the_ideal_sensor_keeps_the_draws_that_released_scenarios_had():
    draw = random.Random("sensor 1")
    for frame in frames(minutes=1, missed=0.1, ghosts=0.1):
        expected = ()
        if draw.random() < 0.1:
            expected = (Detection(draw.uniform(0.0, 35.0), draw.choice([0.0, draw.uniform(0.0, 20.0)])),)
        elif draw.random() >= 0.1:
            expected = (Detection(draw.gauss(35.0, 0.1), draw.gauss(SPEED, 0.1)),)
        assert frame.objects == expected
