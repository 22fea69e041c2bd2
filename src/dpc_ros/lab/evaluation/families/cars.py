"""The cars and the hills that the suite draws."""

from random import Random

from dpc_ros.lab.evaluation.families.course import Keys

STEEPEST = 8.0  # %


def draw_car(draw: Random) -> Keys:
    return {
        "drive_gain": draw.uniform(0.7, 1.3),
        "brake_gain": draw.uniform(0.7, 1.3),
        "rolling": draw.uniform(0.08, 0.2),
        "drag": draw.uniform(0.0002, 0.0006),
        "power": draw.uniform(30.0, 90.0),
        "creep": draw.choice((0.0, draw.uniform(0.2, 0.5))),
        "inner_loop": draw.choice((0.0, 0.0, 0.0, draw.uniform(0.3, 1.5))),
        "speed_noise": draw.uniform(0.005, 0.04),
        "speed_step": draw.choice((0.01, 0.028, 0.05)),
        "reports_acceleration": False,
    }


def draw_mechanics(draw: Random) -> Keys:
    """Scenario keys for an engine, pedals and tyres. Even the wet road bears what the default settings trust."""
    return {
        "car.gears": draw.choice((1, 3, 4)),
        "car.throttle_lag": draw.choice((0.0, draw.uniform(0.1, 0.5))),
        "car.dead_travel": draw.choice((0.0, draw.uniform(-0.2, 0.1))),
        "terrain.friction": draw.choice((0.9, 0.9, draw.uniform(0.45, 0.6))),
    }


def draw_terrain(draw: Random, start: float) -> Keys:
    """Mostly gentle, at times as steep as 8%, and changing by up to 4% in each 100 to 300 m."""
    profile, position, grade = [], start, draw.triangular(-STEEPEST, STEEPEST)
    while position < start + 1500.0:
        profile.append({"position": position, "grade": grade})
        position += draw.uniform(100.0, 300.0)
        grade = min(max(grade + draw.uniform(-4.0, 4.0), -STEEPEST), STEEPEST)
    return {"profile": profile}
