"""A run as it happened: the true state of the road at each step, and what the controller made of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Phase


class Other(NamedTuple):
    """A vehicle ahead. eta, nu and rho are None while the controller has no estimate of them."""

    name: str
    position: float
    speed: float
    length: float
    eta: float | None = None
    nu: float | None = None
    rho: float | None = None


@dataclass(frozen=True, slots=True)
class Frame:
    """One step. `time` counts from the start of the run, and `others` are nearest first.

    In a replay `command` is the recomputed one, and `recorded_command` the one in the bag.
    """

    time: float
    position: float
    speed: float
    acceleration: float
    command: float
    mode: str
    others: tuple[Other, ...] = ()
    phase: Phase | None = None
    stop_line: float | None = None
    recorded_command: float | None = None
    recorded_mode: str = ""

    @property
    def gap(self) -> float | None:
        return self.others[0].position - self.others[0].length - self.position if self.others else None


@dataclass
class Run:
    """`source` says how it was run, and `notes` are lines that its reader should see.

    `open_loop` says that the vehicle did not react to the frames' commands.
    """

    title: str
    profile: str
    source: str
    config: Config
    frames: list[Frame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    open_loop: bool = False
