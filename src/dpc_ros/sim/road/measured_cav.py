"""A real vehicle in the place of the simulated road's own."""

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import Ego
from dpc_ros.onboard.vehicle.sensors import travel
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.road import Road

LONGEST_GUESS = 0.5  # s for which a measurement is carried forward
JUMP = 3.0  # m; a position that moves further than the speed explains comes from a restarted interface


class MeasuredCav(Cav):
    """The scenario is laid out around the vehicle's first position. Commands are only noted for the report."""

    def __init__(self, road: Road, ego: Ego) -> None:
        start = Motion(road.traffic.start.position, max(ego.speed, 0.0), 0.0)
        super().__init__(start, road.now, road.scenario, road.config)
        self.measured = ego
        self.offset = ego.position - start.position  # from the scenario's coordinate to the vehicle's

    def measure(self, ego: Ego) -> None:
        surprise = ego.position - self.measured.position - travel(self.measured, ego.stamp, ego.speed)
        if abs(surprise) > JUMP:
            self.offset += surprise
        self.measured = ego

    def advance(self, now: float) -> None:
        before, elapsed, ego = self.motion, now - self._now, self.measured
        super().advance(now)
        position = ego.position - self.offset + ego.speed * min(now - ego.stamp, LONGEST_GUESS)
        speed = max(ego.speed, 0.0)
        self.motion = Motion(position, speed, (speed - before.speed) / elapsed if elapsed > 0 else 0.0)
