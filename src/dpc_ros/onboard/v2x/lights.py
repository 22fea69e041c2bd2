"""The newest state of each junction's lights, and what it means at one stop line."""

import math
from typing import Any, NamedTuple

from dpc_ros.core.types import Phase, Signal
from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.onboard.v2x.codec.messages import JunctionId, JunctionState, junction_id
from dpc_ros.onboard.v2x.lane.routes import StopLine
from dpc_ros.onboard.v2x.timing import TOO_EARLY, TOO_LATE, Dating, remaining

# Dark and flashing yellow stay unknown: they ask for a judgement of cross traffic, which is the driver's.
PHASES = {
    2: Phase.STOP_SIGN,
    **dict.fromkeys((3, 4), Phase.RED),  # also red with yellow
    **dict.fromkeys((5, 6), Phase.GREEN),  # permissive or protected
    **dict.fromkeys((7, 8), Phase.YELLOW),  # permissive or protected clearance
}
STRICTEST_FIRST = (Phase.RED, Phase.UNKNOWN, Phase.STOP_SIGN, Phase.YELLOW, Phase.GREEN)
NO_GROUP, ALWAYS_GREEN = (None, 0), 255  # signal groups
MOST_JUNCTIONS = 64
RECENT = 2.0  # s


class _Heard(NamedTuple):
    stamp: float
    in_hour: float | None
    state: JunctionState


def _remember(table: dict[JunctionId, Any], key: JunctionId, value: Any) -> None:
    table.pop(key, None)
    table[key] = value
    if len(table) > MOST_JUNCTIONS:
        del table[next(iter(table))]


def _strictness(signal: Signal) -> tuple[int, float]:
    """Of two reds the longer is stricter, and of two greens the shorter."""
    earliest = signal.min_remaining or 0.0
    return STRICTEST_FIRST.index(signal.phase), -earliest if signal.phase is Phase.RED else earliest


class Lights:
    def __init__(self, dating: Dating) -> None:
        self._dating = dating
        self._heard: dict[JunctionId, _Heard] = {}
        self._arrivals: dict[JunctionId, tuple[float, float]] = {}  # each one's last, and its age then
        self._sent: dict[JunctionId, float] = {}  # the stamp of each junction's last signal

    def add(self, state: JunctionState, arrival: float) -> None:
        key, (age, in_hour) = junction_id(state.region, state.id), self._dating.of_signal(state, arrival)
        _remember(self._arrivals, key, (arrival, age))
        stamp, known = arrival - max(age, 0.0), self._heard.get(key)
        # One from the future may as well be an old one, played again.
        if age >= -TOO_EARLY and not (known and stamp < known.stamp <= arrival + CLOCK_SKEW):
            _remember(self._heard, key, _Heard(stamp, in_hour, state))

    def problem(self, line: StopLine, now: float) -> str | None:
        """Why the light at a stop line is unknown, or in doubt."""
        name, heard = f"intersection {line.junction[1]}", self._heard.get(line.junction)
        arrival, age = self._arrivals.get(line.junction, (-math.inf, 0.0))
        if not line.groups.isdisjoint(NO_GROUP):
            return f"{name} has no signal group for this lane"
        if now - arrival > RECENT:
            return f"no recent SPaT from {name}"
        if heard is None or not -TOO_EARLY <= age <= TOO_LATE:
            return f"the clock of {name} is {abs(age):.0f} s {'behind' if age > 0 else 'ahead of'} ours"
        if not heard.state.working:
            return f"{name} says that it is off, or has no valid SPaT"
        return None if line.revision in (None, heard.state.revision) else f"MAP and SPaT of {name} differ in revision"

    def signal(self, line: StopLine, position: float, now: float) -> Signal:
        """The light at a stop line, which lies at `position`."""
        if max(self._sent.values(), default=now) > now + CLOCK_SKEW:  # the clock has been set back
            self._sent, self._heard = {}, {}
        last_stamp = self._sent.get(line.junction, -math.inf)
        signals = [self._of_group(line, group, position, now) for group in line.groups]
        signal = min(signals, key=_strictness)
        if signal.stamp < last_stamp:
            # The aggregator would drop it as reordered, and with it the news of this stop line.
            signal = Signal(last_stamp, Phase.UNKNOWN, position)
        _remember(self._sent, line.junction, signal.stamp)
        return signal

    def _of_group(self, line: StopLine, group: int | None, position: float, now: float) -> Signal:
        heard = self._heard.get(line.junction)
        if group == ALWAYS_GREEN:
            return Signal(now, Phase.GREEN, position)
        state = next((s for s in heard.state.groups if s.group == group), None) if heard else None
        if heard is None or state is None or group in NO_GROUP:
            return Signal(now, Phase.UNKNOWN, position)
        if state.state not in PHASES or not heard.state.working:
            return Signal(heard.stamp, Phase.UNKNOWN, position)
        return Signal(heard.stamp, PHASES[state.state], position, *remaining(state, heard.in_hour))
