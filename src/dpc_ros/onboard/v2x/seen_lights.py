"""The light at a stop line, by the camera and the radio together.

If they agree, the radio's timing is passed on. If they differ, the stricter phase holds, and a lasting dispute about
green bars green until they agree. If one knows nothing, the other is used.
"""

import dataclasses
import math

from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core.types import Phase, Signal
from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.onboard.v2x.camera import Camera
from dpc_ros.onboard.v2x.lane.routes import StopLine
from dpc_ros.onboard.v2x.lights import RECENT, STRICTEST_FIRST, Lights
from dpc_ros.onboard.v2x.timing import Dating

DISPUTE = 1.5  # s; for a shorter time the two differ at every change, since one is later than the other
MOST_LINES = 16


@dataclasses.dataclass
class _History:
    sent: float = -math.inf  # the stamp of the last signal
    differing_since: float = math.inf
    is_disputed: bool = False


class SeenLights(Lights):
    def __init__(self, dating: Dating, camera: Camera, has_radio: bool) -> None:
        super().__init__(dating)
        self._camera, self._has_radio = camera, has_radio
        self._histories: dict[GeoPose, _History] = {}

    def _history(self, line: StopLine, now: float) -> _History:
        history = self._histories.pop(line.pose, _History())
        if len(self._histories) >= MOST_LINES:
            del self._histories[next(iter(self._histories))]
        self._histories[line.pose] = _History() if history.sent > now + CLOCK_SKEW else history  # a clock set back
        return self._histories[line.pose]

    def _is_broadcast(self, line: StopLine) -> bool:
        return self._has_radio and not line.is_only_seen

    def problem(self, line: StopLine, now: float) -> str | None:
        if self._history(line, now).is_disputed:
            return "the camera and the radio disagree about the light ahead"
        if self._is_broadcast(line):
            return super().problem(line, now)
        is_unseen = self._camera.watches(line) and not self._camera.sighting(line, now)
        return "the camera does not see the light ahead" if is_unseen else None

    def signal(self, line: StopLine, position: float, now: float) -> Signal:
        history, unknown = self._history(line, now), Signal(now, Phase.UNKNOWN, position)
        heard = super().signal(line, position, now) if self._is_broadcast(line) else unknown
        sighting = self._camera.sighting(line, now)
        seen = Signal(sighting.stamp, sighting.phase, position) if sighting else None
        if seen and heard.phase is not Phase.UNKNOWN and now - heard.stamp <= RECENT:
            signal = _joined(heard, seen, history, now)
        else:
            signal, history.differing_since = seen or heard, math.inf
            if history.is_disputed and signal.phase is Phase.GREEN:  # one of the two is wrong, and it may be this one
                signal = unknown
        if signal.stamp < history.sent:  # the aggregator would drop it as reordered
            signal = Signal(history.sent, Phase.UNKNOWN if signal.phase is Phase.GREEN else signal.phase, position)
        history.sent = signal.stamp
        return signal


def _joined(heard: Signal, seen: Signal, history: _History, now: float) -> Signal:
    if (heard.phase is Phase.GREEN) == (seen.phase is Phase.GREEN):
        history.differing_since, history.is_disputed = math.inf, False
    else:
        history.differing_since = min(history.differing_since, now)
        history.is_disputed |= now - history.differing_since >= DISPUTE
    if heard.phase is not seen.phase:
        return min(heard, seen, key=lambda signal: STRICTEST_FIRST.index(signal.phase))
    later = max(seen.stamp - heard.stamp, 0.0)
    ends = heard.min_remaining, heard.likely_remaining, heard.max_remaining
    return Signal(heard.stamp + later, heard.phase, heard.stop_line, *(end and max(end - later, 0.0) for end in ends))
