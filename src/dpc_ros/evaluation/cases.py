"""A case is one road, with its seed, that every controller drives. It depends on nothing but its name and the suite."""

from dataclasses import dataclass, field
from random import Random
from typing import Any

from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.evaluation.cars import draw_car, draw_terrain
from dpc_ros.evaluation.families import FAMILIES
from dpc_ros.files.schema import build, flatten
from dpc_ros.road.scenario import Scenario, load_scenario

SPEED_LIMITS = (11.1, 13.9, 15.0, 16.7, 19.4)  # m/s: 40 to 70 km/h
TIME_ALLOWED = 90.0  # s; a run that has not reached the finish by then is unfinished
GOOD_RADIO = {"delay": 0.1, "loss": 0.02, "position_noise": 0.05, "speed_noise": 0.05}


@dataclass(frozen=True)
class Suite:
    """What decides the cases. `own_roads` holds, for each added family, a scenario file and keys over it."""

    seed: int = 0
    overrides: dict[str, Any] = field(default_factory=dict)
    own_roads: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    ideal_vehicle: bool = False


@dataclass(frozen=True)
class Case:
    """Without a `distance`, the road is driven to its end."""

    name: str
    scenario: Scenario
    config: Config
    distance: float | None = None
    pace: float | None = None


def make_case(suite: Suite, family: str, index: int) -> Case:
    name = f"{family}:{index}"
    draw = Random(f"{suite.seed} {name}")
    seed = draw.getrandbits(31)
    car_draw = Random(f"{suite.seed} {name} car")  # apart, so that the road is the same on the ideal vehicle
    car = {} if suite.ideal_vehicle else {"car": draw_car(car_draw)}
    if family in suite.own_roads:
        file, keys = suite.own_roads[family]
        radio = {} if file else {f"radio.{key}": value for key, value in GOOD_RADIO.items()}
        scenario = load_scenario(file, {**radio, **({} if file else flatten(car)), **keys, "seed": seed})
        return Case(name, scenario, load_config("default", suite.overrides))
    limit = draw.choice(SPEED_LIMITS)
    vehicle_and_road = {
        "limits.speed_max": limit,
        "actuator.delay": draw.choice((0.1, 0.2, 0.3)),
        "actuator.lag": round(draw.uniform(0.1, 0.4), 2),
        # The traffic engineers' rule: a second to react, and braking at 3 m/s2.
        "light.yellow_duration": max(round(1.0 + limit / 6.0, 1), 3.0),
    }
    config = load_config("default", {**vehicle_and_road, **suite.overrides})
    course = FAMILIES[family](draw, config)
    if car:
        car["terrain"] = draw_terrain(car_draw, course.scenario["cav"]["position"])
    keys = {"title": name, "seed": seed, "duration": TIME_ALLOWED, "radio": GOOD_RADIO, **car, **course.scenario}
    return Case(name, build(Scenario, keys), config, course.distance, course.pace)
