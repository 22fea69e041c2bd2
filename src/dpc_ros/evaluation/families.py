"""The families of the suite. Each draws the keys of one scenario, and the finish line that ends its runs."""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from dpc_ros.core.settings import Config

Keys = dict[str, Any]
RUN_OUT = 60.0  # m from the stop line to the finish


class Course(NamedTuple):
    scenario: Keys
    distance: float  # m from the CAV's start to the finish
    pace: float  # m/s that the traffic allows at the finish


def _time(draw: Random, low: float, high: float) -> float:
    """On a step, so that a frame's phase holds for the whole of its step."""
    return round(draw.uniform(low, high), 1)


def _gap(draw: Random, speed: float, config: Config) -> float:
    return config.spacing.standstill_gap + config.spacing.time_headway * speed * draw.uniform(1.0, 1.3)


def _platoon(draw: Random, count: int, rear: float, speed: float) -> list[Keys]:
    """Rearmost first, the first with its rear bumper at `rear`."""
    vehicles = []
    for _ in range(count):
        length = draw.uniform(4.0, 5.5)
        vehicles.append({"position": rear + length, "speed": speed, "length": length})
        rear += length + 3.0 + speed * draw.uniform(1.5, 2.2)
    return vehicles


def _queue(draw: Random, count: int) -> tuple[list[Keys], float]:
    """Vehicles at rest before a line at 0, and the last one's rear bumper."""
    vehicles, rear = [], 0.0
    for _ in range(count):
        front, length = rear - draw.uniform(2.0, 2.6), draw.uniform(4.0, 5.5)
        vehicles.append({"position": front, "speed": 0.0, "length": length})
        rear = front - length
    return vehicles, rear


def _at_light(config: Config, start: float, speed: float, vehicles: list[Keys], /, **light: Any) -> Course:
    limit = config.limits.speed_max
    scenario = {
        "cav": {"position": start, "speed": speed},
        "drivers": {"model": "idm", "desired_speed": limit, "spread": 0.15},
        "light": {"stop_line": 0.0, "green": 60.0, "yellow": config.light.yellow_duration, **light},
        "vehicles": vehicles,
    }
    return Course(scenario, RUN_OUT - start, limit)


def _open_road(speed: float, vehicles: list[Keys], distance: float, pace: float) -> Course:
    return Course(
        {"cav": {"position": 0.0, "speed": speed}, "drivers": {"model": "steady"}, "vehicles": vehicles}, distance, pace
    )


def red_approach(draw: Random, config: Config, timing: bool = False) -> Course:
    """Up to two drivers ahead, and a red that ends about when the CAV would reach it, or up to 8 s later."""
    speed, count = config.limits.speed_max * draw.uniform(0.85, 1.0), draw.randint(0, 2)
    seconds = draw.uniform(11.0, 14.0)
    start = -seconds * speed
    # Whoever is ahead must have room to stop for the line.
    vehicles = _platoon(draw, count, start + _gap(draw, speed, config), speed)
    vehicles = [vehicle for vehicle in vehicles if vehicle["position"] < -4.0 * speed]
    return _at_light(
        config, start, speed, vehicles, start="red", remaining=_time(draw, seconds - 2, seconds + 8), timing=timing
    )


def red_timed(draw: Random, config: Config) -> Course:
    return red_approach(draw, config, timing=True)


def yellow_dilemma(draw: Random, config: Config) -> Course:
    """The yellow begins 1 to 6 s before the CAV would reach the line, in half of the cases behind a driver."""
    speed, onset = config.limits.speed_max, _time(draw, 2.0, 3.0)
    start = -speed * (onset + draw.uniform(1.0, 6.0))
    vehicles = _platoon(draw, draw.randint(0, 1), start + _gap(draw, speed, config), speed)
    light = {"start": "green", "remaining": onset, "red": _time(draw, 5.0, 8.0), "timing": draw.random() < 0.5}
    return _at_light(config, start, speed, vehicles, **light)


def emergency_brake(draw: Random, config: Config) -> Course:
    """The leader brakes to a stop at 4 to 8 m/s2, a third of the time at 8, and then drives off."""
    speed, time = config.limits.speed_max * draw.uniform(0.6, 1.0), _time(draw, 3.0, 7.0)
    rate = min(draw.uniform(4.0, 10.0), 8.0)
    script = [
        {"time": time, "speed": 0.0, "rate": rate},
        {"time": time + speed / rate + draw.uniform(3.0, 5.0), "speed": speed, "rate": 2.0},
    ]
    leader = {"gap": _gap(draw, speed, config), "speed": speed, "script": script}
    return _open_road(speed, [leader], speed * time + speed**2 / (2 * rate) + 70.0, speed)


