"""One run of a network's whole traffic, with one share of CAVs and one seed."""

import dataclasses
from random import Random

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.families.cars import draw_car, draw_mechanics
from dpc_ros.lab.evaluation.families.course import GOOD_RADIO
from dpc_ros.lab.evaluation.measures import Result
from dpc_ros.lab.evaluation.mixed_traffic.census import Census
from dpc_ros.sim.road.scenario import SHIPPED_NETWORKS, Scenario
from dpc_ros.sim.sumo import simulation
from dpc_ros.sim.sumo.fleet import Fleet
from dpc_ros.sim.sumo.network import read_network

ALL_ACC = "all ACC"
FILLING, SHIPPED_LENGTH = 60.0, 300.0  # s of a shipped network that are not measured, and that are run
LONGEST = 3600.0  # s of a user's network that has no end
SENSOR_RANGE = 150.0  # m
TRUE_TO_ITS_WORD = 0.01  # the least actuator.gain_error


def traffic_name(share: float) -> str:
    return f"{100 * share:g}% CAVs"


def share_of(traffic: str) -> float:
    return 1.0 if traffic == ALL_ACC else float(traffic.partition("%")[0]) / 100


def _equipment(suite: Suite, draw: Random) -> Scenario:
    keys = {"seed": draw.getrandbits(31), "sensor.range": SENSOR_RANGE}
    car = {} if suite.ideal_vehicle else {"car": draw_car(draw), **draw_mechanics(draw)}
    senses = {} if suite.ideal_radio else {"radio": GOOD_RADIO, "sensor.kind": "radar"}
    return build(Scenario, {**keys, **car, **senses})


def _settings(suite: Suite, config: Config) -> Config:
    """An ideal car is known to be one, as a calibrated car's gains are."""
    if not suite.ideal_vehicle or "actuator.gain_error" in suite.overrides:
        return config
    return dataclasses.replace(config, actuator=dataclasses.replace(config.actuator, gain_error=TRUE_TO_ITS_WORD))


def drive_traffic(suite: Suite, family: str, index: int, traffic: str) -> Result:
    """The CAVs of a smaller share are among those of a larger one."""
    case, share, driver = make_case(suite, family, index), share_of(traffic), "acc" * (traffic == ALL_ACC)
    name, seed, config = case.scenario.sumo.config, case.scenario.seed, _settings(suite, case.config)

    def equipment(vehicle: str) -> Scenario | None:
        draw = Random(f"{seed} {vehicle}")
        return _equipment(suite, draw) if draw.random() < share else None

    with simulation.opened(name, seed, config, driver) as sumo:
        clock = sumo.simulation
        begin, shipped = clock.getTime(), name in SHIPPED_NETWORKS
        end = SHIPPED_LENGTH if shipped else clock.getEndTime() if clock.getEndTime() > 0 else begin + LONGEST
        fleet = Fleet(sumo, read_network(sumo), config, equipment, driver)
    census = Census(sumo, fleet.automated)
    try:
        while clock.getTime() < end - 1e-6 and clock.getMinExpectedNumber():
            fleet.step()
            census.update(clock.getTime() > begin + FILLING * shipped)
    except (sumo.TraCIException, sumo.FatalTraCIError) as error:
        raise InputError(f"{name}: SUMO failed at {clock.getTime():g} s: {' '.join(str(error).split())}") from None
    fleet.close()
    counts = {"handed_back": fleet.handed_back, "model_failures": fleet.model_failures, "clears": fleet.clears}
    return {**census.totals(), **counts, "cavs_driven": len(fleet.automated)}
