"""Ties a child process's life to ours, so that even SIGKILL leaves none behind."""

import ctypes
import os
import signal
from collections.abc import Callable

PR_SET_PDEATHSIG = 1


def end_with_parent() -> Callable[[], None]:
    """A `preexec_fn` after which the child gets SIGTERM when the calling thread ends."""
    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl

    def in_child() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))
        if os.getppid() != parent:
            os._exit(1)

    return in_child