def cut_in(draw: Random, config: Config) -> Course:
    """A vehicle enters 0.3 to 1.5 s ahead, may brake at once, and may leave."""
    speed, time = config.limits.speed_max, _time(draw, 1.0, 3.0)
    other_speed = max(speed + draw.uniform(-5.0, 1.0), 0.4 * speed)
    other: Keys = {"gap": speed * draw.uniform(0.3, 1.5), "speed": other_speed, "enters": time}
    if draw.random() < 0.4:
        braking = time + draw.uniform(0.0, 3.0)
        other["script"] = [
            {"time": braking, "speed": other_speed * draw.uniform(0.3, 0.8), "rate": draw.uniform(1.0, 5.0)},
            {"time": braking + 5.0, "speed": other_speed, "rate": 1.5},
        ]
    if leaves := draw.random() < 0.5:
        other["leaves"] = time + draw.uniform(5.0, 9.0)
    return _open_road(speed, [other], speed * time + other_speed * 13.0, speed if leaves else min(other_speed, speed))


def cut_out(draw: Random, config: Config) -> Course:
    """The leader swerves, at the last moment, round a vehicle that stands or crawls and later drives off."""
    speed, time = config.limits.speed_max * draw.uniform(0.7, 1.0), _time(draw, 3.0, 6.0)
    gap, crawl = _gap(draw, speed, config), max(speed * draw.uniform(-0.4, 0.5), 0.0)
    leader = {"gap": gap, "speed": speed, "length": 5.0, "leaves": time}
    obstacle_gap = gap + 5.0 + 2.0 + (speed - crawl) * (time + draw.uniform(0.6, 1.5))
    script = [{"time": time + draw.uniform(4.0, 8.0), "speed": speed, "rate": 1.5}]
    obstacle = {"gap": obstacle_gap, "speed": crawl, "script": script}
    return _open_road(speed, [leader, obstacle], obstacle_gap + crawl * (time + 6.0) + 60.0, speed)


def queue_discharge(draw: Random, config: Config) -> Course:
    """One to four drivers leave on green. The CAV waits behind them, or comes up to them."""
    vehicles, rear = _queue(draw, draw.randint(1, 4))
    speed = config.limits.speed_max * draw.uniform(0.7, 1.0) if draw.random() < 0.6 else 0.0
    start = rear - config.spacing.standstill_gap - speed * draw.uniform(6.0, 9.0)
    light = {"start": "red", "remaining": _time(draw, 1.0, 6.0), "timing": draw.random() < 0.5}
    return _at_light(config, start, speed, vehicles, **light)


def stop_and_go(draw: Random, config: Config) -> Course:
    """Two waves, each down to a crawl or a stop, come back through one or two drivers."""
    speed = min(draw.uniform(7.0, 11.0), config.limits.speed_max)
    vehicles = _platoon(draw, draw.randint(2, 3), _gap(draw, speed, config), speed)
    script, time, distance = [], 0.0, 4.0 * speed
    for _ in range(2):
        low, braking, rising = max(speed * draw.uniform(-0.2, 0.5), 0.0), draw.uniform(1.5, 3.0), draw.uniform(1.2, 2.0)
        slowing, speeding, wait = (speed - low) / braking, (speed - low) / rising, draw.uniform(0.5, 2.0)
        script += [
            {"time": time, "speed": low, "rate": braking},
            {"time": time + slowing + wait, "speed": speed, "rate": rising},
        ]
        time += slowing + wait + speeding + 1.0
        distance += (speed + low) / 2 * (slowing + speeding) + low * wait + speed
    vehicles[-1]["script"] = script
    course = _open_road(speed, vehicles, distance, speed)
    course.scenario["drivers"] = {"model": "idm", "desired_speed": 1.4 * speed, "spread": 0.15}
    return course


def degraded_radio(draw: Random, config: Config) -> Course:
    """One of the other families, heard late, out of order, with losses and with noise."""
    course = draw.choice([red_approach, yellow_dilemma, emergency_brake, stop_and_go])(draw, config)
    course.scenario["radio"] = {
        "delay": draw.uniform(0.1, 0.4),
        "jitter": draw.uniform(0.0, 0.2),
        "loss": draw.uniform(0.1, 0.3),
        "position_noise": draw.uniform(0.05, 0.15),
        "speed_noise": draw.uniform(0.05, 0.1),
    }
    return course


FAMILIES: dict[str, Callable[[Random, Config], Course]] = {
    family.__name__: family
    for family in (
        red_approach,
        red_timed,
        yellow_dilemma,
        emergency_brake,
        cut_in,
        cut_out,
        queue_discharge,
        stop_and_go,
        degraded_radio,
    )
}
