"""The vehicle ahead, as the smooth problem sees it."""

import functools

import numpy as np

from dpc_ros.core.motion import Motion, last_command
from dpc_ros.core.planner.headway import GUARD_CLEARANCE, guard_room, guarded_gap
from dpc_ros.core.planner.solver import FAR, Array
from dpc_ros.core.planner.targets import GENTLE_STOP, Target
from dpc_ros.core.planner.yielding import yielding_stops
from dpc_ros.core.recovery import recovery_effort
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.stopping import LagCompensatedState, rest_gap, strict_limit, traffic_limit
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Ego

LONGEST_WAIT = 0.7  # s for which an overdue report is expected to stay out, at most
URGENT_ROOM = 1.0  # s of room for lost reports beyond which more is not worth harder braking than is comfortable
RECOVERY = 1.0  # m/s at which a clearance that was lost is won back
GAP_TOLERANCE = 4.0  # m; a gap that is short by more, as after a cut-in, is not fought harder
LEFT_AFTER = 2.0  # s from which the plan counts on a vehicle that is leaving the lane to be gone


@functools.lru_cache(maxsize=4)
def _times(horizon: int, delay: float) -> tuple[Array, Array, Array]:
    """Those of the prediction, those of the plan, and how far the plan's lie past the prediction's end."""
    predicted = np.arange(horizon + 1, dtype=np.float64) * PERIOD
    planned = predicted[1:] + delay
    return predicted, planned, np.maximum(planned - predicted[-1], 0.0)


def _carried_on(track: Track, times: Array) -> tuple[Array, Array]:
    """The rears and speeds of a vehicle that has no prediction: it keeps its speed, or goes on braking."""
    speeds = np.maximum(track.speed + min(track.acceleration, 0.0) * times, 0.0)
    return track.rear + (np.cumsum(speeds) - (speeds + speeds[0]) / 2) * PERIOD, speeds


def overdue_braking(snapshot: Snapshot, own: LagCompensatedState) -> float:
    """The even braking that keeps the guard silent, should an overdue report stay out for twice its age."""
    share = 0.0
    for track in snapshot.tracks:
        if track.coasting and own.speed > 0:
            spare = traffic_limit([track], snapshot.config) - own.stopping_point(snapshot.braking)
            to_come = min(2 * max(snapshot.stamp - track.report.stamp, PERIOD), LONGEST_WAIT)
            share = max(share, 1 - spare / (own.speed * to_come))
    return min(share, 1.0) * snapshot.braking


class Following:
    """The predicted leader, as a target and as the limit that the guard will set."""

    def __init__(self, estimates: Estimates, ego: Ego, own: LagCompensatedState, headway: float) -> None:
        self.snapshot = snapshot = estimates.snapshot
        self.ego, self.own, self.headway = ego, own, headway
        self.config = config = snapshot.config
        self.braking = snapshot.braking
        self.tracks = snapshot.tracks
        self.leader = leader = self.tracks[0]
        self.rest_gap = rest_gap(leader, config)
        self.times, self._planned_times, self._overrun = _times(config.mpc.horizon, config.actuator.delay)
        if leader.speed < 0:  # the gap at rest allows for its reversing
            self.rears, self.speeds = _carried_on(leader, self.times)
        else:
            self.rears = np.array((leader.position, *estimates.leader_positions)) - leader.length
            self.speeds = np.array((leader.speed, *estimates.leader_speeds))
        if leader.leaving:
            self._look_past_leader()

    def _look_past_leader(self) -> None:
        gone = self.times >= LEFT_AFTER
        rears, speeds = self.rears + FAR / 100, np.full(len(gone), self.config.limits.speed_max)
        if len(self.tracks) > 1:
            rears, speeds = _carried_on(self.tracks[1], self.times)
        self.rears, self.speeds = np.where(gone, rears, self.rears), np.where(gone, speeds, self.speeds)

    def gentle_rest(self) -> float:
        """Where we would stop if the leader braked gently from the end of its prediction, which we cannot see past."""
        return float(self.rears[-1] + self.speeds[-1] ** 2 / (2 * GENTLE_STOP) - self.rest_gap)

    def target(self, start: Motion) -> Target:
        config, headway = self.config, self.headway
        speeds = np.interp(self._planned_times, self.times, self.speeds)
        rears = np.interp(self._planned_times, self.times, self.rears) + self._overrun * speeds
        # A short headway gives way to the gap that the guard needs at this speed.
        needed = guarded_gap(self.leader, speeds, self.braking, config)
        widened = 0.0 if self.leader.allowance else needed - headway * speeds  # yielding wins that distance back
        positions = rears - np.maximum(self.rest_gap, widened)
        shortfall = start.position + start.speed * (headway + PERIOD) - positions[0]
        closing = max(start.speed - speeds[0], 0.0)
        # Only what is short at the leader's speed is forgiven: closing in fast is no cut-in.
        forgiven = shortfall - recovery_effort(self.leader) * (headway * closing + GAP_TOLERANCE)
        if forgiven > 0:
            positions += forgiven * np.minimum(speeds / max(speeds[0], 0.1), 1.0)
        return Target(positions, speeds)

    def stopping_limit(self, present_stop: float) -> Array:
        """At each step, how far on we may plan to be able to come to rest."""
        leader, limit = self.leader, traffic_limit(self.tracks, self.config)
        if leader.silent or leader.speed < 0:
            return np.full(len(self.times) - 1, limit - GUARD_CLEARANCE / 2)
        planned = self._behind(leader, self.rears, self.speeds, present_stop, limit)
        if leader.entering and (guarded := next((track for track in self.tracks if not track.entering), None)):
            planned = np.minimum(planned, self._behind(guarded, *_carried_on(guarded, self.times), present_stop, limit))
        if leader.usual_age > URGENT_ROOM:
            comfortable = self.own.stopping_point(self.config.comfort.braking)
            planned = np.maximum(planned, min(comfortable, limit - GUARD_CLEARANCE - URGENT_ROOM * leader.speed))
        # No braking moves a place of rest back, and the guard's limit never asks for that.
        return np.maximum.accumulate(planned)

    def _behind(self, track: Track, rears: Array, speeds: Array, present_stop: float, limit: float) -> Array:
        planned: Array = rears[:-1] + guard_room(track, speeds[:-1], self.config)
        snapshot = self.snapshot
        inside = track.entering or (track.allowance and present_stop > strict_limit(track, self.config))
        if inside and (deficit := present_stop - planned[0]) > 0:
            previous = last_command(self.ego, snapshot.commands)
            return np.maximum(planned, yielding_stops(track, deficit, self.own, previous, snapshot))
        # Lost clearance is won back gently, as far as the guard itself is not at stake.
        if (lost := min(present_stop, limit) - planned[0]) > 0:
            planned += np.maximum(lost - RECOVERY * self.times[:-1], 0.0)
        return planned
