"""Steering the player from a terminal, where there is no `ros2 param`."""

import contextlib
import os
import termios
import tty
from collections.abc import Iterator

from dpc_ros.lab.bags.playback import FASTEST, SLOWEST, Controls

SEEK = 5.0  # s for each press
HELP = f"Space pauses, left and right seek by {SEEK:g} s, up and down change the rate."


@contextlib.contextmanager
def single_keys() -> Iterator[str]:
    """The name of our terminal, which meanwhile passes each key on at once; empty if we have none."""
    try:
        before = termios.tcgetattr(0) if os.tcgetpgrp(0) == os.getpgrp() else None
    except (OSError, termios.error):
        before = None
    if before is None:
        yield ""
        return
    tty.setcbreak(0)
    try:
        yield os.ttyname(0)
    finally:
        with contextlib.suppress(termios.error):
            termios.tcsetattr(0, termios.TCSAFLUSH, before)


class Keyboard:
    def __init__(self, terminal: str) -> None:
        self._terminal = None
        if terminal:
            with contextlib.suppress(OSError):  # after su, the terminal is still the first user's
                self._terminal = os.open(terminal, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)

    def pressed(self) -> bytes:
        with contextlib.suppress(OSError):
            return b"" if self._terminal is None else os.read(self._terminal, 256)
        return b""

    @staticmethod
    def changes(keys: bytes, controls: Controls, place: float) -> dict[str, bool | float]:
        """`place` is the present one, in seconds from the bag's start."""
        up, down, right, left = (keys.count(b"\x1b[" + k) + keys.count(b"\x1bO" + k) for k in (b"A", b"B", b"C", b"D"))
        changes: dict[str, bool | float] = {}
        if keys.count(b" ") % 2:
            changes["paused"] = not controls.paused
        if up != down:
            changes["rate"] = min(max(controls.rate * 2.0 ** (up - down), SLOWEST), FASTEST)
        if right != left:
            changes["start"] = max(place + SEEK * (right - left), 0.0)
        return changes
