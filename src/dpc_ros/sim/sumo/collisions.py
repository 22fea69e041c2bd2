"""The CAV's collisions, as SUMO reports them."""

from collections.abc import Sequence
from typing import Any

from dpc_ros.results.run import Collision
from dpc_ros.sim.sumo.lanes import Lane


class CollisionLog:
    """One entry for each other party, however many steps the contact lasts."""

    def __init__(self, sumo: Any, vehicle: str, lanes: Sequence[Lane], notes: list[str]) -> None:
        self._sumo, self._vehicle, self._lanes, self._notes = sumo, vehicle, lanes, notes
        self.collisions: list[Collision] = []

    def update(self, time: float, position: float) -> None:
        for event in self._sumo.simulation.getCollisions():
            ran_into = event.collider == self._vehicle
            other = event.victim if ran_into else event.collider
            if (ran_into or event.victim == self._vehicle) and all(other != old.other for old in self.collisions):
                crossing = self._is_crossing(other, event.lane, position)
                self.collisions.append(Collision(time, other, ran_into, crossing))
                kind = " with crossing traffic" if crossing else ""
                self._notes.append(
                    f"SUMO reports a collision{kind} at {time:.1f} s: {event.collider} ran into {event.victim}."
                )

    def _is_crossing(self, other: str, lane: str, position: float) -> bool:
        """It is in the CAV's junction, or just leaving it, and came by another road or on foot."""
        sumo = self._sumo
        if other not in sumo.vehicle.getIDList():
            return other in sumo.person.getIDList()
        roads = [own for own in self._lanes if not own.id.startswith(":")]
        approach = next((own for own in reversed(roads) if own.end <= position), roads[0])
        leaving = sumo.vehicle.getLanePosition(other) < sumo.vehicle.getLength(other)
        in_junction = lane.startswith(":") or sumo.vehicle.getLaneID(other).startswith(":") or leaving
        passed = sumo.vehicle.getRoute(other)[: sumo.vehicle.getRouteIndex(other) + 1]
        return in_junction and sumo.lane.getEdgeID(approach.id) not in passed
