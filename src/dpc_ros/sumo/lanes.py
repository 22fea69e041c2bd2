"""The lanes that a vehicle passes without changing lane, laid end to end as the controller's one axis."""

from typing import Any, NamedTuple


class Lane(NamedTuple):
    id: str
    start: float
    end: float


def _chain(sumo: Any, first: str, edges: list[str]) -> list[str]:
    """From `first`, the lanes that follow the route's further `edges` for longest, those in junctions included."""
    chains = {first: [first]}
    for edge in edges:
        longer: dict[str, list[str]] = {}
        for lane, chain in chains.items():
            for target, _, _, _, inside, *_ in sumo.lane.getLinks(lane):
                if sumo.lane.getEdgeID(target) == edge and target not in longer:
                    crossing = []
                    while inside:
                        crossing.append(inside)
                        inside = sumo.lane.getLinks(inside)[0][4]
                    longer[target] = [*chain, *crossing, target]
        if not longer:
            break
        chains = longer
    return next(iter(chains.values()))


def lanes_ahead(sumo: Any, vehicle: str) -> list[Lane]:
    edges = list(sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) + 1 :])
    lanes, start = [], 0.0
    for lane in _chain(sumo, sumo.vehicle.getLaneID(vehicle), edges):
        lanes.append(Lane(lane, start, start + sumo.lane.getLength(lane)))
        start = lanes[-1].end
    return lanes
