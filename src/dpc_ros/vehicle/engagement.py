"""Who drives, and what the vehicle is told when an input fails."""

import math
from typing import NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.core.validity import CLOCK_SKEW, HARDEST, within

INPUT_TIMEOUT = 0.5  # s, for the road and the override
ROAD_SETTLING = 1.0  # s for which the road must have been heard: the slowest vehicles report once a second
GRACE = 2.0  # s; a shorter fault ends by itself, while after a longer one a person must engage again
LONGEST_VALIDITY = 1.0  # s, the most that the gate can be set to
REVERSING = -0.3  # m/s
UNHEALTHY = (Mode.WAITING, Mode.WATCHDOG, Mode.EGO_LOST)


class Output(NamedTuple):
    acceleration: float
    speed: float


class Engagement:
    """Disengaged, engaged, or halted: still in charge of the vehicle, but only to stop and hold it."""

    def __init__(self, config: Config, require_override: bool) -> None:
        self.config = config
        self.engaged = False
        self.halted_by = ""
        self.ego: Ego | None = None
        self._require_override = require_override
        self._command: Command | None = None
        self._overridden = False
        self._override_heard = self._road_heard = -math.inf
        self._road_since = math.inf
        self._fault_since: float | None = None
        self._last, self._last_time = Output(0.0, 0.0), -math.inf

    @property
    def manual(self) -> bool:
        return not self.engaged or bool(self.halted_by)

    def add_command(self, command: Command, now: float) -> None:
        sound = within(command.acceleration, -HARDEST, HARDEST) and within(command.speed, 0.0, 150.0)
        held = self._valid_command(now)
        if sound and _is_valid(command, now) and not (held and command.stamp < held.stamp - CLOCK_SKEW):
            self._command = command

    def add_override(self, overridden: bool, now: float) -> None:
        self._overridden, self._override_heard = overridden, now
        if overridden:
            self.disengage()

    def hear_road(self, now: float) -> None:
        if not _is_recent(self._road_heard, now, INPUT_TIMEOUT):
            self._road_since = now
        self._road_heard = now

    def _valid_command(self, now: float) -> Command | None:
        return self._command if self._command and _is_valid(self._command, now) else None

    def _has_speed(self, now: float) -> bool:
        return self.ego is not None and _is_recent(self.ego.stamp, now, self.config.tracking.ego_timeout)

    def faults(self, now: float) -> list[str]:
        """What makes the commands unfit to be followed."""
        checks = {
            "the vehicle's speed is not heard": self._has_speed(now),
            "the vehicle is reversing": self.ego is None or self.ego.speed > REVERSING,
            "the road is not heard on v2x/vehicles": _is_recent(self._road_heard, now, INPUT_TIMEOUT),
            "the override topic is not heard": (
                not self._require_override or _is_recent(self._override_heard, now, INPUT_TIMEOUT)
            ),
            "there is no valid command": self._valid_command(now) is not None,
        }
        return [fault for fault, passed in checks.items() if not passed]

    def obstacles(self, now: float) -> list[str]:
        """Why it cannot engage now."""
        reasons, command = self.faults(now), self._valid_command(now)
        if self._overridden:
            reasons.append("the driver is overriding")
        if command and command.mode in UNHEALTHY:
            reasons.append(f"the controller is in mode {command.mode}")
        if not reasons and now - self._road_since < ROAD_SETTLING:
            reasons.append("the road has been heard for less than a second")
        return reasons

    def engage(self, now: float) -> list[str]:
        """The reasons for refusing, if any."""
        if not (reasons := self.obstacles(now)):
            self.engaged, self.halted_by, self._fault_since = True, "", None
        return reasons

    def disengage(self) -> None:
        self.engaged, self.halted_by = False, ""

    def output(self, now: float) -> Output | None:
        """Call it several times a period. None while disengaged."""
        if not self.engaged:
            return None
        faults, command = self.faults(now), self._valid_command(now)
        if not faults:
            self._fault_since = None
        elif self._fault_since is None:
            self._fault_since = now
        elif not self.halted_by and not 0 <= now - self._fault_since <= GRACE:
            self.halted_by = faults[0]

        elapsed = min(max(now - self._last_time, 0.0), LONGEST_VALIDITY)
        if command is None:  # the gate's stopping distances count on full braking from here
            output = self._own(self.config.limits.acceleration_min, elapsed)
        elif faults or self.halted_by:
            # At first only no gain in speed: the gate may be taking us across a junction, and is braking if it can.
            easing = min(self._last.acceleration, 0.0) - self.config.comfort.jerk * elapsed
            # At rest, or rolling back, a command of zero would let go of the brake.
            resting = self.ego is not None and self.ego.speed < -REVERSING
            ceiling = max(easing, -self.config.comfort.braking) if self.halted_by else 0.0
            ceiling = -self.config.comfort.braking if resting else ceiling
            output = self._own(min(command.acceleration, ceiling), elapsed)
        else:
            output = Output(command.acceleration, command.speed)
        self._last, self._last_time = output, now
        return output

    def _own(self, acceleration: float, elapsed: float) -> Output:
        """The speed falls from the last one sent, and never rises."""
        return Output(acceleration, max(self._last.speed + acceleration * elapsed, 0.0))


def _is_recent(time: float, now: float, timeout: float) -> bool:
    return -CLOCK_SKEW <= now - time <= timeout


def _is_valid(command: Command, now: float) -> bool:
    return _is_recent(command.stamp, now, min(command.valid_for, LONGEST_VALIDITY))
