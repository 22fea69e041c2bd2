"""Where we can come to rest, and where we must. The guard, the planner and the decision at the light share these."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from dpc_ros.core.motion import acting
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Line, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Ego, Vehicle

LINE_MARGIN = 0.5  # m that the guard keeps short of the stop line
REVERSING_TIME = 5.0  # s for which a vehicle that reverses is taken to go on
REST_CLEARANCE = 0.5  # m inside the guard at which we aim to stand


class LagCompensatedState(NamedTuple):
    """Our vehicle as it would move with no actuator lag. The real front bumper never passes this position."""

    position: float
    speed: float

    def after(self, command: float, duration: float) -> "LagCompensatedState":
        if self.speed + command * duration < 0:
            duration = self.speed / -command
        speed = max(self.speed + command * duration, 0.0)
        return LagCompensatedState(self.position + (self.speed + speed) / 2 * duration, speed)

    def stopping_point(self, braking: float) -> float:
        """Where it stops under constant braking."""
        return self.position + self.speed**2 / (2 * braking)


def ramp_time(command: float, config: Config) -> float:
    """Under a limit on jerk, going from `command` to full braking is no worse than keeping it for this long."""
    limit = config.actuator.jerk_limit
    return max(command - config.limits.acceleration_min, 0.0) / (2 * limit) if limit else 0.0


def present_ramp_time(snapshot: Snapshot) -> float:
    return ramp_time(snapshot.sent[-1].acceleration if snapshot.sent else 0.0, snapshot.config)


def committed(ego: Ego, snapshot: Snapshot, now: float, config: Config) -> LagCompensatedState:
    """As `after_sent`, and further on by what a limit on jerk would add to a stop."""
    own = after_sent(ego, snapshot, now, config)
    ramp = present_ramp_time(snapshot)
    return own._replace(position=own.position + own.speed * ramp) if ramp else own


def after_sent(ego: Ego, snapshot: Snapshot, now: float, config: Config) -> LagCompensatedState:
    """The lag-compensated state when a command sent at `now` starts to act: the earlier ones cannot be called back."""
    delay, lag, acceleration = config.actuator.delay, config.actuator.lag, ego.acceleration or 0.0
    own = LagCompensatedState(ego.position + lag * ego.speed, max(ego.speed + lag * acceleration, 0.0))
    for command, duration in acting(snapshot.commands, ego.stamp, now + delay, delay, acceleration):
        own = own.after(command, duration)
    return own


def leader_braking(config: Config) -> float:
    # Comparing the two stopping points is enough only if the leader can brake at least as hard as we do.
    return max(config.guard.leader_braking, -config.limits.acceleration_min)


def earliest_rest(report: Vehicle, config: Config, speed_error: float = 0.0) -> float:
    """Where a vehicle's front stops if it has been braking fully since its report, however old that is."""
    least_speed = max(report.speed - config.guard.speed_error - speed_error, 0.0)
    return report.position + least_speed**2 / (2 * leader_braking(config))


def margin(report: Vehicle, config: Config) -> float:
    """How far short of a vehicle's rear we must stay: the least gap, and the errors of our place and of its own."""
    return config.guard.min_gap + config.guard.position_error + (report.position_error or 0.0)


def strict_limit(track: Track, config: Config) -> float:
    """The furthest point at which we may come to rest behind one vehicle."""
    report = track.report
    reversing = min(report.speed + config.guard.speed_error + track.speed_error, 0.0) * REVERSING_TIME
    return earliest_rest(report, config, track.speed_error) + reversing - report.length - margin(report, config)


def traffic_limit(tracks: Iterable[Track], config: Config, strict: bool = False) -> float:
    """The same, given all vehicles in the lane. `strict` leaves out the recovery margins."""
    limit = inf
    for track in tracks:
        if track.report.in_lane:
            limit = min(limit, strict_limit(track, config) + (0.0 if strict else track.allowance))
    return limit


def rest_gap(track: Track, config: Config) -> float:
    """The gap to aim for at rest: wider than set behind a vehicle whose place is uncertain, or which reverses."""
    uncertain = margin(track.report, config) + REST_CLEARANCE if track.report.position_error else 0.0
    return max(config.spacing.standstill_gap, uncertain) - 2 * REVERSING_TIME * min(track.speed, 0.0)


def line_limit(snapshot: Snapshot) -> float:
    return snapshot.signal.stop_line - LINE_MARGIN if snapshot.signal and snapshot.line is Line.STOP else inf
