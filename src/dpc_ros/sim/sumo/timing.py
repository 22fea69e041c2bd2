"""The phase of one link of a light, and the times that its controller could promise.

A static program gives exact times, and an actuated or delay-based one the bounds `minDur` and `maxDur`.
"""

from collections.abc import Sequence
from typing import Any

from dpc_ros.core.types import PERIOD, Phase

PHASES = {
    **dict.fromkeys("GgOo", Phase.GREEN),  # a light that is off ("O", "o") holds nobody back
    **dict.fromkeys("yY", Phase.YELLOW),
    **dict.fromkeys("ru", Phase.RED),  # "u" is red with yellow
    "s": Phase.STOP_SIGN,  # a turn on red, after stopping
}
EARLY = 1e-6  # s
ENDLESS = 3600.0  # s; SUMO gives weeks for a phase without a maxDur

Timing = tuple[float | None, ...]  # nothing, or the seconds to the earliest, likely and latest end


def _runs_in_order(steps: Sequence[Any]) -> bool:
    """A program that can skip phases has no timing that we could promise."""
    return all(set(step.next) <= {(index + 1) % len(steps)} for index, step in enumerate(steps))


class Programs:
    def __init__(self, sumo: Any, unpredictable: set[str]) -> None:
        self._sumo, self._unpredictable = sumo, unpredictable
        self._known: dict[tuple[str, str], tuple[bool, Sequence[Any]]] = {}

    def _program(self, light: str) -> tuple[bool, Sequence[Any]]:
        """Whether it is fixed-time, and its phases if they bound its timing. Those of NEMA or a railway do not."""
        lights, kinds = self._sumo.trafficlight, self._sumo.constants
        key = light, lights.getProgram(light)
        if key not in self._known:
            self._known[key] = False, ()
            bounded = (
                kinds.TRAFFICLIGHT_TYPE_STATIC,
                kinds.TRAFFICLIGHT_TYPE_ACTUATED,
                kinds.TRAFFICLIGHT_TYPE_DELAYBASED,
            )
            for logic in lights.getAllProgramLogics(light) if light not in self._unpredictable else ():
                if logic.programID == key[1] and logic.type in bounded and _runs_in_order(logic.phases):
                    self._known[key] = logic.type == kinds.TRAFFICLIGHT_TYPE_STATIC, logic.phases
        return self._known[key]

    def phase_and_timing(self, light: str, link: int) -> tuple[Phase, Timing]:
        lights = self._sumo.trafficlight
        phase = PHASES.get(lights.getRedYellowGreenState(light)[link], Phase.UNKNOWN)
        fixed, steps = self._program(light)
        if not steps:
            return phase, ()
        index, left = lights.getPhase(light), lights.getNextSwitch(light) - self._sumo.simulation.getTime()
        if fixed and left < EARLY:  # SUMO switches at the start of the coming step, before anyone moves
            index = (index + 1) % len(steps)
            phase, left = PHASES.get(steps[index].state[link], Phase.UNKNOWN), steps[index].duration
        earliest = latest = left
        if not fixed:  # its switch cannot be foreseen, so it shows a step later
            latest = max(steps[index].maxDur - lights.getSpentDuration(light), left) + PERIOD
        for step in (*steps[index + 1 :], *steps[:index]):
            if PHASES.get(step.state[link]) is not phase:
                return phase, (earliest, earliest if fixed else None, latest if fixed or latest < ENDLESS else None)
            earliest += step.duration if fixed else step.minDur
            latest += step.duration if fixed else step.maxDur
        return phase, ()  # it never changes
