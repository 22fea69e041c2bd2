"""What is believed of the end of a light's phase. See docs/explanations/approach.md."""

import math

from dpc_ros.core.types import Phase, Signal

JUMP = 3.0  # s by which an end may move between two messages and be believed at once
PERSISTENCE = 1.5  # s for which a larger move must last
UNCONFIRMED = 3.0  # s after which an end that no message bears out is dropped
PUT_OFF = 1.1  # s; more than a countdown in whole seconds wavers
DISTRUST = 6.0  # s for which an end that was put off is not counted on
NARROW = 4.0  # s between the earliest and the latest end, up to which the latest serves as the likely one


class End:
    """One of the three ends, as a time on our clock."""

    def __init__(self) -> None:
        self.time: float | None = None
        self.jumping = False
        self._confirmed = self._put_off = -math.inf
        self._earliest = math.inf
        self._rival = -math.inf, -math.inf  # a time that jumped, and when it was first heard

    def hear(self, stamp: float, remaining: float | None, earlier_is_safer: bool = False) -> None:
        self.jumping = False
        if remaining is None:
            self.time = self.time if stamp - self._confirmed <= PERSISTENCE else None
            return
        time = stamp + remaining
        if self._confirmed > -math.inf and not self._follows(time, stamp, earlier_is_safer):
            self._rival = time, self._rival[1] if abs(time - self._rival[0]) <= JUMP else stamp
            self.jumping = stamp - self._rival[1] < PERSISTENCE
        if self.jumping:
            self.time = self.time if stamp - self._confirmed <= UNCONFIRMED else None
            return
        if time > self._earliest + PUT_OFF:
            self._earliest, self._put_off = time, stamp
        self.time, self._confirmed, self._earliest = time, stamp, min(self._earliest, time)
        self._rival = -math.inf, -math.inf

    def _follows(self, time: float, stamp: float, earlier_is_safer: bool) -> bool:
        if self.time is None:
            return False
        move = time - max(self.time, stamp)
        return move <= JUMP and (earlier_is_safer or move >= -JUMP)

    def left(self, stamp: float) -> float | None:
        return None if self.time is None else max(self.time - stamp, 0.0)

    def steadily_left(self, stamp: float) -> float | None:
        return self.left(stamp) if stamp - self._put_off > DISTRUST else None


class Timing:
    """For one phase of one light."""

    def __init__(self) -> None:
        self._earliest, self._likely, self._latest = End(), End(), End()

    @property
    def jumping(self) -> bool:
        return self._earliest.jumping or self._likely.jumping or self._latest.jumping

    def believe(self, signal: Signal) -> Signal:
        """The signal with the ends that are believed. Its likely end is one to plan on, whichever bound gave it."""
        stamp, red = signal.stamp, signal.phase is Phase.RED
        self._earliest.hear(stamp, signal.min_remaining, earlier_is_safer=not red)
        self._likely.hear(stamp, signal.likely_remaining)
        self._latest.hear(stamp, signal.max_remaining)
        earliest = self._earliest.left(stamp)
        likely, latest = self._likely.steadily_left(stamp), self._latest.steadily_left(stamp)
        floor = (earliest or 0.0) - PUT_OFF
        latest = None if latest is None or latest < floor else latest
        if likely is None or likely < floor or (latest is not None and likely > latest + PUT_OFF):
            likely = latest if latest is not None and (earliest is None or latest - earliest <= NARROW) else None
        if red and likely is None and self._latest.time is None:  # a fixed-time light may send its earliest end alone
            likely = self._earliest.steadily_left(stamp)
        return Signal(stamp, signal.phase, signal.stop_line, earliest, likely, latest)
