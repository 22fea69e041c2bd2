"""The traffic light: a fixed cycle, or a recorded one."""

import bisect
from collections.abc import Sequence

from dpc_ros.core.types import Phase, Signal
from dpc_ros.road.route_keys import LightCycle
from dpc_ros.trajectories.recording import PhaseChange

EARLY = 1e-6  # s; a change that falls on a step belongs to that step, whatever the rounding


class CyclingLight:
    def __init__(self, cycle: LightCycle, stop_line: float) -> None:
        self.cycle = cycle
        self.stop_line = stop_line
        self._first = Phase[cycle.start.upper()]
        self._ends = {
            Phase.GREEN: cycle.green,
            Phase.YELLOW: cycle.green + cycle.yellow,
            Phase.RED: cycle.green + cycle.yellow + cycle.red,
        }
        self._first_change = getattr(cycle, cycle.start) if cycle.remaining is None else cycle.remaining

    def at(self, time: float) -> Signal | None:
        phase, remaining = self._first, self._first_change - time
        if remaining < EARLY:
            in_cycle = (self._ends[phase] - remaining + EARLY) % self._ends[Phase.RED]
            phase = next(phase for phase, end in self._ends.items() if in_cycle < end)
            remaining = self._ends[phase] - in_cycle + EARLY
        timing = remaining if self.cycle.timing else None
        return Signal(time, phase, self.stop_line, timing, timing, timing)


class RecordedLight:
    def __init__(self, changes: Sequence[PhaseChange], offset: float) -> None:
        self._changes = changes
        self._times = [change.time - offset for change in changes]

    def at(self, time: float) -> Signal | None:
        index = bisect.bisect_right(self._times, time + EARLY) - 1
        if index < 0:
            return Signal(time, Phase.UNKNOWN, self._changes[0].stop_line)
        return Signal(time, self._changes[index].phase, self._changes[index].stop_line)
