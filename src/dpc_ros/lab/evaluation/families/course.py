"""What the families are drawn from."""

from random import Random
from typing import Any, NamedTuple

from dpc_ros.core.settings import Config

Keys = dict[str, Any]
RUN_OUT = 60.0  # m from the stop line to the finish
GOOD_RADIO = {"delay": 0.1, "loss": 0.02, "position_noise": 0.05, "speed_noise": 0.05}


class Course(NamedTuple):
    scenario: Keys
    distance: float  # m from the CAV's start to the finish
    pace: float  # m/s that the traffic allows at the finish


def on_step(draw: Random, low: float, high: float) -> float:
    """On a step, so that a frame's phase holds for the whole of its step."""
    return round(draw.uniform(low, high), 1)


def start_gap(draw: Random, speed: float, config: Config) -> float:
    return config.spacing.standstill_gap + config.spacing.time_headway * speed * draw.uniform(1.0, 1.3)


def platoon(draw: Random, count: int, rear: float, speed: float) -> list[Keys]:
    """Rearmost first, the first with its rear bumper at `rear`."""
    vehicles = []
    for _ in range(count):
        length = draw.uniform(4.0, 5.5)
        vehicles.append({"position": rear + length, "speed": speed, "length": length})
        rear += length + 3.0 + speed * draw.uniform(1.5, 2.2)
    return vehicles


def queue(draw: Random, count: int) -> tuple[list[Keys], float]:
    """Vehicles at rest before a line at 0, and the last one's rear bumper."""
    vehicles, rear = [], 0.0
    for _ in range(count):
        front, length = rear - draw.uniform(2.0, 2.6), draw.uniform(4.0, 5.5)
        vehicles.append({"position": front, "speed": 0.0, "length": length})
        rear = front - length
    return vehicles, rear


def at_light(config: Config, start: float, speed: float, vehicles: list[Keys], /, **light: Any) -> Course:
    limit = config.limits.speed_max
    scenario = {
        "cav": {"position": start, "speed": speed},
        "drivers": {"model": "idm", "desired_speed": limit, "spread": 0.15},
        "light": {"stop_line": 0.0, "green": 60.0, "yellow": config.light.yellow_duration, **light},
        "vehicles": vehicles,
    }
    return Course(scenario, RUN_OUT - start, limit)


def open_road(speed: float, vehicles: list[Keys], distance: float, pace: float) -> Course:
    return Course(
        {"cav": {"position": 0.0, "speed": speed}, "drivers": {"model": "steady"}, "vehicles": vehicles}, distance, pace
    )
