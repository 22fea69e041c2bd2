"""The newest state of each junction's lights, and what it means at one stop line."""

import math
from collections import Counter
from typing import NamedTuple

from dpc_ros.core.types import Phase, Signal
from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.v2x.messages import JunctionId, JunctionState
from dpc_ros.v2x.routes import StopLine
from dpc_ros.v2x.timing import Dating, remaining

# Dark and flashing yellow stay unknown: they ask for a judgement of cross traffic, which is the driver's.
PHASES = {2: Phase.RED, 3: Phase.RED, 4: Phase.RED, 5: Phase.GREEN, 6: Phase.GREEN, 7: Phase.YELLOW, 8: Phase.YELLOW}
STRICTEST_FIRST = (Phase.RED, Phase.UNKNOWN, Phase.YELLOW, Phase.GREEN)
NO_GROUP, ALWAYS_GREEN = (None, 0), 255
MOST_JUNCTIONS = 64


class _Heard(NamedTuple):
    stamp: float
    in_hour: float | None
    state: JunctionState


class Lights:
    def __init__(self, dating: Dating, counts: Counter[str]) -> None:
        self._dating, self._counts = dating, counts
        self._heard: dict[JunctionId, _Heard] = {}
        self._sent: dict[JunctionId, float] = {}  # the stamp of each junction's last signal

    def add(self, state: JunctionState, arrival: float) -> None:
        key, dated = (state.region, state.id), self._dating.of_signal(state, arrival)
        known = self._heard.get(key)
        if dated is None or (known and dated[0] < known.stamp <= arrival + CLOCK_SKEW):
            return
        self._heard.pop(key, None)
        self._heard[key] = _Heard(*dated, state)
        if len(self._heard) > MOST_JUNCTIONS:
            del self._heard[next(iter(self._heard))]

    def heard(self, line: StopLine) -> _Heard | None:
        return self._heard.get(line.junction)

    def signal(self, line: StopLine, position: float, now: float) -> Signal:
        """The light at a stop line, which lies at `position`."""
        if max(self._sent.values(), default=now) > now + CLOCK_SKEW:  # the clock has been set back
            self._sent, self._heard = {}, {}
        last_stamp = self._sent.pop(line.junction, -math.inf)
        signals = [self._of_group(line, group, position, now) for group in line.groups]
        signal = min(signals, key=lambda s: (STRICTEST_FIRST.index(s.phase), s.min_remaining or 0.0))
        if signal.stamp < last_stamp:
            # The aggregator would drop it as reordered, and with it the news of this stop line.
            signal = Signal(last_stamp, Phase.UNKNOWN, position)
        self._sent[line.junction] = signal.stamp
        if len(self._sent) > MOST_JUNCTIONS:
            del self._sent[next(iter(self._sent))]
        return signal

    def _of_group(self, line: StopLine, group: int | None, position: float, now: float) -> Signal:
        heard = self.heard(line)
        if group == ALWAYS_GREEN:
            return Signal(now, Phase.GREEN, position)
        state = next((s for s in heard.state.groups if s.group == group), None) if heard else None
        if heard is None or state is None or group in NO_GROUP:
            return Signal(now, Phase.UNKNOWN, position)
        if state.state not in PHASES:
            return Signal(heard.stamp, Phase.UNKNOWN, position)
        return Signal(heard.stamp, PHASES[state.state], position, *remaining(state, heard.in_hour))
