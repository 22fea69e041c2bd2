"""The families about the light."""

from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families.course import RUN_OUT, Course, Keys, at_light, on_step, platoon, queue, start_gap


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


def red_alone(draw: Random, config: Config) -> Course:
    """As `red_timed` with nobody ahead, where the least possible energy is known."""
    speed, seconds = config.limits.speed_max * draw.uniform(0.85, 1.0), draw.uniform(11.0, 14.0)
    remaining = on_step(draw, seconds - 2, seconds + 8)
    return at_light(config, -seconds * speed, speed, [], start="red", remaining=remaining, timing=True)


def green_ending(draw: Random, config: Config) -> Course:
    """The end of green is announced 8 to 12 s ahead, and comes from 8 s before to 1 s after the CAV would arrive."""
    speed, onset = config.limits.speed_max, on_step(draw, 8.0, 12.0)
    start = -speed * (onset + draw.uniform(-1.0, 8.0))
    vehicles = platoon(draw, draw.randint(0, 1), start + start_gap(draw, speed, config), speed)
    light = {"start": "green", "remaining": onset, "red": on_step(draw, 8.0, 15.0), "timing": True}
    return at_light(config, start, speed, vehicles, **light)


def _cycle(draw: Random, config: Config, actuation: float) -> Keys:
    lengths = {"green": on_step(draw, 10.0, 20.0), "red": on_step(draw, 8.0, 12.0)}
    start = draw.choice(("green", "red"))
    return {
        **lengths,
        "yellow": config.light.yellow_duration,
        "start": start,
        "remaining": on_step(draw, 4.0, lengths[start]),
        "timing": True,
        "actuation": actuation,
    }


def actuated(draw: Random, config: Config) -> Course:
    """A light whose greens and reds are extended by up to 15 s, with a driver ahead or over a poor radio."""
    speed = config.limits.speed_max * draw.uniform(0.85, 1.0)
    start = -speed * draw.uniform(10.0, 18.0)
    light = {**_cycle(draw, config, draw.uniform(5.0, 15.0)), "earliest_only": draw.random() < 0.3}
    if draw.random() < 0.5:
        return at_light(config, start, speed, platoon(draw, 1, start + start_gap(draw, speed, config), speed), **light)
    course = at_light(config, start, speed, [], **light)
    course.scenario["radio"] = {"delay": draw.uniform(0.1, 0.7), "loss": draw.uniform(0.0, 0.5)}
    return course


def successive_lights(draw: Random, config: Config) -> Course:
    """Three lights, 20 to 200 m apart, some of them actuated, and a turn after the last. Half have a driver ahead."""
    speed = config.limits.speed_max
    start, line, lights = -speed * draw.uniform(8.0, 12.0), 0.0, []
    for spacing in draw.sample([draw.uniform(20.0, 60.0), draw.uniform(100.0, 200.0)], 2):
        line += spacing
        lights.append({"stop_line": line, **_cycle(draw, config, draw.choice((0.0, 0.0, 5.0)))})
    vehicles = platoon(draw, draw.randint(0, 1), start + start_gap(draw, speed, config), speed)
    scenario = at_light(config, start, speed, vehicles, **_cycle(draw, config, 0.0)).scenario
    turn = {"start": line + 5.0, "end": line + 25.0, "speed_limit": draw.uniform(5.0, 9.0)}
    scenario.update(route={"lights": lights, "zones": [turn]}, duration=150.0)
    return Course(scenario, line + RUN_OUT - start, speed)


FAMILIES = (
    red_approach,
    red_timed,
    yellow_dilemma,
    queue_discharge,
    red_alone,
    green_ending,
    actuated,
    successive_lights,
)
