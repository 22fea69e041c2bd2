"""The line that shows a live run's progress."""

import sys

from dpc_ros.onboard.vehicle.status import ENGAGED
from dpc_ros.results.run import Frame


def describe(frame: Frame) -> str:
    light = "none" if frame.phase is None else frame.phase.name.lower()
    gap = "     -  " if frame.gap is None else f"{frame.gap:6.1f} m"
    doing = frame.driving.state if frame.driving and frame.driving.state != ENGAGED else f"mode {frame.mode}"
    return f"time {frame.time:6.1f} s   light {light:<7} gap {gap}   speed {frame.speed:5.1f} m/s   {doing}"


class StatusLine:
    """Rewrites one line on a terminal, and elsewhere prints one each second."""

    def __init__(self) -> None:
        self._terminal = sys.stdout.isatty()
        self._next_time = 0.0

    def show(self, frame: Frame) -> None:
        if self._terminal:
            self._write(f"\r{describe(frame)}\x1b[K")
        elif frame.time >= self._next_time:
            self._next_time += 1.0
            self._write(describe(frame) + "\n")

    def close(self) -> None:
        if self._terminal:
            self._write("\n")

    def _write(self, text: str) -> None:
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except OSError:
            self._terminal, self._next_time = False, float("inf")  # nobody is reading, and the run goes on
