"""The gap that the guard needs, which may exceed the set one, and the set gap as a floor."""

import math

import numpy as np

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.solver import Array
from dpc_ros.core.response import braking_on_descent
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.stopping import leader_braking, margin, ramp_time, rest_gap
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Vehicle

GUARD_CLEARANCE = 1.0  # m that the plan keeps inside the guard
LOSS_MARGIN = 0.15  # s of lost reports that it also allows for, beyond those seen lately
REST_TOLERANCE = 0.4  # m by which a stop may end inside the gap at rest
WORTH_TELLING, SLOWEST_TOLD = 0.25, 3.0  # s of headway beyond the set one, and m/s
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


def guard_room(track: Track, speeds: Array, config: Config) -> Array:
    """How far past a vehicle's rear the guard lets us come to rest, with our clearance."""
    least_speeds = np.maximum(speeds - config.guard.speed_error - track.speed_error, 0.0)
    kept = margin(track.report, config) + np.minimum(GUARD_CLEARANCE, 0.3 + 0.2 * speeds)
    kept = np.maximum(kept, rest_gap(track, config) - REST_TOLERANCE - speeds / 2)
    return least_speeds**2 / (2 * leader_braking(config)) - speeds * (track.usual_age + LOSS_MARGIN) - kept


def guarded_gap(track: Track, speeds: Array, braking: float, config: Config) -> Array:
    """The least gap at which the plan follows that vehicle at these speeds."""
    reaction = PERIOD + config.actuator.delay + config.actuator.lag + ramp_time(0.0, config)
    stopping = speeds * reaction + speeds**2 / (2 * braking)
    return stopping - guard_room(track, speeds, config)


def headway_warning(config: Config, snapshot: Snapshot | None = None) -> str | None:
    """What to tell a user whose set gap is shorter than the guard allows.

    It is about the snapshot's leader. Without one, it is about a leader at the set speed, on a perfect radio.
    """
    limits, actuator, spacing = config.limits, config.actuator, config.spacing
    leader = next((t for t in snapshot.tracks[:1] if not (t.silent or t.coasting)), None) if snapshot else None
    if snapshot and leader:
        braking = snapshot.braking
    else:
        leader = Track(0, 0.0, limits.speed_max, 0.0, 0.0, False, Vehicle(0, 0.0, 0.0, limits.speed_max, 0.0))
        gain = actuator.brake_gain * (1 - actuator.gain_error) if actuator.learn else 1.0
        braking = min(braking_on_descent(limits, gain), -limits.acceleration_min)
    speed = min(leader.speed, limits.speed_max)
    if not config.guard.enabled or config.mpc.problem == "paper" or leader.allowance or speed < SLOWEST_TOLD:
        return None
    headway = (guarded_gap(leader, np.array([speed]), braking, config).item() - spacing.standstill_gap) / speed
    if headway <= spacing.time_headway + WORTH_TELLING:
        return None
    causes = [f"our actuator takes {actuator.delay + actuator.lag + ramp_time(0.0, config):.1f} s"]
    remedies = ["a lower speed"]
    if braking < -0.9 * limits.acceleration_min:
        remedies.append("calibrated brakes (dpc calibrate)")
    if leader.usual_age > LOSS_MARGIN:
        causes.append(f"its {'detections' if leader.sensed else 'reports'} can be {leader.usual_age:.1f} s old")
        remedies.append("prompt and exact reports of it by radio" if leader.sensed else "a prompter radio")
    if leader.speed_error or leader.report.position_error:
        causes.append("its measurements are uncertain")
    return (
        f"spacing.time_headway of {spacing.time_headway:g} s cannot be kept at {speed:.0f} m/s: the guard needs "
        f"{headway:.1f} s behind the leader, since {braking:.1f} m/s2 of braking is trusted, {' and '.join(causes)}. "
        f"The CAV keeps the longer gap. What would shorten it: {', or '.join(remedies)}."
    )
