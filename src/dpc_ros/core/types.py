"""What goes into the controller and what comes out. Units are SI; a position is the front bumper's along the lane."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum

PERIOD = 0.1  # s between two commands


class Phase(IntEnum):
    UNKNOWN = 0
    GREEN = 1
    YELLOW = 2
    RED = 3
    STOP_SIGN = 4  # or a flashing red: stop at the line, and go on after `proceed`


class Mode(str, Enum):
    """What decided a command."""

    CRUISE = "cruise"  # the set speed
    FOLLOW = "follow"  # the vehicle ahead
    GLIDE = "glide"  # easing off for a coming green or a starting queue
    STOP = "stop"  # the stop line
    GO = "go"  # too late to stop for the light
    HOLD = "hold"  # standing still
    GUARD = "guard"  # the gate braked harder than the plan
    NO_SOLUTION = "no_solution"  # the problem was infeasible or the solver failed
    LATE_PLAN = "late_plan"  # no plan came in time, and the last one is followed
    WATCHDOG = "watchdog"  # no plan has come for too long
    EGO_LOST = "ego_lost"  # the vehicle's own reports have stopped
    WAITING = "waiting"  # the vehicle has not been heard yet

    def __str__(self) -> str:
        return self.value


GATE_STOPS = (Mode.WATCHDOG, Mode.EGO_LOST)  # the gate has taken over, and brings the vehicle to rest
UNPLANNED = (Mode.LATE_PLAN, *GATE_STOPS)  # the command is not from this cycle's plan


@dataclass(frozen=True, slots=True)
class Ego:
    """The automated vehicle's own state.

    `manual` is true while a person drives and commands are not applied, and `overruled` while they are applied but
    changed on their way. Nothing is learnt of the vehicle during either. `slipping` is true while anti-lock or
    traction control acts.
    """

    stamp: float
    position: float
    speed: float
    acceleration: float | None = None
    manual: bool = False
    overruled: bool = False
    slipping: bool = False


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One report of another vehicle. `stamp` is the time of the measurement.

    `lateral` is its centre from the lane's centre, left positive. With that, one that is not `in_lane` is a neighbour;
    without, it has left. `position_error` is the sender's own bound on its error along the lane.
    """

    id: int
    stamp: float
    position: float
    speed: float
    length: float
    acceleration: float | None = None
    in_lane: bool = True
    width: float | None = None
    lateral: float | None = None
    lateral_speed: float | None = None
    position_error: float | None = None


@dataclass(frozen=True, slots=True)
class Detection:
    """An object in our lane. `gap` is bumper to bumper, and `speed` is over the ground.

    Without a `speed`, it is found from the gaps. `id` is the sensor's own, if it keeps one from frame to frame. The two
    errors are the sensor's own bounds on the gap and the speed; without them its noise is learnt.
    """

    gap: float
    speed: float | None = None
    id: int | None = None
    position_error: float | None = None
    speed_error: float | None = None


@dataclass(frozen=True, slots=True)
class Detections:
    """One frame of a forward sensor. The lane is free up to the nearest object, or to `reach` if there is none."""

    stamp: float
    reach: float
    objects: Sequence[Detection] = ()


@dataclass(frozen=True, slots=True)
class Zone:
    """A stretch of the lane, for the front bumper. No part of the CAV may come to rest in one that is `keep_clear`."""

    start: float
    end: float
    speed_limit: float | None = None
    keep_clear: bool = False


@dataclass(frozen=True, slots=True)
class Signal:
    """The light at `stamp`, and the seconds from then to the earliest, likely and latest end of its phase."""

    stamp: float
    phase: Phase
    stop_line: float
    min_remaining: float | None = None
    likely_remaining: float | None = None
    max_remaining: float | None = None


@dataclass(frozen=True, slots=True)
class Command:
    """What the vehicle is to do from `stamp`, for at most `valid_for` seconds."""

    stamp: float
    acceleration: float
    speed: float
    valid_for: float
    mode: Mode
    leader_positions: tuple[float, ...] = ()
