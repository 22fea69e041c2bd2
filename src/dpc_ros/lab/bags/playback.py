"""How a user chooses what the player plays, and the player's place among a bag's inputs."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import number, option
from dpc_ros.core.types import PERIOD
from dpc_ros.ros.messages import topics

if TYPE_CHECKING:
    from dpc_ros.lab.bags.bag import Bag, Entry

TICK = round(PERIOD * 10**9)  # ns
SLOWEST, FASTEST = 0.05, 20.0


@dataclass(frozen=True)
class Controls:
    """These can be set while playing."""

    rate: float = number(1.0, "", SLOWEST, FASTEST, "Speed of playing, as a multiple of real time")
    start: float = number(0.0, "s", 0, 1e9, "Where in the bag to play from; setting it seeks")
    paused: bool = option(False, "Hold the clock")
    loop: bool = option(False, "Begin again at the end")


@dataclass(frozen=True)
class PlayerOptions:
    bag: str = option("", "The bag whose inputs are played")
    keyboard: str = option("", "Terminal whose keys steer the playing")
    wait_for_recorder: bool = option(False, "Begin once the recorder listens")


class Playlist:
    """The inputs of the bag's first lap. Times are nanoseconds, and `first` and `last` are whole periods."""

    def __init__(self, bag: "Bag") -> None:
        inputs = bag.on(*topics.INPUTS)
        self._entries = sorted((e for e in inputs if e.lap == inputs[0].lap), key=lambda entry: entry.arrival)
        self._times = [round(entry.arrival * 10**9) for entry in self._entries]
        self.first = max(self._times[0] - 1, 0) // TICK * TICK
        self.last = -(-self._times[-1] // TICK) * TICK
        self._path = bag.path

    def time_at(self, start: float) -> int:
        time = self.first + round(start / PERIOD) * TICK
        if time > self.last:
            raise InputError(f"{self._path}: lasts {self.seconds_at(self.last):.1f} s, so nothing is at {start:g} s")
        return time

    def seconds_at(self, time: int) -> float:
        return (time - self.first) / 10**9

    def between(self, after: int, until: int) -> Iterator["Entry"]:
        yield from self._entries[bisect.bisect_right(self._times, after) : bisect.bisect_right(self._times, until)]
