"""SUMO's vehicles in the CAV's lane, and the CAV's own place among them."""

from collections.abc import Sequence

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.road.scenario import Scenario
from dpc_ros.road.traffic import Body
from dpc_ros.sumo import simulation
from dpc_ros.sumo.collisions import CollisionLog
from dpc_ros.sumo.lanes import lanes_ahead
from dpc_ros.sumo.light import SumoLight

RANGE = 250.0  # m within which vehicles are heard
TURNING_OFF = 5.0  # m past a fork until which a vehicle's rear is still in the way
DEAD_END = 50.0  # m before a lane that the route must leave, at which the run ends
OUT_OF_PLACE = 0.5  # m between SUMO's vehicle and our model of it


class SumoTraffic:
    """With a `driver`, that model of SUMO's drives the vehicle. Without, the vehicle goes where `step` says."""

    def __init__(self, scenario: Scenario, config: Config, driver: str) -> None:
        self._sumo = sumo = simulation.start(scenario.sumo, scenario.seed, config, driver)
        self._vehicle, self._driver = simulation.vehicle_of(scenario.sumo), driver
        self._lanes = lanes_ahead(sumo, self._vehicle)
        self._lane_index = 0
        self._bodies: dict[str, Body] = {}
        self._turning: dict[str, float] = {}  # where each vehicle that is turning off left our lanes
        self._count = 0
        self.duration = 600.0
        self.notes: list[str] = []
        self.log = CollisionLog(sumo, self._vehicle, self._lanes, self.notes)
        self.ended = self.arrived = False
        self.light = SumoLight(sumo, self._vehicle)
        self.start = self.own = Motion(
            sumo.vehicle.getLanePosition(self._vehicle), sumo.vehicle.getSpeed(self._vehicle), 0.0
        )

        last = self._lanes[-1]
        self._finish = last.end
        if (edge := sumo.lane.getEdgeID(last.id)) != sumo.vehicle.getRoute(self._vehicle)[-1]:
            self._finish -= min(DEAD_END, (last.end - self.start.position) / 2)
            self.notes.append(f"The CAV does not change lane, so the run ends on edge {edge}, before its route does.")
        slowest = min(sumo.lane.getMaxSpeed(lane.id) for lane in self._lanes if not lane.id.startswith(":"))
        if slowest < config.limits.speed_max - 0.1:
            self.notes.append(f"The route has a limit of {slowest:g} m/s; the controller obeys only limits.speed_max.")
        self._look()

    @property
    def collisions(self) -> list[tuple[str, bool]]:
        return [(collision.other, collision.ran_into) for collision in self.log.collisions]

    def bodies(self) -> Sequence[Body]:
        return list(self._bodies.values())

    def neighbours(self) -> Sequence[Body]:
        return ()

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        if self.ended:
            return
        sumo = self._sumo
        try:
            if not self._driver:
                sumo.vehicle.setSpeed(self._vehicle, max(cav.position - self.own.position, 0.0) / PERIOD)
            sumo.simulationStep()
            self.log.update(round(step * PERIOD, 6), self.own.position)
            if self._vehicle in sumo.simulation.getArrivedIDList():
                self.ended = self.arrived = True
            elif not self._locate() or (not self._driver and abs(self.own.position - cav.position) > OUT_OF_PLACE):
                self._end(step, "SUMO held the CAV or moved it off its lanes, as a stop or a new route does")
            else:
                self.ended = self.arrived = self.own.position >= self._finish
                self._look()
        except (sumo.TraCIException, sumo.FatalTraCIError) as error:
            self._end(step, f"SUMO failed: {' '.join(str(error).split())}")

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

    def _look(self) -> None:
        vehicles, here = self._sumo.vehicle, self.own.position
        positions: dict[str, float] = {}
        for lane in self._lanes[self._lane_index :]:
            if lane.start > here + RANGE:
                break
            for name in self._sumo.lane.getLastStepVehicleIDs(lane.id):
                positions.setdefault(name, lane.start + vehicles.getLanePosition(name))
        positions.update(self._still_in_the_way([name for name in self._bodies if name not in positions]))
        earlier, self._bodies = self._bodies, {}
        for name, position in sorted(positions.items(), key=lambda item: item[1]):
            if name != self._vehicle and here < position <= here + RANGE:
                self._count += name not in earlier
                body = earlier.get(name) or Body(self._count, name, 0.0, 0.0, vehicles.getLength(name))
                body.position, body.speed = position, vehicles.getSpeed(name)
                self._bodies[name] = body
        self.light.update(here)

    def _still_in_the_way(self, missing: list[str]) -> dict[str, float]:
        """Those whose front has taken another branch. One that has changed lane or arrived is gone at once."""
        vehicles, positions, forks = self._sumo.vehicle, {}, {}
        present = set(vehicles.getIDList()) if missing else set()
        for name in filter(present.__contains__, missing):
            body = self._bodies[name]
            position = body.position + vehicles.getSpeed(name) * PERIOD
            passed = (lane.end for lane in self._lanes if lane.id[0] != ":" and body.position <= lane.end <= position)
            fork = self._turning.get(name, next(passed, None))
            if fork is not None and position - body.length < fork + TURNING_OFF:
                positions[name], forks[name] = position, fork
        self._turning = forks
        return positions
