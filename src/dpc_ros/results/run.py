"""A run as it happened: the true state of the road at each step, and what the controller made of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Phase, Zone
from dpc_ros.results.forecast import Forecast
from dpc_ros.results.who_drove import Driving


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

    In a replay `command` is the recomputed one, and `recorded_command` the one in the bag. The fields from
    `forecast` on are the controller's: see `watch.annotated`. Without `settings`, those of the frame before hold.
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
    forecast: Forecast | None = None
    response: Response | None = None
    zones: tuple[Zone, ...] = ()
    settings: Config | None = field(default=None, repr=False)
    driving: Driving | None = None  # only with a vehicle interface

    @property
    def gap(self) -> float | None:
        return self.others[0].position - self.others[0].length - self.position if self.others else None


class Collision(NamedTuple):
    """One that the road itself reports, as SUMO does. The frames show only those with the vehicle ahead."""

    time: float
    other: str
    ran_into: bool  # the CAV is named as the collider
    crossing: bool  # the other came into the junction by another road


@dataclass
class Run:
    """`source` says how it was run, and `notes` are lines that its reader should see.

    `open_loop` says that the vehicle did not react to the frames' commands, and `measured` that its speed is a
    sensor's and not the truth. `config` holds at the start.
    """

    title: str
    profile: str
    source: str
    config: Config
    frames: list[Frame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    open_loop: bool = False
    measured: bool = False
    collisions: list[Collision] = field(default_factory=list)


def settings_spans(run: Run) -> list[tuple[int, Config]]:
    """The settings at the start and after each change, with the step from which they hold."""
    spans, seen = [(0, run.config)], run.config
    for step, frame in enumerate(run.frames):
        if frame.settings and frame.settings is not seen:
            seen = frame.settings
            if seen != spans[-1][1]:
                spans.append((step, seen))
    return spans


def changed_settings(before: Config, after: Config) -> dict[str, bool | int | float | str]:
    old = before.as_dict()
    return {name: value for name, value in after.as_dict().items() if value != old[name]}


def zone_spans(frames: list[Frame]) -> list[tuple[int, tuple[Zone, ...]]]:
    """Each new list of zones, with the step from which it holds."""
    return [
        (step, frame.zones)
        for step, frame in enumerate(frames)
        if frame.zones != (frames[step - 1].zones if step else ())
    ]
