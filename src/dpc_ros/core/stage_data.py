"""What the stages hand to each other. The files in msg/ describe each field."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.response import Response, braking_on_descent
from dpc_ros.core.settings import Config
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Ego, Mode, Signal, Zone


class Line(IntEnum):
    """The decision about the stop line."""

    OPEN = 0
    STOP = 1
    GO = 2


class Decision(IntEnum):
    """The state of one stop line. docs/explanations/approach.md has the transitions."""

    NONE = 0
    OPEN = 1
    STOPPING = 2
    WAITING = 3
    AT_SIGN = 4
    RELEASED = 5
    GOING = 6
    CLEARING = 7

    @property
    def line(self) -> Line:
        if self in (Decision.STOPPING, Decision.WAITING, Decision.AT_SIGN):
            return Line.STOP
        return Line.GO if self is Decision.GOING else Line.OPEN


class PastCommand(NamedTuple):
    stamp: float
    acceleration: float


def delivered(
    sent: tuple[PastCommand, ...], response: Response | None, at_most: bool = False
) -> tuple[PastCommand, ...]:
    """The accelerations that these commands are expected to give, or the most that they may."""
    if response is None:
        return sent
    gives = response.at_most if at_most else response.expected
    return tuple([PastCommand(stamp, gives(command)) for stamp, command in sent])


class Snapshot(NamedTuple):
    """What is known at one step. docs/guides/own-models.md lists the fields that are public."""

    stamp: float
    config: Config
    ego: Ego | None
    ego_lost: bool = False
    tracks: tuple[Track, ...] = ()
    signal: Signal | None = None
    line: Line = Line.OPEN
    sent: tuple[PastCommand, ...] = ()
    response: Response | None = None
    neighbours: tuple[Track, ...] = ()
    other_signals: tuple[Signal, ...] = ()
    zones: tuple[Zone, ...] = ()
    tentative: tuple[Track, ...] = ()
    sight: float = math.inf
    jumps: int = 0
    ego_before_restart: Ego | None = None  # until the vehicle is heard again
    decisions: tuple[Decision, ...] = ()  # for each of `signals`

    @property
    def signals(self) -> list[Signal]:
        """Every light that is heard, the governing one first."""
        return [self.signal, *self.other_signals] if self.signal else []

    @property
    def going_through(self) -> Signal | None:
        """The light that we have decided to pass although it is not green, unless we stop before it."""
        for signal, decision in zip(self.signals, self.decisions, strict=False):
            if decision is Decision.GOING and self.signal and signal.stop_line <= self.signal.stop_line:
                return signal
        return None

    @property
    def commands(self) -> tuple[PastCommand, ...]:
        """The recent commands as accelerations, so that whoever plans need know nothing of hills."""
        return delivered(self.sent, self.response)

    @property
    def braking(self) -> float:
        """The deceleration that every stopping distance of ours counts on."""
        return self.response.braking if self.response else braking_on_descent(self.config.limits)

    @property
    def likely_braking(self) -> float:
        """What full braking is expected to give: for choosing between two things of which neither is sure."""
        full = self.config.limits.acceleration_min
        return min(max(-self.response.expected(full), self.response.braking), -full) if self.response else -full


class DriverEstimate(NamedTuple):
    track_id: int
    gamma: tuple[float, float, float]

    @property
    def eta(self) -> float:
        return self.gamma[1] / PERIOD

    @property
    def nu(self) -> float:
        return self.gamma[2] / PERIOD

    @property
    def rho(self) -> float:
        own_speed, gap, speed_ahead = self.gamma
        return (1.0 - own_speed - speed_ahead) / gap if gap else math.nan


Prediction = tuple[tuple[float, ...], tuple[float, ...]]  # the leader's positions and speeds


class Estimates(NamedTuple):
    snapshot: Snapshot
    drivers: tuple[DriverEstimate, ...] = ()
    leader_positions: tuple[float, ...] = ()
    leader_speeds: tuple[float, ...] = ()

    @property
    def prediction(self) -> Prediction | None:
        return (self.leader_positions, self.leader_speeds) if self.leader_positions else None


class Plan(NamedTuple):
    stamp: float
    acceleration: float
    mode: Mode
    accelerations: tuple[float, ...] = ()
    positions: tuple[float, ...] = ()
    speeds: tuple[float, ...] = ()

    @classmethod
    def from_solution(cls, stamp: float, mode: Mode, solution: NDArray[np.float64], origin: float) -> "Plan":
        """From the solver's rows of command, position past `origin` and speed."""
        columns = solution[:, 0], origin + solution[:, 1], solution[:, 2]
        return cls(stamp, solution.item(0, 0), mode, *[tuple(column.tolist()) for column in columns])
