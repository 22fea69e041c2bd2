"""The road: traffic, light, radio and the CAV, moved on together one period at a time."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate
from dpc_ros.core.types import PERIOD, Detections, Ego, Signal, Vehicle, Zone
from dpc_ros.results.run import Collision, Frame, Other
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.perception import Perception
from dpc_ros.sim.road.route import OwnRoute, RouteSource, shown
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.simulated_traffic import SimulatedTraffic
from dpc_ros.sim.road.traffic import TrafficSource


class Observation(NamedTuple):
    """What reaches the controller in one step."""

    ego: Ego
    vehicles: list[Vehicle]
    signals: list[Signal]
    detections: Detections | None = None
    zones: Sequence[Zone] | None = None
    proceed: bool = False


class Road:
    """Each period: `observe`, give `cav` its command, take the `frame`, and `step`."""

    def __init__(self, scenario: Scenario, config: Config) -> None:
        self.scenario = scenario
        self.config = config
        self.collisions: list[Collision] = []  # those that another simulator reports
        self.traffic, self.route = self._traffic_and_route()
        self.duration = scenario.duration or self.traffic.duration
        self.begin(0.0)

    def _traffic_and_route(self) -> tuple[TrafficSource, RouteSource]:
        return SimulatedTraffic(self.scenario, self.config), OwnRoute(self.scenario, None)

    def begin(self, origin: float) -> None:
        """Set the clock's reading at step 0."""
        self._origin, self._step = origin, 0
        self.cav = Cav(self.traffic.start, origin, self.scenario, self.config)
        self.perception = Perception(self.scenario, origin, self.config.limits.length)
        self._signals = self.route.signals(0.0, self.cav.motion)
        self._send_earlier_reports()

    def _send_earlier_reports(self) -> None:
        """The road did not begin at time 0, so a link with a delay has something to deliver at once."""
        scenario, cav = self.scenario, self.cav.motion
        radio_delay = scenario.radio.delay + scenario.radio.jitter
        longest = max(radio_delay, scenario.sensor.delay, *(unit.delay for unit in scenario.roadside))
        for steps in range(math.ceil(longest / PERIOD - 1e-6), 0, -1):
            age = steps * PERIOD
            earlier = [dataclasses.replace(b, position=b.position - b.speed * age) for b in self.traffic.bodies()]
            own = cav._replace(position=cav.position - cav.speed * age)
            if steps <= math.ceil(radio_delay / PERIOD - 1e-6):
                self.perception.send(self._origin - age, earlier, (), self.route.signals(-age, cav), own)
            else:
                self.perception.sense(self._origin - age, earlier, (), own)

    @property
    def time(self) -> float:
        return round(self._step * PERIOD, 6)

    @property
    def now(self) -> float:
        return self._origin + self.time

    @property
    def finished(self) -> bool:
        return self.time > self.duration + 1e-6

    def observe(self) -> Observation:
        self.perception.send(self.now, self.traffic.bodies(), self.traffic.neighbours(), self._signals, self.cav.motion)
        proceed = self.route.may_proceed(self.time, self.cav.motion)
        return Observation(self.cav.report(), *self.perception.receive(self.now), self.route.zones(), proceed)

    def frame(self, drivers: tuple[DriverEstimate, ...] = ()) -> Frame:
        ego, signal = self.cav.state(), shown(self._signals, self.cav.motion.position)
        learnt = {d.track_id: (d.eta, d.nu, d.rho if math.isfinite(d.rho) else None) for d in drivers}
        others = tuple(
            Other(body.name, body.position, body.speed, body.length, *learnt.get(body.id, (None, None, None)))
            for body in self.traffic.bodies()
        )
        phase, stop_line = (signal.phase, signal.stop_line) if signal else (None, None)
        state = ego.position, ego.speed, ego.acceleration or 0.0
        return Frame(self.time, *state, self.cav.command, self.cav.mode, others, phase, stop_line)

    def step(self) -> None:
        self._step += 1
        self.cav.advance(self.now)
        self.traffic.step(self._step, self.cav.motion, self._signals)
        self._signals = self.route.signals(self.time, self.cav.motion)
