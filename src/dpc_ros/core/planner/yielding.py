"""How to fall back behind a vehicle that has cut in, or is about to: one steady braking, as gentle as will do."""

import math

import numpy as np

from dpc_ros.core.planner.solver import Array
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState, margin
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

RECOVERY_TIME = 3.0  # s in which to win back the guard's full distance
RECOVERY_BRAKING = 1.1  # m/s2, the most that is spent on that alone
KEPT_HEADWAY = 0.25  # s that should remain once the speeds have met
TIGHT, URGENCY = 0.5, 10.0  # s of gap, and m/s2 for each s that a cut-in vehicle is closer than that
URGED_ONSET = 0.3  # s
PULLING_AWAY = 1.5  # m/s by which a vehicle must be faster for its closeness to count less
COURTESY = 0.5  # share of that effort that is spared a driver who changed lane in plain view
ONSET = 0.8  # s in which any braking is reached, even if that takes more than the comfortable jerk


def recovery_effort(track: Track) -> float:
    """How hard to work for the distance behind it, from 0 to 1. Matching its speed in time is never spared."""
    return 1 - COURTESY * track.foreseen


def _urged(track: Track, own: LagCompensatedState, snapshot: Snapshot) -> float:
    """More braking for a cut-in vehicle so close that it could not be answered in time, should it brake."""
    gap = track.rear - snapshot.ego.position if snapshot.ego and not track.entering else math.inf
    gap += max(track.speed - own.speed - PULLING_AWAY, 0.0) * RECOVERY_TIME
    return URGENCY * max(TIGHT - gap / max(own.speed, 1.0), 0.0)


def _braking(track: Track, deficit: float, urged: float, own: LagCompensatedState, snapshot: Snapshot) -> float:
    config = snapshot.config
    response = config.actuator.delay + config.actuator.lag
    closing = own.speed - track.speed
    gap = track.rear + track.speed * response - own.position
    room = gap - margin(track.report, config) - KEPT_HEADWAY * track.speed - max(closing, 0.0) * ONSET / 2
    to_match = max(closing, 0.0) ** 2 / (2 * max(room, 0.5)) + max(-track.acceleration, 0.0)
    # Braking wins distance twice: the gap opens, and our own stopping distance shrinks.
    won_by_one = RECOVERY_TIME * (own.speed / snapshot.braking + response + RECOVERY_TIME / 2)
    # Until the grade is learnt, a rise may do some of that unasked.
    spare = RECOVERY_BRAKING - (snapshot.response.uncertainty(0.0) if snapshot.response else 0.0)
    to_recover = max(min((deficit + closing * RECOVERY_TIME) / won_by_one, spare), 0.0)
    most = config.comfort.braking if track.entering else snapshot.braking
    return min(to_match + recovery_effort(track) * to_recover + urged, most)


def yielding_stops(
    track: Track, deficit: float, own: LagCompensatedState, previous: float, snapshot: Snapshot
) -> Array:
    """Our stopping point after each step of that braking. It now lies `deficit` too far on."""
    config, urged = snapshot.config, _urged(track, own, snapshot)
    braking = _braking(track, deficit, urged, own, snapshot)
    jerk = config.comfort.jerk if track.entering else max(config.comfort.jerk, (previous + braking) / ONSET)
    jerk += urged / URGED_ONSET
    commands = np.maximum(previous - jerk * PERIOD * np.arange(1, config.mpc.horizon + 1), -braking)
    speeds = np.maximum(own.speed + np.cumsum(commands) * PERIOD, 0.0)
    positions = own.position + (np.cumsum(speeds) + (own.speed - speeds) / 2) * PERIOD
    stopping_point: Array = positions + speeds**2 / (2 * snapshot.braking)
    return stopping_point
