"""Measures steps of the system's clock against the steady one, which a stall of the process does not fool."""

import time
from collections.abc import Callable

from dpc_ros.core.validity import CLOCK_SKEW

AT_ONCE = 0.02  # s within which both clocks must have been read


class ClockSteps:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._lead: float | None = None

    def read(self) -> tuple[float, float]:
        """The time, and by how much the clock has stepped since the last call."""
        while True:
            before, now, after = time.monotonic(), self._clock(), time.monotonic()
            if after - before <= AT_ONCE:
                break
        step, self._lead = 0.0 if self._lead is None else now - after - self._lead, now - after
        return now, step if abs(step) > CLOCK_SKEW else 0.0
