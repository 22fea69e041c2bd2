"""Simulated traffic around a real vehicle. The scenario starts, from wherever the vehicle is, when it is engaged."""

import dataclasses
import math
from collections.abc import Mapping

from dpc_ros import msg
from dpc_ros.core.types import PERIOD, Ego, Phase, Signal, Vehicle
from dpc_ros.core.validity import clean_ego
from dpc_ros.nodes.traffic_sim import TrafficSimNode
from dpc_ros.onboard.vehicle.status import FRESH, OVERRIDDEN
from dpc_ros.results.run import Frame
from dpc_ros.results.who_drove import UNKNOWN, Driving, driving_of
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.route import to_signal
from dpc_ros.ros.messages.traffic import to_vehicles
from dpc_ros.ros.node import process
from dpc_ros.sim.road.measured_cav import MeasuredCav
from dpc_ros.sim.road.road import Observation

FINAL_BRAKING = 1.5  # m/s2, for the stop after the scenario's end
FINAL_ROOM = 2.0  # s and m ahead of that stop, to react
STANDING = 0.1  # m/s
GONE = 2.0  # s without `ego/state` after which that stop is no longer waited for


class TrafficOverlayNode(TrafficSimNode):
    def __init__(self) -> None:
        super().__init__()
        self.run.source = "live ROS 2 graph with a real vehicle"
        self.run.measured = True
        self.destroy_publisher(self._ego)  # the topic is the vehicle interface's
        self._cav: MeasuredCav | None = None
        self._hears_commands = False
        self._reported: set[int] = set()
        self._final_line: float | None = None
        self._driving, self._driving_heard = Driving(UNKNOWN), -math.inf
        self.listen(msg.Engagement, topics.ENGAGEMENT, self._on_engagement, needed=False)
        self.listen(msg.EgoState, "ego/state", self._on_ego)
        self.every(PERIOD, self._outside_scenario)

    def _on_engagement(self, message: msg.Engagement) -> None:
        self._driving, self._driving_heard = driving_of(message), self.now()

    def _frame(self) -> Frame:
        is_fresh = self.now() - self._driving_heard <= FRESH
        return dataclasses.replace(super()._frame(), driving=self._driving if is_fresh else Driving(UNKNOWN))

    def _on_ego(self, message: msg.EgoState) -> None:
        ego = clean_ego(convert.from_ego(message))
        if ego and self._cav:
            self._cav.measure(ego)
        elif ego and not ego.manual:
            self._started_at = self.now()
            self.road.begin(self._started_at)
            self.road.cav = self._cav = MeasuredCav(self.road, ego)

    def _on_command(self, message: msg.Command) -> None:
        self._hears_commands = True
        if self._cav:
            super()._on_command(message)

    def _poll(self) -> None:
        if self._final_line is None:
            super()._poll()
            if self._cav and self.finished:  # but the controller must not end under a moving vehicle
                speed = self._cav.motion.speed
                room = speed**2 / (2 * FINAL_BRAKING) + FINAL_ROOM * (speed + 1)
                self.finished, self._final_line = False, self._cav.motion.position + room

    def _publish_inputs(self) -> None:
        self._observed = True
        self._send(self.road.observe())

    def _outside_scenario(self) -> None:
        """An empty road before the scenario, and an empty road with a red light after it."""
        now = self.now()
        if self._cav is None:
            # Until then the vehicle interface refuses to engage, so the trace misses no command of the drive.
            if self._hears_commands and self._recorder.is_over():
                self._vehicles.publish(to_vehicles([], now))
        elif self._final_line is not None:
            departures = [Vehicle(key, now, 0.0, 0.0, 0.0, in_lane=False) for key in self._reported]
            self._vehicles.publish(to_vehicles(departures, now))
            self._signal.publish(to_signal(Signal(now, Phase.RED, self._final_line + self._cav.offset)))
            self.finished = _has_ended(self._cav.measured, self._driving.state == OVERRIDDEN, now)

    @property
    def _offset(self) -> float:
        return self._cav.offset if self._cav else 0.0

    def _send(self, seen: Observation) -> None:
        offset = self._offset
        self._reported.update(vehicle.id for vehicle in seen.vehicles)
        vehicles = [dataclasses.replace(each, position=each.position + offset) for each in seen.vehicles]
        signals = [dataclasses.replace(each, stop_line=each.stop_line + offset) for each in seen.signals]
        zones = seen.zones and [dataclasses.replace(z, start=z.start + offset, end=z.end + offset) for z in seen.zones]
        # With a real vehicle it is for a person to say when to leave a stop sign.
        super()._send(seen._replace(vehicles=vehicles, signals=signals, zones=zones, proceed=False))

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return []  # waiting to be engaged is no fault


def _has_ended(ego: Ego, overridden: bool, now: float) -> bool:
    return (ego.manual and not overridden) or ego.speed < STANDING or now - ego.stamp > GONE


if __name__ == "__main__":
    process.run(TrafficOverlayNode)
