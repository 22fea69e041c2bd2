"""How to fall back behind a vehicle that has cut in, or is about to: one steady braking, as gentle as will do."""

import numpy as np

from dpc_ros.core.planner.solver import Array
from dpc_ros.core.recovery import ONSET, matching_braking, recovery_effort, urged_braking
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

RECOVERY_TIME = 3.0  # s in which to win back the guard's full distance
RECOVERY_BRAKING = 1.1  # m/s2, the most that is spent on that alone
URGED_ONSET = 0.3  # s


def _braking(track: Track, deficit: float, urged: float, own: LagCompensatedState, snapshot: Snapshot) -> float:
    config = snapshot.config
    response = config.actuator.delay + config.actuator.lag
    closing = own.speed - track.speed
    to_match = matching_braking(track, own, config) + max(-track.acceleration, 0.0)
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
    config, urged = snapshot.config, urged_braking(track, own, snapshot)
    braking = _braking(track, deficit, urged, own, snapshot)
    jerk = config.comfort.jerk if track.entering else max(config.comfort.jerk, (previous + braking) / ONSET)
    jerk += urged / URGED_ONSET
    commands = np.maximum(previous - jerk * PERIOD * np.arange(1, config.mpc.horizon + 1), -braking)
    speeds = np.maximum(own.speed + np.cumsum(commands) * PERIOD, 0.0)
    positions = own.position + (np.cumsum(speeds) + (own.speed - speeds) / 2) * PERIOD
    stopping_point: Array = positions + speeds**2 / (2 * snapshot.braking)
    return stopping_point
