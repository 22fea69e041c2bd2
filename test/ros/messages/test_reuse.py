"""A message that is filled in again keeps nothing of what it held."""

import itertools
import sys

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from dpc_ros import msg
from dpc_ros.core import load_config
from dpc_ros.core.response import Response
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Line, PastCommand, Plan, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Command, Ego, Mode, Phase, Signal, Vehicle, Zone
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.wire import Wire

PLAIN = Track(1, 30.0, 9.0, 0.0, 0.0, False, Vehicle(1, 1.5, 29.0, 9.0, 4.0))
REPORT = Vehicle(7, 2.25, 50.0, 8.0, 5.0, -1.0, False, 1.8, 3.0, -0.5, 1.5)
FULL = Track(2, 51.0, 7.0, -0.5, 0.25, True, REPORT, 2.0, True, True, 0.5)
RED, GREEN = Signal(2.5, Phase.RED, 90.0, 1.0, 2.0, 3.0), Signal(1.0, Phase.GREEN, 200.0)
SNAPSHOTS = [
    Snapshot(0.5, load_config("paper"), None),
    Snapshot(
        1.5,
        load_config(),
        Ego(1.5, 1.0, 2.0),
        tracks=(PLAIN,),
        signal=GREEN,
        sent=(PastCommand(1.25, 0.5),),
        response=Response(0.0, 1.0, 1.0, 5.0),
        neighbours=(PLAIN,),
        other_signals=(RED,),
        zones=(Zone(1.0, 2.0, 8.0, False),),
    ),
    Snapshot(
        2.75,
        load_config(),
        Ego(2.75, 3.0, 4.0, -1.0, True, True),
        True,
        (FULL, PLAIN),
        RED,
        Line.STOP,
        (PastCommand(2.25, -1.0), PastCommand(2.5, -2.0)),
        Response(0.1, 0.9, 0.8, 4.0, tuple(map(float, range(9))), True),
        (FULL, FULL),
        (GREEN, RED),
        (Zone(5.0, 6.0, None, True), Zone(7.0, 8.0, 3.0, False)),
    ),
]


def test_a_reused_platoon_is_the_same_as_a_new_one():
    for earlier, later in itertools.permutations(SNAPSHOTS, 2):
        reused = convert.to_platoon(later, convert.to_platoon(earlier))
        assert repr(reused) == repr(convert.to_platoon(later))
        assert convert.from_platoon(reused) == later


def test_reused_estimates_plans_and_commands_say_only_what_is_new():
    drivers = DriverEstimate(1, (0.5, 0.25, 0.125)), DriverEstimate(2, (0.75, 0.5, 0.25))
    estimates, plan, command = msg.Estimates(), msg.Plan(), msg.Command()
    for count, mode in ((2, Mode.FOLLOW), (0, Mode.WAITING), (1, Mode.STOP), (2, Mode.GO)):
        snapshot, steps = SNAPSHOTS[count], [(float(first),) * count for first in range(3)]
        estimated = Estimates(snapshot, drivers[2 - count :], *steps[:2])
        planned = Plan(snapshot.stamp, -count / 2, mode, *steps)
        sent = Command(snapshot.stamp, -count / 2, count * 2.0, count / 4, mode)
        platoon = convert.to_platoon(snapshot)
        assert convert.from_estimates(convert.to_estimates(estimated, platoon, estimates)) == estimated
        assert convert.from_plan(convert.to_plan(planned, plan)) == planned
        assert convert.from_command(convert.to_command(sent, command)) == sent


@pytest.mark.parametrize("has_rosbags", [True, False])
def test_the_wire_reads_and_writes_what_rclpy_does(has_rosbags, monkeypatch):
    if has_rosbags:
        pytest.importorskip("rosbags")
    else:
        monkeypatch.setitem(sys.modules, "rosbags", None)
    platoons, estimates = Wire(msg.Platoon), Wire(msg.Estimates)
    outgoing = estimates.blank()
    for count, snapshot in enumerate(SNAPSHOTS * 2):
        heard = platoons.decode(serialize_message(convert.to_platoon(snapshot)))
        assert isinstance(heard, msg.Platoon) != has_rosbags and convert.from_platoon(heard) == snapshot
        drivers, steps = (DriverEstimate(1, (0.5, 0.25, 0.125)),) * (count % 3), (1.5,) * (count % 4)
        estimated = Estimates(snapshot, drivers, steps, steps)
        sent = estimates.encode(convert.to_estimates(estimated, heard, outgoing))
        assert convert.from_estimates(deserialize_message(sent, msg.Estimates)) == estimated
        assert convert.from_estimates(estimates.decode(sent)) == estimated
