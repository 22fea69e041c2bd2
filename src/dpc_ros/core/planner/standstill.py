"""One stop, then hold. A speed can be false and a position can drift, so neither alone releases the hold."""

import math

from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.stop_decision import stands_at_sign
from dpc_ros.core.stopping import rest_gap
from dpc_ros.core.track import Track
from dpc_ros.core.types import Ego

HOLD_COMMAND = -0.4  # m/s2
CREEPING = 0.35  # m/s, below which we finish the stop
STILL = 0.08  # m/s of our own speed that count as rest
LEADER_AT_REST = 0.15  # m/s
NEAR_ENOUGH = 0.8  # m from the place to stop
WORTH_MOVING = 1.5  # m of free room
DRIFT = 3.0  # m more, if the leader's speed never said that it moved
MOVING_OFF = 0.25  # m/s
LEAST_MOVE = 0.04  # m
SCATTER = 2.5  # standard deviations of a standing leader's reports
QUEUED = 10.0  # m within which the vehicle beyond the leader is of the same queue
MEMORY = 30  # reports over which they are averaged


def _queue_is_starting(snapshot: Snapshot) -> bool:
    """The vehicle just beyond the leader is moving off, which bears out the leader's speed as its position would."""
    leader, *others = snapshot.tracks
    return any(each.speed > 2 * MOVING_OFF and each.rear - leader.position < QUEUED for each in others[:1])


class Watch:
    """A standing leader's reports: where they scatter about, and whether they have begun to leave."""

    def __init__(self, leader: Track) -> None:
        self.id = leader.id
        self._stamp = leader.report.stamp
        self._place, self._variance, self._count = leader.report.position, 0.0, 1
        self._travel = 0.0  # m that its speeds add up to since it stood
        self.has_moved = False  # by its speed, at any time
        self.leaving = False
        self.held = False  # we have come to rest behind it

    def see(self, leader: Track, is_due_to_leave: bool) -> None:
        report = leader.report
        elapsed, self._stamp = report.stamp - self._stamp, report.stamp
        if elapsed <= 0:
            return
        moved = report.position - self._place
        self.has_moved |= leader.speed > LEADER_AT_REST
        if report.speed < MOVING_OFF:
            self._count = min(self._count + 1, MEMORY)
            self._place += moved / self._count
            self._variance += (moved**2 - self._variance) / (self._count - 1)
            self._travel, self.leaving = 0.0, False
            return
        self._travel += report.speed * elapsed
        # Few reports say little of their scatter.
        noise = SCATTER * math.sqrt(self._variance) * (1 + 4 / self._count)
        has_left = min(moved, self._travel) > max(noise, LEAST_MOVE) and moved > self._travel / 2
        # Waiting for that in a queue that is starting would cost each of its places half a second.
        self.leaving = has_left or (is_due_to_leave and self._travel > LEAST_MOVE and moved > self._travel - noise)


class Hold:
    def __init__(self) -> None:
        self._holding = False
        self._watch: Watch | None = None

    def holds(self, ego: Ego, place: float, estimates: Estimates) -> bool:
        """`place` is where we are to wait for a light or a junction."""
        if ego.speed > (2 * CREEPING if self._holding else CREEPING):
            self._holding, self._watch = False, None
            return False
        snapshot = estimates.snapshot
        at_place = place - ego.position < (WORTH_MOVING if self._holding else NEAR_ENOUGH)
        self._holding = self._behind_leader(ego, snapshot) or at_place or stands_at_sign(snapshot, self._holding)
        return self._holding

    def _behind_leader(self, ego: Ego, snapshot: Snapshot) -> bool:
        if not snapshot.tracks:
            self._watch = None
            return False
        leader = snapshot.tracks[0]
        if self._watch is None or self._watch.id != leader.id:
            self._watch = Watch(leader)
        watch = self._watch
        watch.see(leader, is_due_to_leave=_queue_is_starting(snapshot))
        # The filtered position follows false speeds a little, and the reported one is noisy: both must agree.
        position = leader.position if leader.silent else min(leader.position, leader.report.position)
        room = position - leader.length - rest_gap(leader, snapshot.config) - ego.position
        if watch.leaving and not leader.silent and room > -NEAR_ENOUGH:
            return False
        if not (self._holding and watch.held):
            watch.held = room < NEAR_ENOUGH and (leader.speed < LEADER_AT_REST or ego.speed < STILL)
            watch.has_moved = False
            return watch.held
        return room < WORTH_MOVING + (0.0 if watch.has_moved else DRIFT)
