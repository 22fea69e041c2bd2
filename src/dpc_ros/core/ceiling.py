"""The most acceleration that the guard allows within its limit. The plan keeps under it, so the guard stays silent."""

import math

from dpc_ros.core.motion import last_command
from dpc_ros.core.recovery import recovery_acceleration, urgent_braking, without_gaining
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState, ramp_time, strict_limit
from dpc_ros.core.types import PERIOD

SLOWING = 0.3  # m/s2
URGENT_ONSET = 0.2  # s in which braking beyond comfort is reached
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
    config, comfort = snapshot.config, snapshot.config.comfort
    aim, at_once = (sight_speed(snapshot) + SIGHT_TOLERANCE - own.speed) / SIGHT_TIME, math.inf
    comfortable, beyond_comfort = COMFORT_SHARE * comfort.braking, 0.0
    stopping_point = own.stopping_point(snapshot.braking)
    for track in snapshot.tracks:
        if track.coasting and track is snapshot.tracks[0]:
            aim = min(aim, without_gaining(track, own))
        was_slowing = track.assumed and track.acceleration < -SLOWING
        if was_slowing and stopping_point > strict_limit(track, config) - track.assumed:
            aim = min(aim, -config.guard.cut_in_braking)  # that may have been the start of an emergency stop
        if track.allowance:
            at_once = min(at_once, comfort.acceleration)
            aim = min(aim, recovery_acceleration(track, own, snapshot), without_gaining(track, own))
            if stopping_point > strict_limit(track, config):
                at_once = min(at_once, without_gaining(track, own))
                beyond_comfort = max(beyond_comfort, urgent_braking(track, own, snapshot) - comfortable)
    if aim == math.inf or snapshot.ego is None:
        return math.inf
    aim = -comfortable - beyond_comfort if beyond_comfort else max(aim, -comfortable)
    if snapshot.going_through:  # slowing could put us on red
        aim = max(aim, 0.0)
    jerk = COMFORT_SHARE * comfort.jerk + beyond_comfort / URGENT_ONSET
    return max(aim, min(last_command(snapshot.ego, snapshot.commands) - jerk * PERIOD, at_once))
