"""Many CAVs in one SUMO simulation. Each has its own car, radio, sensor and controller.

In a queue, each costs 2 to 3 ms a step.
"""

import dataclasses
from collections.abc import Callable

from dpc_ros.core.controller import Chain
from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import PERIOD
from dpc_ros.onboard.vehicle.status import CLEAR_SILENT
from dpc_ros.onboard.vehicle.take_over import awaited_service
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.sumo import simulation
from dpc_ros.sim.sumo.network import Network
from dpc_ros.sim.sumo.road import SumoRoad
from dpc_ros.sim.sumo.traffic import SumoTraffic

LOOKING_TIME = 2.0  # s


class _SharedTraffic(SumoTraffic):
    def _advance(self, cav: Motion) -> None:
        """The fleet has stepped SUMO, once for all."""


class _Member(SumoRoad):
    def __init__(self, started: simulation.Started, scenario: Scenario, config: Config) -> None:
        self._started = started
        super().__init__(scenario, config)
        self.chain = Chain(config)
        self.clears = self._held_steps = 0

    def _open(self) -> SumoTraffic:
        return _SharedTraffic(self._started, self.config, "")

    def drive(self) -> None:
        """Decides, and tells SUMO where that takes the car in the coming step."""
        ego, vehicles, signals, sensor_frame, zones, proceed = self.observe()
        if proceed:
            self.chain.aggregator.proceed()
        frames = [sensor_frame] if sensor_frame else []
        estimates, command = self.chain.step(self.now, [ego], vehicles, signals, frames, zones)
        self._clear_if_free(estimates.snapshot)
        self.cav.apply(command, self.now)
        self.cav.advance(round(self.time + PERIOD, 6))
        self.sumo.move(self.cav.motion)

    def _clear_if_free(self, snapshot: Snapshot) -> None:
        """The person on board answers the prompt to clear an obstacle that has vanished, having looked at the road."""
        self._held_steps = self._held_steps + 1 if awaited_service(snapshot) == CLEAR_SILENT else 0
        if snapshot.ego and self._held_steps * PERIOD >= LOOKING_TIME:
            gap = self.frame().gap
            if gap is None or gap > snapshot.tracks[0].rear - snapshot.ego.position + 1.0:
                self.chain.aggregator.clear_silent()
                self.clears += 1


class Fleet:
    """`equipment` gives the scenario, for its car, radio and sensor, of a vehicle that is to be a CAV, or else None.

    With a `driver`, that model of SUMO's drives those vehicles in our place.
    """

    def __init__(
        self,
        sumo: simulation.Sumo,
        network: Network,
        config: Config,
        equipment: Callable[[str], Scenario | None],
        driver: str = "",
    ) -> None:
        self._sumo, self._network, self._config, self._equipment, self._driver = (
            sumo,
            network,
            config,
            equipment,
            driver,
        )
        self._members: dict[str, _Member] = {}
        self.automated: set[str] = set()
        self.handed_back = self.model_failures = self.clears = 0

    def step(self) -> None:
        sumo = self._sumo
        for member in self._members.values():
            member.drive()
        sumo.simulationStep()
        for name, member in list(self._members.items()):
            member.step()
            if member.sumo.ended:
                self._release(name)
        for name in sumo.simulation.getDepartedIDList():
            if sumo.vehicle.getVehicleClass(name) == "passenger" and (scenario := self._equipment(name)):
                self._take(name, scenario)

    def _take(self, name: str, scenario: Scenario) -> None:
        vehicles = self._sumo.vehicle
        self.automated.add(name)
        started = simulation.Started(self._sumo, self._network, name, vehicles.getSpeedFactor(name))
        simulation.take_over(self._sumo, name, self._driver)
        if self._driver:
            vehicles.setLaneChangeMode(name, simulation.USUAL_LANE_CHANGES)
        else:
            limits = dataclasses.replace(self._config.limits, length=vehicles.getLength(name))
            self._members[name] = _Member(started, scenario, dataclasses.replace(self._config, limits=limits))

    def _release(self, name: str) -> None:
        """One that must change lane to go on is SUMO's to drive from there."""
        self._count(self._members.pop(name))
        if name in self._sumo.vehicle.getIDList():
            self.handed_back += 1
            simulation.hand_back(self._sumo, name)

    def close(self) -> None:
        while self._members:
            self._count(self._members.popitem()[1])

    def _count(self, member: _Member) -> None:
        self.model_failures += member.chain.model_failures
        self.clears += member.clears
