"""The acceleration that the guard allows within comfort. The plan keeps under it, so that the guard can stay silent."""

import math

from dpc_ros.core.motion import last_command
from dpc_ros.core.recovery import recovery_acceleration, without_gaining
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState, ramp_time, strict_limit
from dpc_ros.core.types import PERIOD

COMFORT_SHARE = 0.7  # of the comfortable braking and jerk, so that a plan can always do better
SIGHT_TOLERANCE, SIGHT_TIME = 0.3, 1.0  # m/s over the speed that suits the sight, and s in which more is shed


def sight_speed(snapshot: Snapshot) -> float:
    """The speed from which the trusted braking stops short of whatever stands just beyond the sensor's sight."""
    config, braking = snapshot.config, snapshot.braking
    if snapshot.sight == math.inf or not config.guard.within_sight:
        return math.inf
    room = max(snapshot.sight - config.spacing.standstill_gap, 0.0)
    lost = braking * (PERIOD + config.actuator.delay + config.actuator.lag + ramp_time(0.0, config))
    return math.sqrt(lost**2 + 2 * braking * room) - lost


def ceiling(snapshot: Snapshot, own: LagCompensatedState) -> float:
    """Infinite unless a shortfall is being won back, the leader is not seen, or the sight is short."""
    comfort = snapshot.config.comfort
    aim, at_once = (sight_speed(snapshot) + SIGHT_TOLERANCE - own.speed) / SIGHT_TIME, math.inf
    for track in snapshot.tracks:
        if track.coasting and track is snapshot.tracks[0]:
            aim = min(aim, without_gaining(track, own))
        inside = own.stopping_point(snapshot.braking) - strict_limit(track, snapshot.config)
        if track.assumed and inside + track.assumed > 0:  # it may have been braking fully since it was last seen
            aim = min(aim, -snapshot.config.guard.cut_in_braking)
        if track.allowance:
            at_once = min(at_once, comfort.acceleration)
            aim = min(aim, recovery_acceleration(track, own, snapshot), without_gaining(track, own))
            if inside > 0:
                at_once = min(at_once, without_gaining(track, own))
    if aim == math.inf or snapshot.ego is None:
        return math.inf
    least = 0.0 if snapshot.going_through else -COMFORT_SHARE * comfort.braking  # slowing could put us on red
    built_up = min(last_command(snapshot.ego, snapshot.commands) - COMFORT_SHARE * comfort.jerk * PERIOD, at_once)
    return max(aim, least, built_up)
