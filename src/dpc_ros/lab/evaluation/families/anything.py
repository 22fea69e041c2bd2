"""One broad family: any traffic, lights, radio and sensor within the assumptions of docs/explanations/safety.md.

Every case takes the same draws in the same order, used or not, so that each means one thing to an optimiser.
"""

import math
from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families.course import Course, Keys, on_step, start_gap

DURATION = 25.0  # s for which the controller drives
HARDEST_BRAKING = 8.0  # m/s2 of a vehicle ahead
MODERATE_BRAKING, MODERATE_FOR = 2.0, 8.0  # m/s2 and s, after a cut-in or a close hand-over, while the distance is won
EASY_BRAKING = 1.5  # m/s2 that is enough for whatever is ahead at the start


def yellow_for(limit: float) -> float:
    """The traffic engineers' rule: a second to react, and braking at 3 m/s2."""
    return max(round(1.0 + limit / 6.0, 1), 3.0)


def anything(draw: Random, config: Config) -> Course:
    """In a third of the cases a person drives first, and only keeps the speed, so all that needs an answer waits."""
    limit, engages = config.limits.speed_max, draw.choice([0.0, 0.0, on_step(draw, 1.0, 5.0)])
    speed = limit * min(max(draw.uniform(-0.1, 1.5), 0.0), 1.0)
    (alone, pair), cut_in = _leaders(draw, config, speed, engages), _cut_in(draw, limit, engages)
    drivers = {"model": "idm", "desired_speed": limit * draw.uniform(0.7, 1.3), "spread": 0.15}
    scenario = {
        "duration": engages + DURATION,
        "cav": {"position": 0.0, "speed": speed, "engages": engages},
        "drivers": drivers,
        "vehicles": draw.choice([[], [cut_in], alone, alone, pair]),
        **_route(draw, limit, speed, engages),
        **_perception(draw),
    }
    return Course(scenario, math.inf, limit)


def _leaders(draw: Random, config: Config, own_speed: float, engages: float) -> tuple[list[Keys], list[Keys]]:
    """One that slows and speeds up as it likes: alone, and with a driver behind it, who may swerve round it."""
    limit = config.limits.speed_max
    speed = own_speed * min(max(draw.uniform(-0.3, 2.0), 0.0), 1.0)
    set_gap, persons_gap = start_gap(draw, own_speed, config), own_speed * draw.uniform(0.8, 2.5)
    gap = max(persons_gap, config.spacing.standstill_gap) if engages else set_gap
    to_close_up = (own_speed**2 - speed**2) / (2 * EASY_BRAKING) + (own_speed - speed) * engages
    spacing, length = 9.0 + own_speed * draw.uniform(1.5, 2.5), draw.uniform(2.0, 16.0)
    script = _slowing(draw, speed, limit, engages, engages + MODERATE_FOR if gap < set_gap else 0.0)
    swerves = {"leaves": engages + on_step(draw, 3.0, 18.0), "lane_change": draw.choice([0.0, 2.0, 4.0])}
    between = {"gap": gap, "speed": own_speed, "script": _keeping(own_speed, engages), **draw.choice([{}, swerves])}
    far = {"gap": gap + spacing + to_close_up, "speed": speed, "length": length, "script": script}
    return [{**far, "gap": gap + to_close_up} if engages else far], [far, between]


def _keeping(speed: float, until: float) -> list[Keys]:
    return [{"time": 0.0, "speed": speed, "rate": 1.0, "until": until}] if until else []


def _slowing(draw: Random, speed: float, limit: float, engages: float, moderate_until: float) -> list[Keys]:
    """A script that slows, speeds up, and may then stop."""

    def braking(time: float, to: float) -> Keys:
        hardest = MODERATE_BRAKING if time < moderate_until else HARDEST_BRAKING
        return {"time": time, "speed": to, "rate": draw.uniform(1.0, hardest)}

    first = braking(engages + on_step(draw, 1.0, 16.0), speed * max(draw.uniform(-1.0, 0.8), 0.0))
    goes = first["time"] + draw.uniform(1.0, 10.0)
    again = goes + draw.uniform(1.0, 8.0)
    going = {"time": goes, "speed": limit * draw.uniform(0.3, 1.2), "rate": draw.uniform(0.5, 3.0), "until": again}
    return [*_keeping(speed, engages), first, going, *draw.choice([[], [braking(again, 0.0)]])]


def _cut_in(draw: Random, limit: float, engages: float) -> Keys:
    """It enters at once or drifts in, brakes moderately, and later as hard as any."""
    enters = engages + on_step(draw, 2.0, 12.0)
    speed, headway = limit * draw.uniform(0.4, 1.15), draw.uniform(0.3, 2.5)
    change, slows = draw.choice([0.0, draw.uniform(2.0, 6.0)]), enters + draw.uniform(0.0, 4.0)
    script = [
        {"time": slows, "speed": speed * draw.uniform(0.0, 1.0), "rate": draw.uniform(0.1, MODERATE_BRAKING)},
        {
            "time": enters + MODERATE_FOR + draw.uniform(0.0, 8.0),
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


def _route(draw: Random, limit: float, speed: float, engages: float) -> Keys:
    line = 3.0 + speed * (engages + 1.0) + speed**2 / (2 * EASY_BRAKING) + limit * draw.uniform(0.0, 8.0)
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
