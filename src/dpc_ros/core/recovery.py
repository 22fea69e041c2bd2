"""The guard's two regimes: keeping the safe distance to a vehicle, and winning it first.

See docs/explanations/safety.md.
"""

import math
from collections import deque

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import (
    LagCompensatedState,
    committed,
    leader_braking,
    margin,
    present_ramp_time,
    strict_limit,
)
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

SPARE_TIME, SPARE_ROOM = 0.2, 0.5  # s and m beyond the usual age of its reports, with which a distance counts as won
RECOVERY_TIME, LEAST_RATE = 3.0, 0.2  # s in which a shortfall is to be won back, and m/s more so that this ends
RECOVERY_BRAKING, LEAST_BRAKING = 1.0, 0.03  # m/s2, the most that is spent on that alone
SETTLING = 10  # steps; a brief high of the trusted braking wins no distance
TIGHT, URGENCY = 0.6, 20.0  # s of gap, and m/s2 for each s that a vehicle is closer than that
COURTESY = 0.5  # share of the effort that is spared a driver who changed lane in plain view
PULLING_AWAY = 1.5  # m/s by which a vehicle must be faster for its closeness to count less
ONSET = 0.8  # s in which any braking is reached, even if that takes more than the comfortable jerk
MATCHING_TIME = 1.0  # s in which we may come up to a faster vehicle's speed


class Regimes:
    """Remembers to which vehicles the safe distance has been established, and gives the others a recovery margin."""

    def __init__(self) -> None:
        self._established: set[int] = set()
        self._brakings: deque[float] = deque(maxlen=SETTLING)

    def resume(self, snapshot: Snapshot) -> None:
        self._established = {track.id for track in snapshot.tracks if not (track.allowance or track.entering)}

    def observe(self, snapshot: Snapshot) -> Snapshot:
        ego, guard = snapshot.ego, snapshot.config.guard
        self._brakings.append(snapshot.braking)
        # While a person drives, every moment may be that of a hand-over.
        known = set() if ego is None or ego.manual else self._established
        self._established = {t.id for t in snapshot.tracks if t.id in known and not t.entering}
        if ego is None or len(self._established) == len(snapshot.tracks) or guard.cut_in == "strict":
            return snapshot
        own = committed(ego, snapshot, snapshot.stamp, snapshot.config)
        return snapshot._replace(tracks=tuple(self._judged(track, own, snapshot) for track in snapshot.tracks))

    def _judged(self, track: Track, own: LagCompensatedState, snapshot: Snapshot) -> Track:
        if track.id in self._established or track.entering or track.silent or not snapshot.config.guard.enabled:
            return track
        if shortfall(track, own, min(self._brakings), snapshot) <= 0:
            self._established.add(track.id)
            return track
        eased = moderate_limit(track, own, snapshot) - strict_limit(track, snapshot.config)
        return track._replace(allowance=max(eased, 0.0))


def shortfall(track: Track, own: LagCompensatedState, braking: float, snapshot: Snapshot) -> float:
    """By how much we are too close for the strict limit to hold until its next report is as late as usual."""
    wait = max(track.usual_age - (snapshot.stamp - track.report.stamp), 0.0) + SPARE_TIME
    stopping_point = own.after(0.0, PERIOD + wait).stopping_point(braking)
    return stopping_point + SPARE_ROOM - strict_limit(track, snapshot.config)


def moderate_limit(track: Track, own: LagCompensatedState, snapshot: Snapshot) -> float:
    """The limit behind a vehicle that brakes only moderately harder than it is seen to."""
    config, ours, report = snapshot.config, snapshot.braking, track.report
    if track.speed < 0:
        return -math.inf
    age, further = snapshot.stamp - report.stamp, config.guard.cut_in_braking
    seen = max(-track.acceleration, -(report.acceleration or 0.0), 0.0)
    theirs = seen + further
    # The filter smooths the noise, and the raw speed counts where it is lower than noise explains.
    speed = min(track.speed, report.speed + track.speed_error - seen * age) - config.guard.speed_error - further * age
    rear = LagCompensatedState(track.rear - further * age**2 / 2, max(speed, 0.0))
    # Our bumper is one lag and the ramp behind `own`.
    rear = rear.after(-theirs, config.actuator.delay + config.actuator.lag + present_ramp_time(snapshot))
    gap, closing = rear.position - own.position, own.speed - rear.speed
    least_gap = rear.stopping_point(theirs) - own.stopping_point(ours)
    if 0 < closing < (ours - theirs) * own.speed / ours:  # the speeds meet while both move
        least_gap = gap - closing**2 / (2 * (ours - theirs))
    elif closing > -MATCHING_TIME * further:  # braking adds nothing to a gap that is opening fast
        least_gap = min(least_gap, gap)
    return own.stopping_point(ours) + least_gap - margin(report, config)


def recovery_acceleration(track: Track, own: LagCompensatedState, snapshot: Snapshot) -> float:
    """The most at which the shortfall still shrinks. It is negative unless the vehicle is clearly the faster."""
    their_advance = track.speed * (1 + min(track.acceleration, 0.0) / leader_braking(snapshot.config))
    for_each_rate = snapshot.braking / max(own.speed, 1.0)  # the braking that wins one m/s of stopping distance
    rate = shortfall(track, own, snapshot.braking, snapshot) / RECOVERY_TIME + LEAST_RATE
    # Until the grade is learnt, the trusted braking is too low, and a rise may do some of the work unasked.
    unknown = snapshot.response.uncertainty(0.0) if snapshot.response else 0.0
    most = max(RECOVERY_BRAKING - 1.5 * unknown, LEAST_BRAKING)
    return (their_advance - own.speed) * for_each_rate - min(rate * for_each_rate, most)


def recovery_effort(track: Track) -> float:
    """How hard to work for the distance behind it, from 0 to 1."""
    return 1 - COURTESY * track.foreseen


def matching_braking(track: Track, own: LagCompensatedState, config: Config) -> float:
    """What it takes to come down to a steady vehicle's speed before the gap is tight."""
    closing = max(own.speed - track.speed, 0.0)
    gap = track.rear + track.speed * (config.actuator.delay + config.actuator.lag) - own.position
    room = gap - margin(track.report, config) - recovery_effort(track) * TIGHT * track.speed - closing * ONSET / 2
    return closing**2 / (2 * max(room, 0.5))


def urged_braking(track: Track, own: LagCompensatedState, snapshot: Snapshot) -> float:
    """More braking for a vehicle so close that it could not be answered in time, should it brake."""
    gap = track.rear - snapshot.ego.position if snapshot.ego and not track.entering else math.inf
    gap += max(track.speed - own.speed - PULLING_AWAY, 0.0) * RECOVERY_TIME
    return URGENCY * max(TIGHT - gap / max(own.speed, 1.0), 0.0)


def urgent_braking(track: Track, own: LagCompensatedState, snapshot: Snapshot) -> float:
    """What a vehicle calls for that is very close, or soon will be. Otherwise this is within comfort."""
    return matching_braking(track, own, snapshot.config) + urged_braking(track, own, snapshot) + RECOVERY_BRAKING


def without_gaining(track: Track, own: LagCompensatedState) -> float:
    """The most acceleration that does not make us faster than that vehicle."""
    return max(track.speed - own.speed, 0.0) / MATCHING_TIME
