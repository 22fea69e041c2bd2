"""The light of the next junction, as its controller would broadcast it."""

from collections.abc import Sequence
from typing import Any

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import Phase, Signal, Zone

# A light that is off ("o", "O") is left out. "s" is a turn on red, and "u" red with yellow.
PHASES = {"G": Phase.GREEN, "g": Phase.GREEN, "y": Phase.YELLOW, "Y": Phase.YELLOW, **dict.fromkeys("rus", Phase.RED)}
STATIC = 0  # SUMO's type of a fixed-time program
SAME_LINE = 0.5  # m
EARLY = 1e-6  # s


def _runs_in_order(steps: Sequence[Any]) -> bool:
    """A program that can skip phases has no timing that we could promise."""
    return all(set(step.next) <= {(index + 1) % len(steps)} for index, step in enumerate(steps))


class SumoLight:
    def __init__(self, sumo: Any, vehicle: str) -> None:
        self._sumo, self._vehicle = sumo, vehicle
        self._programs: dict[tuple[str, str], Any] = {}
        self._stop_line = -1.0
        self._signal: tuple[Any, ...] | None = None

    def signals(self, time: float, cav: Motion) -> Sequence[Signal]:
        return [Signal(time, *self._signal)] if self._signal else []

    def zones(self) -> Sequence[Zone] | None:
        return None

    def may_proceed(self, time: float, cav: Motion) -> bool:
        return False

    def update(self, position: float) -> None:
        self._signal = None
        for light, link, distance, state in self._sumo.vehicle.getNextTLS(self._vehicle):
            if state in PHASES:
                if abs(position + distance - self._stop_line) > SAME_LINE:  # or rounding would move the line
                    self._stop_line = position + distance
                phase, timing = self._phase_and_timing(light, link, PHASES[state])
                self._signal = (phase, self._stop_line, *timing)
                return

    def _phase_and_timing(self, light: str, link: int, phase: Phase) -> tuple[Phase, Sequence[float]]:
        lights = self._sumo.trafficlight
        key = light, lights.getProgram(light)
        if key not in self._programs:
            logic = next((logic for logic in lights.getAllProgramLogics(light) if logic.programID == key[1]), None)
            in_order = logic and _runs_in_order(logic.phases)
            self._programs[key] = (logic.type == STATIC, logic.phases) if logic and in_order else (False, ())
        fixed, steps = self._programs[key]
        if not steps:
            return phase, ()
        index, left = lights.getPhase(light), lights.getNextSwitch(light) - self._sumo.simulation.getTime()
        if fixed and left < EARLY:  # SUMO switches at the start of the coming step, before anyone moves
            index = (index + 1) % len(steps)
            phase, left = PHASES.get(steps[index].state[link], Phase.UNKNOWN), steps[index].duration
        earliest = latest = left
        if not fixed:
            latest = max(steps[index].maxDur - lights.getSpentDuration(light), left)
        for step in (*steps[index + 1 :], *steps[:index]):
            if PHASES.get(step.state[link]) is not phase:
                return phase, (earliest, min(max(left, earliest), latest), latest)
            left += step.duration
            earliest += step.duration if fixed else step.minDur
            latest += step.duration if fixed else step.maxDur
        return phase, ()  # it never changes
