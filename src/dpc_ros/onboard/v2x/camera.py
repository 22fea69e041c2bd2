"""What a camera shows of the lights ahead, once its flicker is voted out. Only the messages' fields are needed."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core.types import Phase
from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.onboard.v2x.lane.routes import StopLine
from dpc_ros.onboard.v2x.lights import STRICTEST_FIRST
from dpc_ros.onboard.v2x.options import CameraOptions

WINDOW = 0.45  # s of frames that vote
GREEN_SHARE, GREEN_SPAN = 0.75, 0.25  # of those frames, and the seconds that they must cover, for a new green
MEMORY = 1.0  # s for which a colour stands without a frame that shows it
MOST_FRAMES = 200

# The constants of Autoware's TrafficLightElement.
LAMPS = {1: Phase.RED, 2: Phase.YELLOW, 3: Phase.GREEN}
CIRCLE, ARROWS, ANY_ARROW = 1, {"left": 2, "right": 3, "straight": 4}, range(2, 10)
SOLID_OFF, FLASHING = 1, 3
# A flashing yellow asks for a judgement of cross traffic, and a flashing green is the end of a green.
WHEN_FLASHING = {Phase.RED: Phase.STOP_SIGN, Phase.YELLOW: Phase.UNKNOWN, Phase.GREEN: Phase.GREEN}
WORDS = {
    "green": Phase.GREEN,
    **dict.fromkeys(("yellow", "amber"), Phase.YELLOW),
    **dict.fromkeys(("red", "redyellow", "redamber"), Phase.RED),
    "flashingred": Phase.STOP_SIGN,
    **dict.fromkeys(("", "unknown", "none", "off", "dark", "flashingyellow", "flashingamber"), Phase.UNKNOWN),
}
TYPES = {"colour": "std_msgs/msg/String", "autoware": "autoware_perception_msgs/msg/TrafficLightGroupArray"}
PROBLEMS = {
    "colours_off_clock": "the camera's lights have stamps from another clock, or come over a second late",
    "colours_invalid": "the camera names a colour that is not green, yellow, red, flashing red or unknown",
}


class Sighting(NamedTuple):
    stamp: float
    phase: Phase


def phase_for(turn: str, elements: Iterable[Any]) -> Phase:
    """An arrow for our turn outranks the round lamps, and other arrows do not count. An unset status is on."""
    lit = [each for each in elements if each.status != SOLID_OFF and each.color in LAMPS]
    ours = [each for each in lit if each.shape == ARROWS.get(turn)]
    # A green of unknown shape may be another turn's arrow.
    round_ones = [
        e for e in lit if e.shape == CIRCLE or (e.shape not in ANY_ARROW and LAMPS[e.color] is not Phase.GREEN)
    ]
    phases = (WHEN_FLASHING[LAMPS[e.color]] if e.status == FLASHING else LAMPS[e.color] for e in ours or round_ones)
    return min(phases, key=STRICTEST_FIRST.index, default=Phase.UNKNOWN)


class Vote:
    """A new green needs most of the recent frames. It ends once half deny it, or two do and none shows it."""

    def __init__(self) -> None:
        self._frames: deque[Sighting] = deque(maxlen=MOST_FRAMES)
        self._believed = Sighting(-math.inf, Phase.UNKNOWN)

    def at(self, now: float) -> Sighting | None:
        return self._believed if -CLOCK_SKEW <= now - self._believed.stamp <= MEMORY else None

    def add(self, frame: Sighting) -> None:
        frames, stamp = self._frames, frame.stamp
        if frames and 0 <= frames[-1].stamp - stamp <= MEMORY:
            return  # a frame that is sent again is no new evidence
        # The frame before always votes, so that a slow camera has two.
        while frames and not 0 < stamp - frames[0].stamp <= (WINDOW if len(frames) > 1 else MEMORY):
            frames.popleft()
        frames.append(frame)
        greens = [each.stamp for each in frames if each.phase is Phase.GREEN]
        others = Counter(each.phase for each in frames if each.phase not in (Phase.GREEN, Phase.UNKNOWN))
        believed = self.at(stamp)
        if believed and believed.phase is Phase.GREEN:
            is_green = others.total() < min(len(frames) / 2, math.inf if greens else 2)
        else:
            is_green = len(greens) >= GREEN_SHARE * len(frames) and greens[-1] - greens[0] >= GREEN_SPAN
        if is_green and frame.phase is Phase.GREEN:
            self._believed = frame
        elif not is_green and frame.phase in others:
            self._believed = Sighting(stamp, min(others, key=lambda p: (-others[p], STRICTEST_FIRST.index(p))))


class Camera:
    def __init__(self, options: CameraOptions) -> None:
        self.counts: Counter[str] = Counter()
        self._options = options
        self._votes: dict[GeoPose, Vote] = {}

    def watches(self, line: StopLine) -> bool:
        return line.pose in self._votes

    def sighting(self, line: StopLine, now: float) -> Sighting | None:
        return self._votes[line.pose].at(now) if self.watches(line) else None

    def add(self, message: Any, lines: Sequence[tuple[float, StopLine]], now: float) -> None:
        """`lines` are the stop lines to come, each with its distance, the nearest first."""
        near = [line for distance, line in lines if distance <= self._options.reach]
        read: Callable[[Any, list[StopLine], float], list[tuple[StopLine, Sighting]]]
        read = self._of_autoware if self._options.type == "autoware" else self._of_colour
        frames = read(message, near, now)
        self._votes = {line.pose: self._votes.get(line.pose) or Vote() for line, _ in frames}
        for line, frame in frames:
            if -CLOCK_SKEW <= now - frame.stamp <= MEMORY:
                self._votes[line.pose].add(frame)
            else:
                self.counts["colours_off_clock"] += 1

    def _of_colour(self, message: Any, lines: list[StopLine], now: float) -> list[tuple[StopLine, Sighting]]:
        phase = WORDS.get("".join(filter(str.isalnum, message.data[:100].lower())))
        self.counts["colours_invalid"] += phase is None
        return [(line, Sighting(now - self._options.delay, phase or Phase.UNKNOWN)) for line in lines[:1]]

    def _of_autoware(self, message: Any, lines: list[StopLine], _: float) -> list[tuple[StopLine, Sighting]]:
        stamp = message.stamp.sec + message.stamp.nanosec / 1e9
        groups = {group.traffic_light_group_id: group.elements for group in message.traffic_light_groups}
        named = (line for line in lines if line.light is not None)
        return [(line, Sighting(stamp, phase_for(line.turn, groups.get(line.light, ())))) for line in named]
