"""The zones of the CAV's lanes: their speed limits, their bends, and the junctions that others cross."""

import cmath
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from dpc_ros.core.types import Zone
from dpc_ros.sim.sumo.lanes import CentreLine, Junction, Lane, junctions_of, through

SIDEWAYS = 2.0  # m/s2 in a bend
CHORD = 5.0  # m over which a heading is taken; shorter would make a bend of every corner in the drawing
SPACING = 1.0  # m between the places at which a bend is measured
FASTEST = 40.0  # m/s; a bend that allows this is none


def crossing_lanes(sumo: Any, junction: Junction) -> set[str]:
    """The lanes in the junction that meet ours and come from another road."""
    edge = sumo.lane.getEdgeID(junction.approach.id)
    links = (link for index in range(sumo.edge.getLaneNumber(edge)) for link in sumo.lane.getLinks(f"{edge}_{index}"))
    from_our_road = {lane for link in links for lane in through(sumo, link[4])}
    return {foe for lane in junction.inside for foe in sumo.lane.getInternalFoes(lane.id)} - from_our_road


def _bends(line: CentreLine, length: float) -> list[Zone]:
    """One zone for each bend, at the speed of its tightest place."""

    def speed(position: float) -> float:
        before, here, after = (line.at(position + offset) for offset in (-CHORD, 0.0, CHORD))
        turn = abs(cmath.phase((after - here) * (here - before).conjugate()))
        return math.sqrt(SIDEWAYS * CHORD / max(turn, 1e-9))

    places = [CHORD + index * SPACING for index in range(int((length - 2 * CHORD) / SPACING))]
    speeds = {place: speed(place) for place in places}
    zones: list[Zone] = []
    # A gentle curve that leads into a sharp one is a bend of its own: the speeds in a zone differ by under a half.
    for _, group in itertools.groupby(places, lambda place: math.floor(math.log(speeds[place], 1.5))):
        bend = list(group)
        if (slowest := min(map(speeds.__getitem__, bend))) < FASTEST:
            zones.append(Zone(bend[0], bend[-1] + SPACING, round(slowest, 2)))
    return zones


def _joined(zones: Iterable[Zone]) -> list[Zone]:
    runs = [list(run) for _, run in itertools.groupby(zones, lambda zone: zone.speed_limit)]
    return [Zone(run[0].start, run[-1].end, run[0].speed_limit) for run in runs]


class Zones:
    def __init__(self, sumo: Any, lanes: Sequence[Lane]) -> None:
        self._sumo, self._lanes = sumo, lanes
        self._bends = _bends(CentreLine(sumo, lanes), lanes[-1].end)
        self._junctions = [
            Zone(junction.approach.end, junction.exit.start, keep_clear=True)
            for junction in junctions_of(lanes)
            if crossing_lanes(sumo, junction)
        ]

    def between(self, start: float, end: float) -> list[Zone]:
        """The lanes' limits are read anew, since signs can change them. A bend counts where it is slower."""
        lanes = (lane for lane in self._lanes if lane.end > start and lane.start < end)
        limits = _joined(Zone(lane.start, lane.end, self._sumo.lane.getMaxSpeed(lane.id)) for lane in lanes)
        fastest = max((zone.speed_limit or 0.0 for zone in limits), default=0.0)
        others = (zone for zone in (*self._bends, *self._junctions) if zone.end > start and zone.start < end)
        return sorted([*limits, *(z for z in others if (z.speed_limit or 0.0) < fastest)], key=lambda zone: zone.start)
