"""Closed-loop cases as rows of a table: the roads, the measures and the check."""

import math

import numpy as np
import pytest

from harness import simulate

INF = math.inf


def road(duration, position=0, speed=14, **more):
    return {"duration": duration, "cav": {"position": position, "speed": speed}, **more}


def light(start, remaining, **more):
    return {"stop_line": 0, "start": start, "remaining": remaining, "red": 200, "green": 200, **more}


def yellow_at(distance, speed=15, **more):
    """The light turns yellow after 1 s, when the CAV is this far from it."""
    return road(25, -distance - speed, speed, light=light("green", 1, **more))


def car(gap, speed, *script, **more):
    script = [dict(zip(("time", "speed", "rate"), step, strict=True)) for step in script]
    return {"gap": gap, "speed": speed, "script": script, **more}


def following(duration, *script, **more):
    return road(duration, speed=12, vehicles=[car(27, 12, *script)], **more)


def queueing(duration, *script, **more):
    return road(duration, speed=8, vehicles=[car(50, 0, *script)], **more)


# What can be measured of a trace. A row gives the range that each must lie in.
MEASURES = {
    "end_position": lambda t: t.position[-1],
    "end_speed": lambda t: t.speed[-1],
    "end_gap": lambda t: t.gap[-1],
    "least_gap": lambda t: t.gap.min(),
    "least_speed": lambda t: t.speed.min(),
    "speed_gained_since_5": lambda t: t.speed[t.at(5) :].max() - t.speed[t.at(5)],
    "top_speed": lambda t: t.speed.max(),
    "braking": lambda t: -t.command.min(),
    "deceleration": lambda t: -t.acceleration.min(),
    "acceleration": lambda t: t.command.max(),
    "jerk": lambda t: t.jerk,
    "stops": lambda t: t.stops,
    "guarded": lambda t: np.sum(t.mode == "guard"),
    "unsolved": lambda t: np.sum(t.mode == "no_solution"),
    "red_entries": lambda t: t.ran_red,
    "creep": lambda t: t.position[-1] - t.position[np.argmax(t.speed == 0)],
    "moves_at": lambda t: t.time[np.flatnonzero(t.speed < 0.1)[-1]],
    "decisions": lambda t: np.sum(np.diff((t.mode == "go").astype(int)) == 1),
}
UNLESS_STATED = {"red_entries": 0, "unsolved": 0, "least_gap": (1, INF)}
AT_THE_LINE = {"end_position": (-3, -0.5), "end_speed": 0, "stops": 1}
GENTLY = {"guarded": 0, "jerk": (0, 2.5), "braking": (-INF, 2.5)}
UNDISTURBED = {"guarded": 0, "braking": (-INF, 0.2), "acceleration": (-INF, 0.2), "end_gap": (26, 28)}
THROUGH = {"end_position": (100, INF), "stops": 0}


def row(name, scenario, settings=None, tamper=None, counted=(), **expected):
    return pytest.param(scenario, settings, tamper, counted, {**UNLESS_STATED, **expected}, id=name)


SLOW_ACTUATOR = {"actuator.delay": 0.4, "actuator.lag": 0.3}
IDEAL_ACTUATOR = {"actuator.delay": 0, "actuator.lag": 0}


def check(scenario, settings, tamper, counted, expected):
    trace = simulate(scenario, settings, tamper=tamper)
    ranges = {name: limit if isinstance(limit, tuple) else (limit, limit) for name, limit in expected.items()}
    measured = {name: float(MEASURES[name](trace)) for name in ranges}
    outside = {
        name: value for name, value in measured.items() if not ranges[name][0] <= round(value, 6) <= ranges[name][1]
    }
    assert not outside, outside
    assert all(trace.diagnostics[name] for name in counted), trace.diagnostics
