"""Ctrl-C and its kin, taken so that results still get written and temporary files removed."""

import signal
import sys
from types import FrameType


class Interruption:
    """A signal is a request to finish."""

    SIGNALS: tuple[signal.Signals, ...] = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def __init__(self) -> None:
        self.exit_status = 0

    @property
    def requested(self) -> bool:
        return self.exit_status != 0

    def _note(self, number: int, _: FrameType | None) -> None:
        self.exit_status = 128 + number

    def __enter__(self) -> "Interruption":
        # Under nohup a hang-up is meant to be ignored.
        heeded = [n for n in self.SIGNALS if n != signal.SIGHUP or signal.getsignal(n) != signal.SIG_IGN]
        self._previous = {number: signal.signal(number, self._note) for number in heeded}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)


class Unwinding(Interruption):
    """A signal ends the command at once, but through its `with` blocks and exit handlers, as Ctrl-C does."""

    SIGNALS = (signal.SIGTERM, signal.SIGHUP)

    def _note(self, number: int, _: FrameType | None) -> None:
        if not self.requested:  # a second one must not cut the tidying short
            self.exit_status = 128 + number
            sys.exit(self.exit_status)
