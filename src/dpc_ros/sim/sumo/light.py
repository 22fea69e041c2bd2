"""The lights, stop signs and zones along the CAV's lanes, as the roadside would broadcast them."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Phase, Signal, Zone
from dpc_ros.sim.sumo.lanes import Junction, Lane, junctions_of
from dpc_ros.sim.sumo.right_of_way import is_free
from dpc_ros.sim.sumo.timing import Programs
from dpc_ros.sim.sumo.zones import Zones

AHEAD = 300.0  # m within which lights and zones are sent; the next light is sent from any distance
BEHIND = 10.0  # m for which a light is still sent, so that a CAV that stands over its line hears the green
ZONES_BEHIND = 30.0  # m, since a zone can still hold the CAV's rear
AT_SIGN = 5.0  # m to either side of the line
HALTING_SPEED = 0.1  # m/s
SIGNS = ("s", "w")  # states of a link: a stop, and an all-way stop


class SumoStopLine(NamedTuple):
    position: float
    junction: Junction
    link: tuple[str, int] | None  # the light and its index for our lane; None at a stop sign


def _lines(sumo: Any, lanes: Sequence[Lane]) -> Iterator[SumoStopLine]:
    lights = sumo.trafficlight
    controlled = {
        (source, inside or target): (light, index)
        for light in lights.getIDList()
        for index, links in enumerate(lights.getControlledLinks(light))
        for source, target, inside in links
    }
    for junction in junctions_of(lanes):
        way = (junction.approach, *junction.inside, junction.exit)
        for lane, after in itertools.pairwise(way):  # a turn can have a second light inside the junction
            if link := controlled.get((lane.id, after.id)):
                yield SumoStopLine(lane.end, junction, link)
            elif any((out[4] or out[0]) == after.id and out[5] in SIGNS for out in sumo.lane.getLinks(lane.id)):
                yield SumoStopLine(lane.end, junction, None)


class SumoLight:
    def __init__(self, sumo: Any, vehicle: str, lanes: Sequence[Lane], programs: Programs, config: Config) -> None:
        self._sumo, self._vehicle, self._programs, self._config = sumo, vehicle, programs, config
        self._lines, self._all_zones = list(_lines(sumo, lanes)), Zones(sumo, lanes)
        self._signals: list[Signal] = []
        self._zones: list[Zone] = []
        self._free = False

    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        return [dataclasses.replace(signal, stamp=time) for signal in self._signals]

    def zones(self) -> Sequence[Zone] | None:
        return self._zones

    def may_proceed(self, time: float, cav: Motion) -> bool:
        return self._free

    def update(self, own: Motion) -> None:
        """All is read here, while SUMO still has the vehicle."""
        here = own.position
        reach = max(here + AHEAD, next((line.position for line in self._lines if line.position >= here), here))
        lines = [line for line in self._lines if here - BEHIND <= line.position <= reach]
        self._signals = [self._signal(line) for line in lines]
        self._zones = self._all_zones.between(here - ZONES_BEHIND, here + AHEAD)
        self._free = own.speed < HALTING_SPEED and any(
            is_free(self._sumo, self._vehicle, line.junction, self._config.comfort.acceleration)
            for line, signal in zip(lines, self._signals, strict=True)
            if signal.phase is Phase.STOP_SIGN and abs(line.position - here) <= AT_SIGN
        )

    def _signal(self, line: SumoStopLine) -> Signal:
        phase, timing = self._programs.phase_and_timing(*line.link) if line.link else (Phase.STOP_SIGN, ())
        return Signal(0.0, phase, line.position, *timing)
