"""Steps SUMO, and keeps the CAV's place among its vehicles."""

from collections.abc import Sequence

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.sim.road.car_keys import Slope
from dpc_ros.sim.road.traffic import Body
from dpc_ros.sim.sumo.collisions import CollisionLog
from dpc_ros.sim.sumo.lanes import lanes_ahead, slopes_of
from dpc_ros.sim.sumo.light import SumoLight
from dpc_ros.sim.sumo.simulation import Started
from dpc_ros.sim.sumo.surroundings import Surroundings
from dpc_ros.sim.sumo.timing import Programs

DEAD_END = 50.0  # m before a lane that the route must leave, at which the run ends
OUT_OF_PLACE = 0.5  # m between SUMO's vehicle and our model of it
ROLLED_BACK = 0.01  # m


class SumoTraffic:
    """With a `driver`, that model of SUMO's drives the vehicle. Without, the vehicle goes where `step` says."""

    def __init__(self, started: Started, config: Config, driver: str) -> None:
        sumo, network, self._vehicle, self._drawn_factor = started
        self._sumo, self._driver = sumo, driver
        self._lanes = lanes_ahead(sumo, self._vehicle)
        self._lane_index = 0
        self._surroundings = Surroundings(sumo, self._vehicle, self._lanes, network.left_hand)
        self.duration = 600.0
        self.notes: list[str] = []
        self.log = CollisionLog(sumo, self._vehicle, self._lanes, self.notes)
        self.ended = self.arrived = False
        self.light = SumoLight(sumo, self._vehicle, self._lanes, Programs(sumo, network.unpredictable), config)
        self.start = self.own = Motion(
            sumo.vehicle.getLanePosition(self._vehicle), sumo.vehicle.getSpeed(self._vehicle), 0.0
        )

        last = self._lanes[-1]
        self._finish = last.end
        if (edge := sumo.lane.getEdgeID(last.id)) != sumo.vehicle.getRoute(self._vehicle)[-1]:
            self._finish -= min(DEAD_END, (last.end - self.start.position) / 2)
            self.notes.append(f"The CAV does not change lane, so the run ends on edge {edge}, before its route does.")
        self._look(self.start.position)

    def bodies(self) -> Sequence[Body]:
        return self._surroundings.bodies

    def neighbours(self) -> Sequence[Body]:
        return self._surroundings.neighbours

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        if self.ended:
            return
        sumo = self._sumo
        try:
            self._advance(cav)
            self.log.update(round(step * PERIOD, 6), self.own.position)
            if self._vehicle in sumo.simulation.getArrivedIDList():
                self.ended = self.arrived = True
            elif not self._locate() or (not self._driver and self._is_out_of_place(cav)):
                self._end(step, "SUMO held the CAV or moved it off its lanes, as a stop or a new route does")
            else:
                self.ended = self.arrived = self.own.position >= self._finish
                self._look(self.own.position if self._driver else cav.position)
        except (sumo.TraCIException, sumo.FatalTraCIError) as error:
            self._end(step, f"SUMO failed: {' '.join(str(error).split())}")

    def _advance(self, cav: Motion) -> None:
        vehicles = self._sumo.vehicle
        if not self._driver:
            self.move(cav)
        elif vehicles.getSpeedFactor(self._vehicle) == self._drawn_factor:  # GLOSA restores it after a light
            vehicles.setSpeedFactor(self._vehicle, 1.0)
        self._sumo.simulationStep()

    def _is_out_of_place(self, cav: Motion) -> bool:
        return abs(self.own.position - max(cav.position, self._lanes[self._lane_index].start)) > OUT_OF_PLACE

    def _end(self, step: int, cause: str) -> None:
        self.ended = True
        self.notes.append(f"The run ended early, at {step * PERIOD:.1f} s. {cause}.")

    def _locate(self) -> bool:
        vehicles = self._sumo.vehicle
        lane = vehicles.getLaneID(self._vehicle)
        index = next((i for i in range(self._lane_index, len(self._lanes)) if self._lanes[i].id == lane), None)
        if index is not None:
            self._lane_index = index
            position = self._lanes[index].start + vehicles.getLanePosition(self._vehicle)
            self.own = Motion(position, vehicles.getSpeed(self._vehicle), vehicles.getAcceleration(self._vehicle))
        return index is not None

    def _look(self, here: float) -> None:
        self._surroundings.look(here)
        self.light.update(self.own._replace(position=here))

    def move(self, cav: Motion) -> None:
        """SUMO has no reverse, so a CAV that rolls back is put there, as far as its present lane goes."""
        vehicles, lane, distance = self._sumo.vehicle, self._lanes[self._lane_index], cav.position - self.own.position
        if distance < -ROLLED_BACK and self.own.position > lane.start:
            vehicles.moveTo(self._vehicle, lane.id, max(cav.position - lane.start, 0.0))
        vehicles.setSpeed(self._vehicle, max(distance, 0.0) / PERIOD)

    def slopes(self) -> tuple[Slope, ...]:
        """The grade along the CAV's lanes; nothing in a network without heights."""
        return slopes_of(self._sumo, self._lanes)
