"""A case is one road, with its seed, that every controller drives. It depends on nothing but its name and the suite."""

import functools
import itertools
from dataclasses import dataclass, field
from math import inf
from random import Random
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, flatten
from dpc_ros.core import plugins
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families import DRAWN, GRIDS, HAND_OVER
from dpc_ros.lab.evaluation.families.anything import yellow_for
from dpc_ros.lab.evaluation.families.cars import draw_car, draw_mechanics, draw_terrain
from dpc_ros.lab.evaluation.families.course import GOOD_RADIO, Keys
from dpc_ros.lab.evaluation.families.sensors import draw_sensor
from dpc_ros.lab.evaluation.families.standards import Point
from dpc_ros.sim.road.scenario import Scenario, load_scenario

SPEED_LIMITS = (11.1, 13.9, 15.0, 16.7, 19.4)  # m/s: 40 to 70 km/h
ANY_ROAD = (8.3, *SPEED_LIMITS, 22.2, 25.0, 27.8, 30.0)
TIME_ALLOWED = 90.0  # s; a run that has not reached the finish by then is unfinished
PERCEPTION: dict[str, Keys] = {
    "radio": {"radio": GOOD_RADIO},
    "sensor": {"radio": {"connected": 0.0}, "sensor": {"range": 200.0, "speed_noise": 0.05}},
}


@dataclass(frozen=True)
class Suite:
    """What decides the cases. `own_roads` holds, for each added family, a scenario file and keys over it."""

    seed: int = 0
    overrides: dict[str, Any] = field(default_factory=dict)
    own_roads: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    ideal_vehicle: bool = False
    plugins: tuple[str, ...] = ()  # the files and modules that every worker loads
    keep_traces: bool = False
    whole_traffic: bool = False  # a job's controller then names a share of CAVs
    ideal_radio: bool = False  # for those CAVs


@dataclass(frozen=True)
class Case:
    """Without a `distance`, the road is driven to its end."""

    name: str
    scenario: Scenario
    config: Config
    distance: float | None = None
    pace: float | None = None


def make_case(suite: Suite, family: str, index: int) -> Case:
    plugins.load(suite.plugins)
    name = f"{family}:{index}"
    draw = Random(f"{suite.seed} {name}")
    car_draw = Random(f"{suite.seed} {name} car")  # apart, so that the road is the same on the ideal vehicle
    if family in suite.own_roads:
        file, keys = suite.own_roads[family]
        car = {} if suite.ideal_vehicle or file else flatten({"car": draw_car(car_draw)})
        radio = {} if file else {f"radio.{key}": value for key, value in GOOD_RADIO.items()}
        scenario = load_scenario(file, {**radio, **car, **keys, "seed": draw.getrandbits(31)})
        return Case(name, scenario, load_config("default", suite.overrides))
    if family in GRIDS:
        return _grid_case(suite, family, index, draw.getrandbits(31))
    return drawn_case(suite, family, name, draw, car_draw)


def drawn_case(suite: Suite, family: str, name: str, draw: Random, car_draw: Random) -> Case:
    seed, limit = draw.getrandbits(31), draw.choice(ANY_ROAD if family == HAND_OVER else SPEED_LIMITS)
    vehicle_and_road = {
        "limits.speed_max": limit,
        "actuator.delay": draw.choice((0.1, 0.2, 0.3)),
        "actuator.lag": round(draw.uniform(0.1, 0.4), 2),
        "light.yellow_duration": yellow_for(limit),
    }
    config = load_config("default", {**vehicle_and_road, **suite.overrides})
    course = DRAWN[family](draw, config)
    if "sensor" in course.scenario:  # apart, so that the kind shifts none of the draws that the search supplies
        course.scenario["sensor"] = draw_sensor(Random(f"{seed} sensor kind"), course.scenario["sensor"])
    car = {}
    if not suite.ideal_vehicle:
        car = {"car": draw_car(car_draw), "terrain": draw_terrain(car_draw, course.scenario["cav"]["position"])}
        car |= draw_mechanics(Random(f"{seed} mechanics"))
    keys = {"title": name, "seed": seed, "duration": TIME_ALLOWED, "radio": GOOD_RADIO, **car, **course.scenario}
    return Case(name, build(Scenario, keys), config, None if course.distance == inf else course.distance, course.pace)


@functools.cache
def grid(family: str) -> list[tuple[Point, str]]:
    """Each point, perceived in each way. The order is mixed, so that the first few are a fair sample."""
    points = list(itertools.product(GRIDS[family](), PERCEPTION))
    Random(family).shuffle(points)
    return points


def _grid_case(suite: Suite, family: str, index: int, seed: int) -> Case:
    """As on a test track, the road is level and the vehicle does as it is told."""
    if index >= len(grid(family)):
        raise InputError(f"{family} has the cases 0 to {len(grid(family)) - 1}, not {index}")
    point, perception = grid(family)[index]
    keys = {
        "title": f"{point.title}, by {perception}",
        "seed": seed,
        "duration": round(point.duration, 1),
        "cav": {"position": 0.0, "speed": point.speed},
        "drivers": {"model": "steady"},
        "vehicles": point.vehicles,
        **PERCEPTION[perception],
    }
    config = load_config("default", {"limits.speed_max": point.speed, **suite.overrides})
    return Case(f"{family}:{index}", build(Scenario, keys), config)
