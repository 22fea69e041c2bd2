"""SUMO's vehicles in and beside the CAV's lanes, placed on its axis.

One is in our lane while any part of it is there, or, if it joins from a side road, once its front has left the
junction.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from dpc_ros.sim.road.traffic import Body
from dpc_ros.sim.sumo.lanes import CentreLine, Lane, branches, junctions_of

RANGE = 250.0  # m within which vehicles are heard
OVERHANG = 50.0  # m past a fork within which a vehicle's front can be while its rear is in the way
MERGING = 5.0  # m before its end from which a junction's other lanes run together with ours


class Surroundings:
    def __init__(self, sumo: Any, vehicle: str, lanes: Sequence[Lane], left_hand: bool) -> None:
        self._sumo, self._vehicle, self._lanes = sumo, vehicle, lanes
        self._junctions, self._line = junctions_of(lanes), CentreLine(sumo, lanes)
        self._left, self._width = -1 if left_hand else 1, sumo.vehicle.getWidth(vehicle)
        self._branches, self._beside = functools.cache(self._find_branches), functools.cache(self._find_beside)
        self._numbers = itertools.count(1)
        self._ids: dict[str, int] = {}
        self._next_door: set[str] = set()  # those last seen on a lane beside ours, which overhang that one
        self.bodies: list[Body] = []
        self.neighbours: list[Body] = []

    def look(self, here: float) -> None:
        near = [
            index for index, lane in enumerate(self._lanes) if here - OVERHANG < lane.end and lane.start < here + RANGE
        ]
        seen: dict[str, tuple[Body, bool]] = {}
        beside = [found for index in near for found in self._in_next_lanes(index)]
        ours = [found for index in near for look in (self._in_lane, self._overhanging) for found in look(index)]
        for body, in_lane in (*((body, True) for body in ours), *beside):
            if body.name != self._vehicle and here < body.position and body.position - body.length <= here + RANGE:
                seen.setdefault(body.name, (body, in_lane))
        self._next_door = {body.name for body, _ in beside} - {body.name for body in ours}
        self._ids = {name: self._ids.get(name) or next(self._numbers) for name in seen}
        self.bodies, self.neighbours = [], []
        for body, in_lane in sorted(seen.values(), key=lambda found: found[0].position - found[0].length):
            body.id = self._ids[body.name]
            # One that is alongside and clear of our flank cannot be run into, whatever lane it is in.
            passing = body.position - body.length < here and abs(body.lateral) >= (body.width + self._width) / 2
            (self.bodies if in_lane and not passing else self.neighbours).append(body)

    def _on(self, lane: str, start: float, scale: float = 1.0) -> Iterator[Body]:
        vehicles = self._sumo.vehicle
        for name in self._sumo.lane.getLastStepVehicleIDs(lane):
            position = start + scale * vehicles.getLanePosition(name)
            sideways = self._left * vehicles.getLateralLanePosition(name), self._left * vehicles.getLateralSpeed(name)
            size = vehicles.getLength(name), vehicles.getWidth(name)
            yield Body(0, name, position, vehicles.getSpeed(name), *size, *sideways)

    def _came_by(self, name: str, lanes: Sequence[Lane]) -> bool:
        """Whether its route so far ends with these lanes' roads. What it lacks, having just departed, is taken to."""
        vehicles = self._sumo.vehicle
        passed = vehicles.getRoute(name)[: vehicles.getRouteIndex(name) + 1]
        roads = [self._sumo.lane.getEdgeID(lane.id) for lane in lanes if not lane.in_junction]
        return all(a == b for a, b in zip(reversed(passed), reversed(roads), strict=False))

    def _in_lane(self, index: int) -> Iterator[Body]:
        lane = self._lanes[index]
        for body in self._on(lane.id, lane.start):
            for junction in reversed(self._junctions) if body.position - body.length < lane.start else ():
                if body.position - body.length < junction.exit.start <= lane.start:
                    way = self._lanes[self._lanes.index(junction.approach) : index + 1]
                    if not self._came_by(body.name, way):  # the rest of it is still in its side road
                        joined = max(junction.exit.start - MERGING, junction.approach.end)
                        body.length = min(body.length, max(body.position - joined, 0.1))
            yield body

    def _find_branches(self, index: int) -> list[tuple[tuple[Lane, ...], CentreLine]]:
        ours = self._lanes[index + 1].id if index + 1 < len(self._lanes) else ""
        return [(way, CentreLine(self._sumo, way)) for way in branches(self._sumo, self._lanes[index], ours, OVERHANG)]

    def _overhanging(self, index: int) -> Iterator[Body]:
        """Those whose front has taken another branch, and whose rear is still within our lane's width."""
        for way, line in self._branches(index):
            for body in self._on(way[-1].id, way[-1].start):
                rear, fork = body.position - body.length, way[0]
                if body.name not in self._next_door and self._came_by(body.name, way):
                    offset, later = (
                        self._line.offset_of(line, at) if at > fork.end else 0.0 for at in (rear, rear + 0.5)
                    )
                    body.lateral, body.lateral_speed = offset, (later - offset) / 0.5 * body.speed
                    if abs(offset) < (self._sumo.lane.getWidth(fork.id) + body.width) / 2:
                        yield body

    def _find_beside(self, index: int) -> list[tuple[str, float, float]]:
        """Each next lane, its offset, and our lane's length over its own."""
        lanes, lane = self._sumo.lane, self._lanes[index]
        edge, _, number = lane.id.rpartition("_")
        sides = {
            f"{edge}_{int(number) + s}": s
            for s in (-1, 1)
            if 0 <= int(number) + s < self._sumo.edge.getLaneNumber(edge)
        }
        return [
            (
                name,
                self._left * side * (lanes.getWidth(lane.id) + lanes.getWidth(name)) / 2,
                (lane.end - lane.start) / lanes.getLength(name),
            )
            for name, side in sides.items()
        ]

    def _in_next_lanes(self, index: int) -> Iterator[tuple[Body, bool]]:
        """With whether a part of it is in ours. A wide one that keeps to a narrow lane's middle is not, as in SUMO."""
        lane = self._lanes[index]
        for name, offset, scale in self._beside(index):
            for body in self._on(name, lane.start, scale):
                nearer = body.lateral * offset < 0
                body.lateral += offset
                yield body, nearer and abs(body.lateral) < (self._sumo.lane.getWidth(lane.id) + body.width) / 2
