"""The road with SUMO's traffic and lights. The radio and the CAV's car stay ours."""

import dataclasses

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Command, Mode
from dpc_ros.sim.road.car_keys import Car, Terrain, TrueActuator
from dpc_ros.sim.road.radio import RadioLink
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.route import RouteSource
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.traffic import TrafficSource
from dpc_ros.sim.sumo import simulation
from dpc_ros.sim.sumo.traffic import SumoTraffic


class SumoRoad(Road):
    """With a `driver` (krauss, acc or glosa) SUMO drives the CAV, as it drives any: an ideal car with no radio."""

    def __init__(self, scenario: Scenario, config: Config, driver: str = "") -> None:
        self._driver = driver
        if driver:
            scenario = dataclasses.replace(
                scenario, radio=RadioLink(), actuator=TrueActuator(0.0, 0.0), car=Car(), terrain=Terrain()
            )
        super().__init__(scenario, config)

    def _open(self) -> SumoTraffic:
        started = simulation.start(self.scenario.sumo, self.scenario.seed, self.config, self._driver)
        return SumoTraffic(started, self.config, self._driver)

    def _traffic_and_route(self) -> tuple[TrafficSource, RouteSource]:
        self.sumo = self._open()
        self.collisions = self.sumo.log.collisions
        terrain = self.scenario.terrain
        if not self._driver and not terrain.profile:  # the scenario's own profile wins over the network's heights
            terrain = dataclasses.replace(terrain, profile=self.sumo.slopes())
            self.scenario = dataclasses.replace(self.scenario, terrain=terrain)
        return self.sumo, self.sumo.light

    @property
    def finished(self) -> bool:
        return self.sumo.ended or super().finished

    def step(self) -> None:
        super().step()
        if self._driver:
            self.cav.motion = own = self.sumo.own
            validity = self.config.watchdog.command_validity
            self.cav.apply(Command(self.now, own.acceleration, own.speed, validity, Mode.FOLLOW), self.now)
