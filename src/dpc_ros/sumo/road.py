"""The road with SUMO's traffic and lights. The radio and the CAV's actuator stay ours."""

import dataclasses

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Command, Mode
from dpc_ros.road.car_keys import TrueActuator
from dpc_ros.road.radio import RadioLink
from dpc_ros.road.road import Road
from dpc_ros.road.route import Route
from dpc_ros.road.scenario import Scenario
from dpc_ros.road.traffic import Traffic
from dpc_ros.sumo.traffic import SumoTraffic


class SumoRoad(Road):
    """With a `driver` (krauss, acc or glosa) SUMO drives the CAV, as it drives any: with no radio and no actuator."""

    def __init__(self, scenario: Scenario, config: Config, driver: str = "") -> None:
        self._driver = driver
        if driver:
            scenario = dataclasses.replace(scenario, radio=RadioLink(), actuator=TrueActuator(0.0, 0.0))
        super().__init__(scenario, config)

    def _traffic_and_route(self) -> tuple[Traffic, Route]:
        self.sumo = SumoTraffic(self.scenario, self.config, self._driver)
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
