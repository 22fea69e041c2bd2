"""The lights and zones of a road."""

from collections.abc import Sequence
from typing import Protocol

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import Phase, Signal, Zone
from dpc_ros.results.summary import AT_LINE
from dpc_ros.sim.road.light import CyclingLight, RecordedLight
from dpc_ros.sim.road.scenario import Scenario

STANDING = 0.05  # m/s


class RouteSource(Protocol):
    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        """Every light and stop sign in the order of their lines, with its true phase and the timing that it sends."""

    def zones(self) -> Sequence[Zone] | None:
        """None on a road that says nothing of zones."""

    def may_proceed(self, time: float, cav: Motion) -> bool:
        """Whether the CAV, if it waits at a stop sign, is now told to go on."""


class OwnRoute:
    def __init__(self, scenario: Scenario, recorded: RecordedLight | None) -> None:
        cycles = [*([] if recorded else [scenario.light]), *scenario.route.lights]
        cycling = [CyclingLight(c, c.stop_line, scenario.seed) for c in cycles if c.stop_line is not None]
        self._lights: list[CyclingLight | RecordedLight] = [*([recorded] if recorded else []), *cycling]
        self._signs = scenario.route.stop_signs
        self._zones = tuple(Zone(z.start, z.end, z.speed_limit, z.keep_clear) for z in scenario.route.zones)
        self._moved_at = 0.0

    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        signs = [Signal(time, Phase.STOP_SIGN, sign.stop_line) for sign in self._signs]
        lights = filter(None, (light.at(time) for light in self._lights))
        return sorted([*lights, *signs], key=lambda signal: signal.stop_line)

    def zones(self) -> Sequence[Zone] | None:
        return self._zones or None

    def may_proceed(self, time: float, cav: Motion) -> bool:
        if cav.speed > STANDING:
            self._moved_at = time
            return False
        sign = min(self._signs, key=lambda sign: abs(sign.stop_line - cav.position), default=None)
        return sign is not None and time - self._moved_at >= sign.wait


def shown(signals: Sequence[Signal], position: float) -> Signal | None:
    """The one that a frame records: the next that is not yet well behind, or else the last."""
    return next((s for s in signals if s.stop_line >= position - AT_LINE), signals[-1] if signals else None)
