"""Another stack's command with our longitudinal part in it. Only the messages' fields are needed."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.onboard.vehicle.engagement import Output
from dpc_ros.onboard.vehicle.options import Stack

GENTLEST = 0.01  # m/s2; to an Ackermann vehicle zero means "as fast as possible"
NEGLIGIBLE = 0.02  # m/s2 of difference from our command
CONTROL_MODE = "autoware_vehicle_msgs/msg/ControlModeReport"
SPEED_IS_AUTOMATED = (1, 3)  # its AUTONOMOUS and AUTONOMOUS_VELOCITY_ONLY


class Dialect(NamedTuple):
    """`read` gives a signed acceleration, for a vehicle at the given speed. `write` changes the message in place."""

    type_name: str
    steering: Callable[[Any], float]
    read: Callable[[Any, float], Output]
    write: Callable[[Any, Output, Any], None]


def _read_ackermann(message: Any, speed: float) -> Output:
    drive = message.drive
    return Output(math.copysign(abs(drive.acceleration) or math.inf, drive.speed - speed), drive.speed)


def _write_ackermann(message: Any, output: Output, stamp: Any) -> None:
    message.header.stamp, drive = stamp, message.drive
    # Its acceleration is a magnitude. The stack's limit on jerk would soften an emergency stop.
    drive.speed, drive.acceleration, drive.jerk = output.speed, max(abs(output.acceleration), GENTLEST), 0.0


def _read_autoware(message: Any, _: float) -> Output:
    """Autoware's own PID controller fills in the acceleration and leaves `is_defined_acceleration` false."""
    return Output(message.longitudinal.acceleration, message.longitudinal.velocity)


def _write_autoware(message: Any, output: Output, stamp: Any) -> None:
    part = message.longitudinal
    message.stamp = part.stamp = stamp
    part.control_time = type(stamp)()
    part.velocity, part.acceleration, part.is_defined_acceleration = output.speed, output.acceleration, True
    part.jerk, part.is_defined_jerk = 0.0, False


DIALECTS = {
    "ackermann": Dialect(
        "ackermann_msgs/msg/AckermannDriveStamped", lambda m: m.drive.steering_angle, _read_ackermann, _write_ackermann
    ),
    "autoware": Dialect(
        "autoware_control_msgs/msg/Control", lambda m: m.lateral.steering_tire_angle, _read_autoware, _write_autoware
    ),
}


class Merged(NamedTuple):
    """`output` is None where the stack's command passes as it is. `fault` says why the vehicle is braked."""

    output: Output | None
    overruled: bool = False
    fault: str = ""


class Merger:
    """Decides what goes into the stack's newest command."""

    def __init__(self, options: Stack, full_braking: float) -> None:
        self.dialect = DIALECTS[options.kind]
        self.theirs: Any = None
        self.full_braking = full_braking
        self._options = options
        self._ours = Output(0.0, 0.0)
        self._theirs_heard = self._acceleration_heard = self._speed_heard = -math.inf
        self._engaged: bool | None = None  # unknown at the start, which may be a restart in mid-drive

    def add_theirs(self, message: Any, now: float) -> bool:
        """A command with NaN in it is dropped, and so counts as silence."""
        acceleration, speed = self.dialect.read(message, 0.0)
        sound = math.isfinite(self.dialect.steering(message) + speed) and not math.isnan(acceleration)
        if sound:
            self.theirs, self._theirs_heard = message, now
        return sound

    def add_acceleration(self, acceleration: float, now: float) -> None:
        if math.isfinite(acceleration):
            self._ours, self._acceleration_heard = self._ours._replace(acceleration=acceleration), now

    def add_speed(self, speed: float, now: float) -> None:
        if math.isfinite(speed):
            self._ours, self._speed_heard = self._ours._replace(speed=speed), now

    def add_engaged(self, engaged: bool, now: float) -> None:
        """A restarted interface says that it is disengaged, which must not release the brake."""
        # Both changes need fresh outputs; at an engagement they follow the flag by a moment.
        if self._hears_us(now) or self._engaged is None:
            self._engaged = engaged

    def take_over(self) -> None:
        """The driver has acted."""
        self._engaged = False

    def _is_recent(self, heard: float, now: float) -> bool:
        return -CLOCK_SKEW <= now - heard <= self._options.timeout

    def _hears_us(self, now: float) -> bool:
        return self._is_recent(min(self._acceleration_heard, self._speed_heard), now)

    def hears_stack(self, now: float) -> bool:
        return self._is_recent(self._theirs_heard, now)

    def merged(self, now: float) -> Merged:
        if not self.hears_stack(now):
            return self._braking("the stack's command is not heard")
        if self._engaged is False:
            return Merged(None)
        if not (self._engaged and self._hears_us(now)):
            return self._braking("the vehicle interface is not heard; engage again, or take over")
        ours, theirs = self._ours, self.dialect.read(self.theirs, self._ours.speed)
        if theirs.speed < 0:
            return self._braking("the stack wants to reverse; disengage for that")
        if not self._options.cap:
            return Merged(ours)
        cap = self.full_braking if theirs.acceleration == -math.inf else theirs.acceleration
        capped = Output(min(ours.acceleration, cap), min(ours.speed, theirs.speed))
        # Overruled, the controller stops learning: being held back would look like a hill.
        return Merged(capped, cap < ours.acceleration - NEGLIGIBLE)

    def _braking(self, fault: str) -> Merged:
        """Never less than the stack itself last asked for."""
        theirs = self.dialect.read(self.theirs, self._ours.speed).acceleration if self.theirs else 0.0
        return Merged(Output(min(self.full_braking, theirs if math.isfinite(theirs) else 0.0), 0.0), True, fault)
