"""Who drives, and what the vehicle is told when an input fails."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dpc_ros.common.ranges import within
from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.types import GATE_STOPS, PERIOD, Command, Ego, Mode
from dpc_ros.core.validity import CLOCK_SKEW, HARDEST
from dpc_ros.onboard.vehicle.status import ENDED, ENGAGED, HALTED, NOT_READY, OVERRIDDEN, READY, Status
from dpc_ros.onboard.vehicle.take_over import SLOW, Hazards

INPUT_TIMEOUT = 0.5  # s, for the road, the stack and each switch
ROAD_SETTLING = 1.0  # s for which the road must have been heard: the slowest vehicles report once a second
GRACE = 2.0  # s; a shorter fault ends by itself, while after a longer one a person must engage again
LONGEST_VALIDITY = 1.0  # s, the most that the gate can be set to
SHORTEST_REQUEST = 2.0  # s for which a request to take over stands, so that a brief cause is noticed too
UNHEALTHY = (Mode.WAITING, *GATE_STOPS)
ACCELERATOR = "accelerator"
# The optional switches that forbid driving: the value that does, and the reason.
INTERLOCKS = {
    "gear": (False, "the vehicle is not in a forward gear"),
    "parking_brake": (True, "the parking brake is on"),
    "kit_fault": (True, "the drive-by-wire kit reports a fault"),
}
SWITCHES = (ACCELERATOR, *INTERLOCKS)
RUN_ENDED = "the run has ended"


class Output(NamedTuple):
    acceleration: float
    speed: float


class Engagement:
    """Disengaged, engaged, or halted: still in charge of the vehicle, but only to stop and hold it.

    `switches` are those of SWITCHES that the vehicle has.
    """

    def __init__(
        self, config: Config, require_override: bool, has_stack: bool = False, switches: Iterable[str] = ()
    ) -> None:
        self.config, self._top_speed = config, config.limits.speed_max
        self.hazards = Hazards()
        self._switches: dict[str, tuple[bool | None, float]] = dict.fromkeys(switches, (None, -math.inf))
        self._ended = self._abandoned = False
        self.accelerating = False  # the driver presses the accelerator while it is engaged
        self._request, self._requested_at = "", -math.inf
        self._response: Response | None = None
        self.engaged = False
        self.halted_by = ""
        self.ego: Ego | None = None
        self._require_override, self._has_stack = require_override, has_stack
        self._command: Command | None = None
        self._overridden = False
        self._override_heard = self._road_heard = self._stack_heard = self._overruled_at = -math.inf
        self._road_since = math.inf
        self._fault_since: float | None = None
        self._slowest: float | None = None  # since it has braked for a fault
        self._slipping = False
        self._last, self._last_time = Output(0.0, 0.0), -math.inf

    @property
    def manual(self) -> bool:
        """For `EgoState.manual`: the commands are not applied while it is disengaged, halted or overridden."""
        return not self.engaged or bool(self.halted_by) or self.accelerating

    def is_overruled(self, now: float) -> bool:
        """Whether the vehicle has just been told something other than the command, so that it teaches nothing."""
        return _is_recent(self._overruled_at, now, 2 * PERIOD)

    def learn(self, response: Response | None) -> None:
        sound = response and within(response.offset, -HARDEST, HARDEST) and within(response.brake_gain, 0.05, 20)
        self._response = response if sound else None

    def hear_stack(self, overruled: bool, now: float) -> None:
        self._stack_heard = now
        if overruled:
            self._overruled_at = now

    def add_command(self, command: Command, now: float) -> None:
        sound = within(command.acceleration, -HARDEST, HARDEST) and within(command.speed, 0.0, 150.0)
        held = self._valid_command(now)
        if sound and _is_valid(command, now) and not (held and command.stamp < held.stamp - CLOCK_SKEW):
            self._command = command

    def add_override(self, overridden: bool, now: float) -> None:
        self._overridden, self._override_heard = overridden, now
        if overridden:
            self.disengage()

    def add_switch(self, name: str, value: bool, now: float) -> None:
        """An interlock halts at once: the vehicle must not go on by itself when the gear is put back."""
        self._switches[name] = value, now
        if reasons := self._interlocks():
            self._halt(reasons[0])

    def hear_road(self, now: float) -> None:
        if not _is_recent(self._road_heard, now, INPUT_TIMEOUT):
            self._road_since, self._ended = now, False
        self._road_heard = now

    def end(self) -> None:
        """The run is over. That lasts until a road is heard anew."""
        self._ended = True
        self._halt(RUN_ENDED)

    def note_restart(self) -> None:
        """An earlier interface died while it drove, so the vehicle is braking by itself and nobody has taken over."""
        self._abandoned = not self.engaged

    def _halt(self, reason: str) -> None:
        if self.engaged and not self.halted_by:
            self.halted_by = reason

    def _interlocks(self) -> list[str]:
        values = {name: value for name, (value, _) in self._switches.items()}
        return [reason for name, (forbidding, reason) in INTERLOCKS.items() if values.get(name) == forbidding]

    def _valid_command(self, now: float) -> Command | None:
        return self._command if self._command and _is_valid(self._command, now) else None

    def _has_speed(self, now: float) -> bool:
        return self.ego is not None and _is_recent(self.ego.stamp, now, self.config.tracking.ego_timeout)

    def sure_speed(self, now: float) -> float | None:
        return self.ego.speed if self.ego and self._has_speed(now) else None

    def faults(self, now: float) -> list[str]:
        """What makes the commands unfit to be followed."""
        checks = {
            "the vehicle's speed is not heard": self._has_speed(now),
            "the vehicle is reversing": self.ego is None or self.ego.speed > -SLOW,
            "the road is not heard on v2x/vehicles": _is_recent(self._road_heard, now, INPUT_TIMEOUT),
            "the override topic is not heard": (
                not self._require_override or _is_recent(self._override_heard, now, INPUT_TIMEOUT)
            ),
            "the stack's command is not heard": (
                not self._has_stack or _is_recent(self._stack_heard, now, INPUT_TIMEOUT)
            ),
            "there is no valid command": self._valid_command(now) is not None,
        }
        for name, (_, heard) in self._switches.items():
            checks[f"the {name} topic is not heard"] = _is_recent(heard, now, INPUT_TIMEOUT)
        return self._interlocks() + [fault for fault, passed in checks.items() if not passed]

    def obstacles(self, now: float) -> list[str]:
        """Why it cannot engage now."""
        if self._ended:
            return [RUN_ENDED]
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
            self._forget_request()
        return reasons

    def disengage(self) -> None:
        self.engaged, self.halted_by, self.accelerating = False, "", False
        self._forget_request()

    def _forget_request(self) -> None:
        self._abandoned, self._requested_at = False, -math.inf

    def problems(self, now: float) -> list[str]:
        """What stands in the way of driving."""
        if self._ended or not self.engaged:
            return self.obstacles(now)
        if self.halted_by:
            return [f"halted because {self.halted_by}: engage again, or take over", *self.obstacles(now)]
        return self.faults(now)

    def status(self, output: Output | None, now: float) -> Status:
        """`output` is what has just been sent."""
        reasons = self.faults(now) if self.engaged else self.obstacles(now)
        if self._ended:
            state, reasons = ENDED, [RUN_ENDED]
        elif not self.engaged:
            state = NOT_READY if reasons else READY
        elif self.accelerating:
            state, reasons = OVERRIDDEN, ["the driver presses the accelerator", *self.problems(now)]
        elif self.halted_by:
            state, reasons = HALTED, [self.halted_by]
        else:
            state = ENGAGED
        prompt = self.hazards.prompt() if state == ENGAGED else ""
        acceleration, speed = output or (None, None)
        return Status(state, "; ".join(reasons), acceleration, speed, self._take_over(now), prompt, self._top_speed)

    def _take_over(self, now: float) -> str:
        command = self._valid_command(now)
        hazard = self.hazards.hazard(command.mode if command else None, now)
        if not self.engaged:
            return "the vehicle interface restarted while it drove" if self._abandoned else ""
        if self._ended:  # a run that ends at rest is no emergency
            return RUN_ENDED if self.ego is None or abs(self.ego.speed) >= SLOW else ""
        if reason := self.halted_by or next(iter(self.faults(now)), hazard):
            self._request, self._requested_at = reason, now
        return self._request if _is_recent(self._requested_at, now, SHORTEST_REQUEST) else ""

    def output(self, now: float) -> Output | None:
        """Call it several times a period. None while disengaged."""
        if not self.engaged:
            return None
        faults, command = self.faults(now), self._valid_command(now)
        if not faults:
            self._fault_since = None
        elif self._fault_since is None:
            self._fault_since = now
        elif not 0 <= now - self._fault_since <= GRACE:
            self._halt(faults[0])
        pressed, heard = self._switches.get(ACCELERATOR, (False, now))
        self.accelerating = bool(pressed) and _is_recent(heard, now, INPUT_TIMEOUT)

        elapsed = min(max(now - self._last_time, 0.0), LONGEST_VALIDITY)
        if self.accelerating:  # never brake against the driver's foot, nor add to it
            speed = max(self.ego.speed, 0.0) if self.ego else 0.0
            output, self._slowest, self._slipping = Output(0.0, speed), None, False
        elif command and not (faults or self.halted_by):
            output, self._slowest, self._slipping = Output(command.acceleration, command.speed), None, False
        else:
            # Without a command, the gate's stopping distances count on full braking.
            hardest = self.config.limits.acceleration_min
            acceleration = min(command.acceleration, max(self._ceiling(elapsed), hardest)) if command else hardest
            change = min(self._effect(acceleration), 0.0) * elapsed  # the speed that is sent never rises
            output, self._overruled_at = Output(acceleration, max(self._last.speed + change, 0.0)), now
        self._last, self._last_time = output, now
        return output

    def _ceiling(self, elapsed: float) -> float:
        """The most that is commanded during a fault."""
        comfort, speed = self.config.comfort, abs(self.ego.speed) if self.ego else 0.0
        stopping, resting = self._command_for(-comfort.braking), self.ego is not None and self.ego.speed < SLOW
        if not (resting or self.halted_by or self._slowest is not None):
            return self._command_for(0.0)  # the gate may be taking us across a junction, and is braking if it can
        self._slowest = speed if self._slowest is None else min(self._slowest, speed)
        # Whatever has been learnt, a vehicle that gathers speed under the brake needs all of it.
        self._slipping |= speed > self._slowest + SLOW
        if self._slipping:
            return -math.inf
        if self._slowest < SLOW or resting:  # a brake holds against a slope either way
            return self._command_for(-comfort.braking, either_way=True)
        return max(min(self._last.acceleration, self._command_for(0.0)) - comfort.jerk * elapsed, stopping)

    def _command_for(self, acceleration: float, either_way: bool = False) -> float:
        """What has been learnt may be out of date by now, so it only ever adds braking."""
        if self._response is None:
            return acceleration
        offset = abs(self._response.offset) if either_way else self._response.offset
        return min((acceleration - offset) / self._response.brake_gain, acceleration)

    def _effect(self, braking_command: float) -> float:
        return (
            self._response.brake_gain * braking_command + self._response.offset if self._response else braking_command
        )


def _is_recent(time: float, now: float, timeout: float) -> bool:
    return -CLOCK_SKEW <= now - time <= timeout


def _is_valid(command: Command, now: float) -> bool:
    return _is_recent(command.stamp, now, min(command.valid_for, LONGEST_VALIDITY))
