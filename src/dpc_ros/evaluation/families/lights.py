"""The families about the light."""

from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.evaluation.families.course import Course, at_light, on_step, platoon, queue, start_gap


def red_approach(draw: Random, config: Config, timing: bool = False) -> Course:
    """Up to two drivers ahead, and a red that ends about when the CAV would reach it, or up to 8 s later."""
    speed, count = config.limits.speed_max * draw.uniform(0.85, 1.0), draw.randint(0, 2)
    seconds = draw.uniform(11.0, 14.0)
    start = -seconds * speed
    # Whoever is ahead must have room to stop for the line.
    vehicles = platoon(draw, count, start + start_gap(draw, speed, config), speed)
    vehicles = [vehicle for vehicle in vehicles if vehicle["position"] < -4.0 * speed]
    return at_light(
        config, start, speed, vehicles, start="red", remaining=on_step(draw, seconds - 2, seconds + 8), timing=timing
    )


def red_timed(draw: Random, config: Config) -> Course:
    return red_approach(draw, config, timing=True)


def yellow_dilemma(draw: Random, config: Config) -> Course:
    """The yellow begins 1 to 6 s before the CAV would reach the line, in half of the cases behind a driver."""
    speed, onset = config.limits.speed_max, on_step(draw, 2.0, 3.0)
    start = -speed * (onset + draw.uniform(1.0, 6.0))
    vehicles = platoon(draw, draw.randint(0, 1), start + start_gap(draw, speed, config), speed)
    light = {"start": "green", "remaining": onset, "red": on_step(draw, 5.0, 8.0), "timing": draw.random() < 0.5}
    return at_light(config, start, speed, vehicles, **light)


def queue_discharge(draw: Random, config: Config) -> Course:
    """One to four drivers leave on green. The CAV waits behind them, or comes up to them."""
    vehicles, rear = queue(draw, draw.randint(1, 4))
    speed = config.limits.speed_max * draw.uniform(0.7, 1.0) if draw.random() < 0.6 else 0.0
    start = rear - config.spacing.standstill_gap - speed * draw.uniform(6.0, 9.0)
    light = {"start": "red", "remaining": on_step(draw, 1.0, 6.0), "timing": draw.random() < 0.5}
    return at_light(config, start, speed, vehicles, **light)


FAMILIES = (red_approach, red_timed, yellow_dilemma, queue_discharge)
