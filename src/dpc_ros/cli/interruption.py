"""Ctrl-C and its kin as a request to finish, so that results still get written."""

import signal
from types import FrameType

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Interruption:
    def __init__(self) -> None:
        self.exit_status = 0

    @property
    def requested(self) -> bool:
        return self.exit_status != 0

    def _note(self, number: int, _: FrameType | None) -> None:
        self.exit_status = 128 + number

    def __enter__(self) -> "Interruption":
        # Under nohup a hang-up is meant to be ignored.
        heeded = [n for n in SIGNALS if n != signal.SIGHUP or signal.getsignal(n) != signal.SIG_IGN]
        self._previous = {number: signal.signal(number, self._note) for number in heeded}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
