"""What the road needs from a source of traffic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Signal

LONGEST_RUN = 86400  # s


@dataclass(slots=True)
class Body:
    """The true state of another vehicle."""

    id: int
    name: str
    position: float
    speed: float
    length: float
    width: float = 1.8
    lateral: float = 0.0  # m from the lane's centre to its own, left positive
    lateral_speed: float = 0.0
    connected: bool | None = None  # by default the radio draws it


class TrafficSource(Protocol):
    start: Motion  # the CAV's
    duration: float  # s, unless the user gives another
    notes: list[str]

    def bodies(self) -> Sequence[Body]:
        """The vehicles now in the lane, rearmost first."""

    def neighbours(self) -> Sequence[Body]:
        """The vehicles beside the lane, with no part of them in it. One keeps its id when it changes lane."""

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        """Move on to the given step, where the CAV already is. `signals` are the lights that drivers saw."""


def start_behind(body: Body, speed: float, config: Config) -> Motion:
    set_gap = config.spacing.standstill_gap + config.spacing.time_headway * speed
    return Motion(body.position - body.length - set_gap, speed, 0.0)
