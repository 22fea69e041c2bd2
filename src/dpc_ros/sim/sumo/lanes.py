"""The lanes that a vehicle passes without changing lane, laid end to end as the controller's one axis."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dpc_ros.sim.road.car_keys import Slope

SURVEY = 10.0  # m between the heights from which a grade is taken
STEEPEST = 40.0  # %; more is a fault in the heights


class Lane(NamedTuple):
    id: str
    start: float
    end: float

    @property
    def in_junction(self) -> bool:
        return self.id.startswith(":")


class Junction(NamedTuple):
    """Our way through one. It has no lanes `inside` in a network that was built without them."""

    approach: Lane
    inside: tuple[Lane, ...]
    exit: Lane


def following(sumo: Any, lane: str) -> list[str]:
    return [inside or target for target, _, _, _, inside, *_ in sumo.lane.getLinks(lane)]


def through(sumo: Any, inside: str) -> list[str]:
    """The lanes in a junction, from the first of them."""
    return [inside, *through(sumo, sumo.lane.getLinks(inside)[0][4])] if inside else []


def _chain(sumo: Any, first: str, edges: list[str], kind: str) -> list[str]:
    """From `first`, the lanes that follow the route's further `edges` for longest, those in junctions included."""
    chains = {first: [first]}
    for edge in edges:
        longer: dict[str, list[str]] = {}
        for lane, chain in chains.items():
            for target, _, _, _, inside, *_ in sumo.lane.getLinks(lane):
                if sumo.lane.getEdgeID(target) == edge and target not in longer:
                    way = [*through(sumo, inside), target]
                    if not any(kind in sumo.lane.getDisallowed(part) for part in way):
                        longer[target] = [*chain, *way]
        if not longer:
            break
        chains = longer
    return next(iter(chains.values()))


def lanes_ahead(sumo: Any, vehicle: str) -> list[Lane]:
    edges = list(sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) + 1 :])
    lanes, start = [], 0.0
    for lane in _chain(sumo, sumo.vehicle.getLaneID(vehicle), edges, sumo.vehicle.getVehicleClass(vehicle)):
        lanes.append(Lane(lane, start, start + sumo.lane.getLength(lane)))
        start = lanes[-1].end
    return lanes


def junctions_of(lanes: Sequence[Lane]) -> list[Junction]:
    roads = [index for index, lane in enumerate(lanes) if not lane.in_junction]
    return [Junction(lanes[a], tuple(lanes[a + 1 : b]), lanes[b]) for a, b in itertools.pairwise(roads)]


def branches(sumo: Any, fork: Lane, ours: str, reach: float) -> Iterator[tuple[Lane, ...]]:
    """Each way on from `fork` that does not begin with `ours`, and each beginning of one, on the same axis."""
    ways: list[tuple[Lane, ...]] = [(fork,)]
    while ways:
        way = ways.pop()
        for name in following(sumo, way[-1].id) if way[-1].end < fork.end + reach else ():
            if name != ours and all(name != lane.id for lane in way):
                longer = (*way, Lane(name, way[-1].end, way[-1].end + sumo.lane.getLength(name)))
                ways.append(longer)
                yield longer


class CentreLine:
    """Where lanes lie on the map, as complex numbers. A lane's length need not be that of its shape."""

    def __init__(self, sumo: Any, lanes: Sequence[Lane]) -> None:
        shapes = [np.array([complex(x, y) for x, y, *_ in sumo.lane.getShape(lane.id)]) for lane in lanes]
        drawn = [np.cumsum(np.abs(np.diff(shape, prepend=shape[0]))) for shape in shapes]
        self._points = np.concatenate(shapes)
        self._positions = np.concatenate(
            [lane.start + (lane.end - lane.start) * d / max(d[-1], 1e-9) for lane, d in zip(lanes, drawn, strict=True)]
        )

    def at(self, position: float) -> complex:
        return complex(np.interp(position, self._positions, self._points))

    def offset_of(self, other: "CentreLine", position: float) -> float:
        """How far the other has parted from this one, left positive."""
        heading, apart = self.at(position + 1) - self.at(position - 1), other.at(position) - self.at(position)
        return math.copysign(abs(apart), (apart * heading.conjugate()).imag)


def slopes_of(sumo: Any, lanes: Sequence[Lane]) -> tuple[Slope, ...]:
    """From the heights on the roads; a junction's grade is what joins them."""
    heights = {}
    for lane in (lane for lane in lanes if not lane.in_junction):
        edge, _, index = lane.id.rpartition("_")
        length = sumo.lane.getLength(lane.id)
        for along in np.linspace(0.0, length, math.ceil(length / SURVEY) + 1).tolist():
            heights[round(lane.start + along, 1)] = sumo.simulation.convert3D(edge, along, int(index))[2]
    pairs = itertools.pairwise(heights.items())
    slopes = tuple(
        Slope((a + b) / 2, min(max(100 * (zb - za) / (b - a), -STEEPEST), STEEPEST)) for (a, za), (b, zb) in pairs
    )
    return slopes if any(slope.grade for slope in slopes) else ()
