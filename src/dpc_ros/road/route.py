"""The lights and zones of a road."""

from collections.abc import Sequence
from typing import Protocol

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import Signal, Zone
from dpc_ros.road.light import CyclingLight, RecordedLight
from dpc_ros.road.scenario import Scenario


class Route(Protocol):
    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        """Every light and stop sign in the order of their lines, with its true phase and the timing that it sends."""

    def zones(self) -> Sequence[Zone] | None:
        """None on a road that says nothing of zones."""

    def may_proceed(self, time: float, cav: Motion) -> bool:
        """Whether the CAV, if it waits at a stop sign, is now told to go on."""


class OwnRoute:
    def __init__(self, scenario: Scenario, recorded: RecordedLight | None) -> None:
        cycles = [*([] if recorded else [scenario.light]), *scenario.route.lights]
        cycling = [CyclingLight(cycle, cycle.stop_line) for cycle in cycles if cycle.stop_line is not None]
        self._lights: list[CyclingLight | RecordedLight] = [*([recorded] if recorded else []), *cycling]

    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        return sorted(filter(None, (light.at(time) for light in self._lights)), key=lambda signal: signal.stop_line)

    def zones(self) -> Sequence[Zone] | None:
        return None

    def may_proceed(self, time: float, cav: Motion) -> bool:
        return False


def shown(signals: Sequence[Signal], position: float) -> Signal | None:
    """The one that a frame records: the next ahead, or else the last."""
    return next((signal for signal in signals if signal.stop_line >= position), signals[-1] if signals else None)
