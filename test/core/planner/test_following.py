"""The room that the plan leaves for lost reports."""

import pytest

from dpc_ros.core import Ego, Vehicle, load_config
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.stage_data import Estimates, PastCommand, Snapshot
from dpc_ros.core.track import Track


def planned_braking(speed, leader):
    """The hardest in the whole plan, behind a leader that keeps its acceleration."""
    config = load_config()
    times = [step / 10 for step in range(1, config.mpc.horizon + 1)]
    positions = tuple(leader.position + leader.speed * t + leader.acceleration * t**2 / 2 for t in times)
    speeds = tuple(leader.speed + leader.acceleration * t for t in times)
    snapshot = Snapshot(0.0, config, Ego(0.0, 0.0, speed, 0.0), tracks=(leader,), sent=(PastCommand(-0.3, 0.0),))
    return -min(Planner(config).plan(Estimates(snapshot, (), positions, speeds)).accelerations)


@pytest.mark.parametrize(
    ("speed", "position", "leader_speed", "acceleration", "most"),
    [(2.0, 16.5, 2.0, 1.5, 0.6), (5.0, 23.0, 4.7, 2.0, 2.5)],
)
def test_seconds_of_room_for_lost_cams_are_won_in_comfort(speed, position, leader_speed, acceleration, most):
    report = Vehicle(1, 0.0, position, leader_speed, 4.5)
    assert planned_braking(speed, Track(1, position, leader_speed, acceleration, 3.3, False, report)) <= most
