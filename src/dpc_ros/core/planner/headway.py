"""The set gap as a floor, and whether it can be reached at all."""

import math

import numpy as np

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.solver import Array
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates
from dpc_ros.core.stopping import leader_braking, ramp_time
from dpc_ros.core.types import PERIOD

CLEARANCE_TIME, CLEARANCE = 0.15, 1.0  # s and m that the plan keeps outside the guard's distance
FLOOR_MARGIN = 0.5  # m kept above the floor at speed, for the error of the prediction
REGAINING = 2.0  # m/s at which a floor that was broken, as by a cut-in, is won back


def gap_floor(start: Motion, times: Array, estimates: Estimates) -> Array:
    """At each of the plan's times, the furthest that the point one time headway ahead of our bumper may be."""
    snapshot, config = estimates.snapshot, estimates.snapshot.config
    if not snapshot.tracks:
        return np.full(len(times), math.inf)
    speeds = np.maximum(estimates.leader_speeds, 0.0)
    rears = np.array(estimates.leader_positions) - snapshot.tracks[0].length + config.actuator.delay * speeds
    floor: Array = rears - config.spacing.standstill_gap - FLOOR_MARGIN * min(0.4 + start.speed / 5, 1.0)
    broken = start.position + start.speed * (config.spacing.time_headway + PERIOD) - floor[0] - FLOOR_MARGIN
    return floor + np.maximum(broken - REGAINING * times, 0.0) if broken > 0 else floor


def headway_warning(config: Config) -> str | None:
    """What to tell a user whose set gap is shorter than the guard allows at the set speed, even on a perfect radio."""
    if not config.guard.enabled or config.mpc.problem == "paper":
        return None
    speed, guard, spacing = config.limits.speed_max, config.guard, config.spacing
    ours = speed * (PERIOD + config.actuator.delay + config.actuator.lag + ramp_time(0.0, config) + CLEARANCE_TIME)
    ours += speed**2 / (2 * -config.limits.acceleration_min)
    theirs = max(speed - guard.speed_error, 0.0) ** 2 / (2 * leader_braking(config))
    needed = ours - theirs + guard.min_gap + guard.position_error + CLEARANCE * min(speed / 5, 1.0)
    shortest = (needed - spacing.standstill_gap) / speed
    if shortest <= spacing.time_headway + 0.05:
        return None
    return (
        f"spacing.time_headway of {spacing.time_headway:g} s cannot be reached at {speed:g} m/s: with these brakes and "
        f"this actuator the guard needs {shortest:.1f} s, and more when reports are late. The CAV keeps the longer gap."
    )
