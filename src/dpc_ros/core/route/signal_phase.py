"""Whether a light's new phase is believed at once, or must last first. See docs/explanations/approach.md."""

import math

from dpc_ros.core.route.signal_timing import PUT_OFF
from dpc_ros.core.types import Phase, Signal

FOLLOWING = {Phase.GREEN: Phase.YELLOW, Phase.YELLOW: Phase.RED, Phase.RED: Phase.GREEN}
STRICTNESS = {Phase.GREEN: 0, Phase.YELLOW: 1, Phase.STOP_SIGN: 2, Phase.RED: 3}
TO_STOP, TO_GO = 0.15, 1.0  # s that an unexpected phase must last, if it is stricter and if it is not
UNANSWERED = 0.25  # s after which a stricter phase is believed if no message has said otherwise
SLOW = 0.45  # s between two messages
FLICKER = 0.25  # s for which a stricter phase may be interrupted and still count as lasting


def is_expected(old: Signal, new: Signal, timeout: float) -> bool:
    """It comes no sooner than promised, and in its turn. In a long silence any number of phases may have passed."""
    elapsed = new.stamp - old.stamp
    if (old.min_remaining or 0.0) - elapsed > PUT_OFF:
        return False
    return FOLLOWING.get(old.phase) is new.phase or elapsed > timeout


class PhaseCheck:
    """For one light. A phase never has to last longer than the one that it would replace has."""

    def __init__(self, since: float = math.inf) -> None:
        self.doubted: Signal | None = None  # the newest message, if it is not believed yet
        self._since = since  # the stamp of the believed phase's first message
        self._disputed_at = -math.inf  # the stamp of the last message that was not expected
        self._arrived = math.inf  # when the doubt began
        self._stricter = False
        self._first = self._last = -math.inf  # the stamps between which the doubted phase has lasted

    def admits(self, old: Signal, new: Signal, now: float, timeout: float) -> bool:
        """`old` is the newest message that was believed."""
        if new.phase is old.phase:
            self.doubted = None
            return True
        # While the messages contradict each other, a green after a red is not simply the next cycle.
        disputed = new.phase is Phase.GREEN and new.stamp - self._disputed_at <= TO_GO
        expected = Phase.UNKNOWN in (old.phase, new.phase) or (is_expected(old, new, timeout) and not disputed)
        if not expected:
            self._disputed_at = new.stamp
        if expected or self._has_lasted(old, new, now):
            self.begin(new)
            return True
        self.doubted = new
        return False

    def _has_lasted(self, old: Signal, new: Signal, now: float) -> bool:
        stricter = STRICTNESS[new.phase] > STRICTNESS[old.phase]
        unbroken = self.doubted is not None or (stricter and new.stamp - self._last <= FLICKER)
        if not (unbroken and stricter == self._stricter):
            self._first = new.stamp
        if self.doubted is None or stricter != self._stricter:
            self._arrived = now
        self._stricter, self._last = stricter, new.stamp
        lasted, standing = new.stamp - self._first, old.stamp - self._since
        if stricter:  # a light that sends slowly could not correct itself in time
            return lasted >= min(TO_STOP, standing) or new.stamp - old.stamp > SLOW
        return lasted > min(TO_GO, max(standing, 0.0))

    def unanswered(self, now: float) -> Signal | None:
        """A doubted message that means stop, once it has stood long enough for a correction to have come."""
        return self.doubted if self._stricter and now - self._arrived >= UNANSWERED else None

    def begin(self, signal: Signal) -> None:
        self.doubted, self._since, self._last = None, signal.stamp, -math.inf
