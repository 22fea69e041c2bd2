"""All the ways in which the CAV learns of the traffic: its radio, the roadside units and its own sensor."""

from collections.abc import Sequence

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import Detections, Signal, Vehicle
from dpc_ros.sim.road.forward_sensor import ForwardSensor
from dpc_ros.sim.road.radio import Radio
from dpc_ros.sim.road.roadside import CAV_ID, IDS_OF_A_UNIT, RoadsideUnit
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.traffic import Body


class Perception:
    def __init__(self, scenario: Scenario, origin: float, cav_length: float) -> None:
        link, seed = scenario.radio, scenario.seed
        self._radio = Radio(link, seed)
        self._units = [RoadsideUnit(keys, ordinal, link, seed) for ordinal, keys in enumerate(scenario.roadside, 1)]
        self._sensor = ForwardSensor(scenario.sensor, seed, origin)
        self._cav_length = cav_length
        self.noticed: set[int | None] = set()  # the vehicles in the lane of which the last `receive` brought news

    def send(
        self, stamp: float, bodies: Sequence[Body], beside: Sequence[Body], signals: Sequence[Signal], cav: Motion
    ) -> None:
        self._radio.send(stamp, bodies, signals, beside, cav.position)
        self.sense(stamp, bodies, beside, cav)

    def sense(self, stamp: float, bodies: Sequence[Body], beside: Sequence[Body], cav: Motion) -> None:
        """The same, but for the radio."""
        for unit in self._units:
            unit.send(stamp, bodies, beside, Body(CAV_ID, "cav", cav.position, cav.speed, self._cav_length))
        self._sensor.sense(stamp, bodies, cav.position)

    def receive(self, now: float) -> tuple[list[Vehicle], list[Signal], Detections | None]:
        vehicles, signals = self._radio.receive(now)
        sensor_frame, seen = self._sensor.receive(now)
        self.noticed = {seen, *(report.id for report in vehicles if report.in_lane)}
        for unit in self._units:
            relayed = unit.receive(now)
            self.noticed.update(report.id % IDS_OF_A_UNIT for report in relayed if report.in_lane)
            vehicles += relayed
        return vehicles, signals, sensor_frame
