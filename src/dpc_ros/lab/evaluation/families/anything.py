"""One broad family: any traffic, lights, radio and sensor within the assumptions of docs/explanations/safety.md.

Every case takes the same draws in the same order, used or not, so that each means one thing to an optimiser.
"""

import math
from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families.course import Course, Keys, on_step, start_gap

DURATION = 25.0  # s
HARDEST_BRAKING = 8.0  # m/s2 of a vehicle ahead
CUT_IN_BRAKING, CUT_IN_FOR = 2.0, 8.0  # m/s2, and the s after it enters for which it brakes no harder
EASY_BRAKING = 1.5  # m/s2 that is enough for whatever is ahead at the start


def yellow_for(limit: float) -> float:
    """The traffic engineers' rule: a second to react, and braking at 3 m/s2."""
    return max(round(1.0 + limit / 6.0, 1), 3.0)


def anything(draw: Random, config: Config) -> Course:
    limit = config.limits.speed_max
    speed = limit * min(max(draw.uniform(-0.1, 1.5), 0.0), 1.0)
    leaders, cut_in = _leaders(draw, config, speed), _cut_in(draw, limit)
    drivers = {"model": "idm", "desired_speed": limit * draw.uniform(0.7, 1.3), "spread": 0.15}
    scenario = {
        "duration": DURATION,
        "cav": {"position": 0.0, "speed": speed},
        "drivers": drivers,
        "vehicles": draw.choice([[], [cut_in], leaders[:1], leaders[:1], leaders]),
        **_route(draw, limit, speed),
        **_perception(draw),
    }
    return Course(scenario, math.inf, limit)


def _leaders(draw: Random, config: Config, own_speed: float) -> list[Keys]:
    """One that slows and speeds up as it likes, and then a driver between it and the CAV, who may swerve round it."""
    limit = config.limits.speed_max
    speed = own_speed * min(max(draw.uniform(-0.3, 2.0), 0.0), 1.0)
    gap, spacing = start_gap(draw, own_speed, config), 4.0 + own_speed * draw.uniform(1.5, 2.5)
    spacing += (own_speed**2 - speed**2) / (2 * EASY_BRAKING)
    length, brakes, rate = draw.uniform(2.0, 16.0), on_step(draw, 1.0, 16.0), draw.uniform(1.0, HARDEST_BRAKING)
    low, goes = speed * max(draw.uniform(-1.0, 0.8), 0.0), brakes + draw.uniform(1.0, 10.0)
    again = goes + draw.uniform(1.0, 8.0)
    script = [
        {"time": brakes, "speed": low, "rate": rate},
        {"time": goes, "speed": limit * draw.uniform(0.3, 1.2), "rate": draw.uniform(0.5, 3.0), "until": again},
    ]
    second_stop = {"time": again, "speed": 0.0, "rate": draw.uniform(1.0, HARDEST_BRAKING)}
    script += draw.choice([[], [second_stop]])
    swerves = {"leaves": on_step(draw, 3.0, 18.0), "lane_change": draw.choice([0.0, 2.0, 4.0])}
    between = {"gap": gap, "speed": own_speed, **draw.choice([{}, swerves])}
    return [{"gap": gap + spacing + 5.0, "speed": speed, "length": length, "script": script}, between]


def _cut_in(draw: Random, limit: float) -> Keys:
    """It enters at once or drifts in, brakes moderately, and later as hard as any."""
    enters, speed, headway = on_step(draw, 2.0, 12.0), limit * draw.uniform(0.4, 1.15), draw.uniform(0.3, 2.5)
    change, slows = draw.choice([0.0, draw.uniform(2.0, 6.0)]), enters + draw.uniform(0.0, 4.0)
    script = [
        {"time": slows, "speed": speed * draw.uniform(0.0, 1.0), "rate": draw.uniform(0.1, CUT_IN_BRAKING)},
        {
            "time": enters + CUT_IN_FOR + draw.uniform(0.0, 8.0),
            "speed": 0.0,
            "rate": draw.uniform(1, HARDEST_BRAKING),
        },
    ]
    # One that drifts in is placed at the start, not when it enters.
    gap = limit * headway + (max(limit - speed, 0.0) * enters if change else 0.0)
    return {"gap": gap, "speed": speed, "enters": enters, "lane_change": change, "script": script}


def _light(draw: Random, limit: float, line: float) -> Keys:
    timing, earliest_only = draw.choice([(False, False), (True, True), (True, False)])
    return {
        "stop_line": line,
        "start": draw.choice(["red", "green", "green"]),
        "remaining": on_step(draw, 1.0, 16.0),
        "green": on_step(draw, 5.0, 20.0),
        "yellow": yellow_for(limit),
        "red": on_step(draw, 3.0, 15.0),
        "timing": timing,
        "earliest_only": earliest_only,
        "actuation": max(draw.uniform(-10.0, 10.0), 0.0),
    }


def _route(draw: Random, limit: float, speed: float) -> Keys:
    line = 3.0 + speed + speed**2 / (2 * EASY_BRAKING) + limit * draw.uniform(0.0, 8.0)
    first, second = _light(draw, limit, line), _light(draw, limit, line + draw.uniform(20.0, 120.0))
    sign = {"stop_line": line, "wait": draw.uniform(0.5, 2.0)}
    start = line + draw.uniform(0.0, 40.0)
    zone = {"start": start, "end": start + draw.uniform(10.0, 60.0), "speed_limit": draw.uniform(4.0, 11.0)}
    lines = draw.choice([{"stop_signs": [sign]}, {}, *[{"lights": [first]}] * 2, {"lights": [first, second]}])
    return {"route": {**lines, "zones": draw.choice([[], [], [zone]])}}


def _perception(draw: Random) -> Keys:
    """Without a sensor, everyone broadcasts and states its error."""
    radio = {
        "delay": draw.uniform(0.0, 0.4),
        "jitter": draw.uniform(0.0, 0.2),
        "loss": draw.uniform(0.0, 0.3),
        "position_noise": draw.uniform(0.0, 0.15),
        "speed_noise": draw.uniform(0.0, 0.07),
        "drift": max(draw.uniform(-3.0, 3.0), 0.0),
        "range": draw.uniform(200.0, 400.0),
        "rate": draw.choice(["bsm", "bsm", "cam"]),
        "lateral": draw.choice([False, True, True]),
    }
    sensor = {
        "range": draw.uniform(100.0, 160.0),
        "delay": draw.choice([0.0, 0.1, 0.2]),
        "gap_noise": draw.uniform(0.0, 0.15),
        "speed_noise": draw.uniform(0.0, 0.07),
        "missed": draw.uniform(0.0, 0.05),
        "ghosts": draw.uniform(0.0, 0.02),
    }
    mixed = {**radio, "connected": draw.choice([0.0, 0.5, 1.0]), "states_error": draw.choice([False, True])}
    unit = {"position": draw.uniform(0.0, 300.0), "delay": draw.uniform(0.1, 0.3), "error": draw.uniform(0.3, 1.5)}
    sensing = {"radio": mixed, "sensor": sensor}
    choices: list[Keys] = [{"radio": radio}, sensing, {**sensing, "roadside": [unit]}]
    return draw.choice(choices)
