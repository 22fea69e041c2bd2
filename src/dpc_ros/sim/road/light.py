"""The traffic light: a fixed or actuated cycle, or a recorded one."""

import bisect
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from dpc_ros.core.types import Phase, Signal
from dpc_ros.sim.road.recording import PhaseChange
from dpc_ros.sim.road.route_keys import LightCycle

EARLY = 1e-6  # s; a change that falls on a step belongs to that step, whatever the rounding
UNIT_EXTENSION = 2.0  # s by which an actuated light puts off its earliest end at a time
FOLLOWING = {Phase.GREEN: Phase.YELLOW, Phase.YELLOW: Phase.RED, Phase.RED: Phase.GREEN}


class _Span(NamedTuple):
    end: float
    phase: Phase
    earliest: float
    latest: float


class CyclingLight:
    def __init__(self, cycle: LightCycle, stop_line: float, seed: int = 0) -> None:
        self.cycle = cycle
        self.stop_line = stop_line
        self._random = random.Random(f"light {seed} {stop_line}")
        length = getattr(cycle, cycle.start) if cycle.remaining is None else cycle.remaining
        self._spans = [self._span(Phase[cycle.start.upper()], length)]

    def _span(self, phase: Phase, earliest: float) -> _Span:
        leeway = 0.0 if phase is Phase.YELLOW else self.cycle.actuation
        extension = min(round(self._random.uniform(0.0, leeway), 1), leeway)
        return _Span(earliest + extension, phase, earliest, earliest + leeway)

    def at(self, time: float) -> Signal | None:
        while (last := self._spans[-1]).end <= time + EARLY:
            phase = FOLLOWING[last.phase]
            self._spans.append(self._span(phase, last.end + getattr(self.cycle, phase.name.lower())))
        end, phase, earliest, latest = self._spans[bisect.bisect_right(self._spans, time + EARLY, key=lambda s: s.end)]
        if not self.cycle.timing:
            return Signal(time, phase, self.stop_line)
        extensions = max(math.floor((time + EARLY - earliest) / UNIT_EXTENSION) + 1, 0)
        soonest = min(earliest + extensions * UNIT_EXTENSION, end) - time
        if self.cycle.earliest_only:
            return Signal(time, phase, self.stop_line, soonest)
        return Signal(time, phase, self.stop_line, soonest, soonest if earliest == latest else None, latest - time)


class RecordedLight:
    def __init__(self, changes: Sequence[PhaseChange], offset: float) -> None:
        self._changes = changes
        self._times = [change.time - offset for change in changes]

    def at(self, time: float) -> Signal | None:
        index = bisect.bisect_right(self._times, time + EARLY) - 1
        if index < 0:
            return Signal(time, Phase.UNKNOWN, self._changes[0].stop_line)
        return Signal(time, self._changes[index].phase, self._changes[index].stop_line)
