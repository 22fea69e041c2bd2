"""One stop, then hold. Only positions release the hold, because a speed reading can be false."""

import math

from dpc_ros.core.stage_data import Line, Snapshot
from dpc_ros.core.types import Ego

HOLD_COMMAND = -0.4  # m/s2
CREEPING = 0.35  # m/s, below which we finish the stop
LEADER_AT_REST = 0.15  # m/s
NEAR_ENOUGH = 0.8  # m from the place to stop
WORTH_MOVING = 1.5  # m of free room


def free_room(ego: Ego, snapshot: Snapshot) -> tuple[float, float]:
    """How far we may move up to the vehicle ahead, and to the stop line."""
    config = snapshot.config
    to_leader = to_line = math.inf
    if snapshot.tracks:
        leader = snapshot.tracks[0]
        # The filtered position follows false speeds a little, and the reported one is noisy: both must agree.
        position = leader.position if leader.silent else min(leader.position, leader.report.position)
        to_leader = position - leader.length - config.spacing.standstill_gap - ego.position
    if snapshot.signal and snapshot.line is Line.STOP:
        to_line = snapshot.signal.stop_line - config.light.stop_distance - ego.position
    return to_leader, to_line


def should_hold(holding: bool, ego: Ego, snapshot: Snapshot) -> bool:
    if ego.speed > (2 * CREEPING if holding else CREEPING):
        return False
    to_leader, to_line = free_room(ego, snapshot)
    if holding:
        return min(to_leader, to_line) < WORTH_MOVING
    leader_at_rest = bool(snapshot.tracks) and snapshot.tracks[0].speed < LEADER_AT_REST
    return to_line < NEAR_ENOUGH or (to_leader < NEAR_ENOUGH and (leader_at_rest or ego.speed < 0.02))
