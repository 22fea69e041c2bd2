"""The default profile over the whole range of emergency braking and of yellow lights."""

import random

import pytest

from dpc_ros.core.motion import Motion, advance
from harness import POOR_RADIO, simulate


def emergency(seed):
    """The corners of the range first, then seeded draws from it."""
    draw = random.Random(seed)
    worst = seed < 6
    braking, headway = (8, 0.8) if worst else (draw.uniform(3, 8), draw.uniform(0.8, 2))
    delay, lag = ((0.4, 0.3), (0, 0))[seed % 2] if worst else (draw.uniform(0, 0.4), draw.uniform(0, 0.3))
    radio = POOR_RADIO if seed % 3 else {**POOR_RADIO, "delay": draw.uniform(0, 0.3)}
    speed = draw.uniform(6, 19)
    leader = {"position": 0, "speed": speed, "script": [{"time": 20, "speed": 0, "rate": braking}]}
    settings = {"spacing.time_headway": headway, "actuator.delay": delay, "actuator.lag": lag, "limits.speed_max": 20}
    if delay > 0.3:  # behind so slow an actuator, a short gap needs brakes as sure as calibration leaves them
        settings["actuator.gain_error"] = 0.1
    return {"duration": 32, "seed": seed, "radio": radio, "vehicles": [leader]}, settings


@pytest.mark.parametrize("seed", range(30))
def test_emergency_braking_leaves_a_metre(seed):
    scenario, settings = emergency(seed)
    trace = simulate(scenario, settings)
    speed, before = scenario["vehicles"][0]["speed"], trace.at(20)
    assert trace.gap.min() >= 1
    assert trace.speed[-1] < 0.5
    assert trace.speed[before - 50 : before].mean() == pytest.approx(speed, abs=1)
    if speed > 16:  # and so does a short gap at such a speed, since gentle braking earns no trust
        trace = simulate(scenario, {**settings, "actuator.gain_error": 0.1})
        assert trace.gap.min() >= 1
    assert trace.gap[before] < 3 + 2.5 * speed


def stopping_distance(speed, delay=0.2, lag=0.2):
    motion = Motion(speed * delay, speed, 0.0)
    while motion.speed > 0:
        motion = advance(motion, -5.0, 0.01, lag)
    return motion.position


@pytest.mark.parametrize("leader", [False, True], ids=["alone", "behind a leader"])
@pytest.mark.parametrize("speed", [2, 5, 9, 13, 17, 20])
def test_yellow_is_never_an_avoidable_red(speed, leader):
    edge, reach = stopping_distance(speed), 3 * speed
    for distance in (1, edge - 0.5, edge + 0.1, edge + 2, reach - 4, reach - 0.5, reach + 0.5, reach + 8, 150):
        scenario = {
            "duration": 12 if distance < 100 else 16,
            "cav": {"position": -distance - speed, "speed": speed},
            "light": {"stop_line": 0, "start": "green", "remaining": 1, "red": 100},
            "vehicles": [{"gap": 3 + 2 * speed, "speed": speed}] if leader else [],
        }
        trace = simulate(scenario, {"limits.speed_max": speed})
        assert not trace.ran_red, distance
        assert sum((trace.mode[1:] == "go") & (trace.mode[:-1] != "go")) <= 1, distance
