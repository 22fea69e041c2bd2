"""What is done for an object that the sensor has shown only once, and which is most likely not there."""

import math

from dpc_ros.core.motion import last_command
from dpc_ros.core.recovery import urged_braking
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState
from dpc_ros.core.types import PERIOD

NARROW = 0.8, 1.1  # shares of full braking between which one frame's wait can decide on a contact


def cautious_ceiling(snapshot: Snapshot, own: LagCompensatedState) -> float:
    """It eases off for one that would take hard braking, and begins to brake for one that would take nearly all.

    The exception stands, and appears too close to stop for, as an echo from a sign or a manhole does. One that moves
    looks like a cut-in: it may still pull away, and any contact is the softer for braking.
    Slowing in a yellow that we pass could put us on red. An object without a speed is not among the tentative ones.
    """
    config, allowed = snapshot.config, math.inf
    for track in snapshot.tentative if snapshot.ego and not snapshot.going_through else ():
        assert snapshot.ego is not None
        closing = max(own.speed - track.speed, 0.0)
        gap = track.rear + track.speed * (config.actuator.delay + config.actuator.lag) - own.position
        # At best, braking began when it was measured and its error is in our favour. So waiting changes no verdict.
        best_gap = gap + closing * (snapshot.stamp - track.report.stamp) + config.guard.position_error
        at_best = closing**2 / (2 * max(best_gap, 0.01))
        later = closing**2 / (2 * max(gap - closing * PERIOD - config.guard.min_gap, 0.01))
        later += min(config.guard.cut_in_braking, max(track.speed, 0.0)) * (closing > 0)
        pressing = later > NARROW[0] * snapshot.likely_braking or urged_braking(track, own, snapshot) > 0
        moves = track.speed > config.guard.speed_error + track.speed_error
        if pressing and (moves or at_best < NARROW[1] * snapshot.likely_braking):
            allowed = min(allowed, -config.comfort.braking)
        elif later > config.comfort.braking:
            eased = last_command(snapshot.ego, snapshot.commands) - config.comfort.jerk * PERIOD
            allowed = min(allowed, max(eased, 0.0))
    return allowed
