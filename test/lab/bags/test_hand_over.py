"""replay.launch.py with `player:=rosbag2`. What rosbag2 is told is tested always, and what it does where it is."""

import importlib.util
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

import live
from bag_tools import FIXTURE, INPUTS, changed, dpc, messages_of, recorded, results, write_bag
from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.lab.bags import hand_over
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bags.playback import Controls, Playlist
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.dds import transport
from dpc_ros.ros.messages.stamps import seconds
from hosts import ADDRESSES

LAUNCH = ["ros2", "launch", "dpc_ros", "replay.launch.py"]
EARLY = 7  # s by which `ros2 bag record -a` was started before the drive

needs_rosbag2 = pytest.mark.skipif(
    not (importlib.util.find_spec("rosbag2_py") and shutil.which("ros2")),
    reason="rosbag2 is not installed: it comes with a full ROS 2 installation and has no wheel",
)


@pytest.fixture
def bag(tmp_path_factory):
    return recorded(tmp_path_factory).bag


def prepared(path, **controls):
    with Bag(path) as opened:
        return hand_over.prepared(opened, Controls(**controls), recorded=False)


def begun_early(bag, folder, storage="MCAP"):
    messages = [message for message in messages_of(bag) if message.topic in INPUTS]
    other = next(message for message in messages_of(bag) if message.topic == "/diagnostics")
    return write_bag(folder / "early", [changed(other, time=messages[0].time - EARLY * 10**9), *messages], storage)


def never_closed(bag, folder):
    (file,) = bag.glob("*.mcap")
    (folder / "killed").mkdir()
    (folder / "killed" / file.name).write_bytes(file.read_bytes()[:-100])
    return folder / "killed"


def two_laps(bag, folder):
    return write_bag(folder / "laps", messages_of(bag) * 2)


def on_another_clock(bag, folder):
    return write_bag(folder / "clock", [changed(m, time=m.time + 10**12) for m in messages_of(bag)])


def earlier_release(*_):
    return FIXTURE


def earlier_release_without_definitions(_, folder):
    return write_bag(folder / "bare", [changed(m, definition=" ", digest="none") for m in messages_of(FIXTURE)])


def test_rosbag2_plays_only_the_inputs_and_its_clock_does_not_run_before_them(bag):
    command = prepared(bag, loop=True).command("/car")
    assert {"--clock", "--loop", "--start-paused"} <= set(command) and "--delay" not in command
    played = [word for word in command if word.startswith("/car/")]
    assert played == ["/car" + topic for topic in (*INPUTS, "/sensor/detections", "/route/zones")]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (never_closed, "it was not closed"),
        (two_laps, "its time goes back"),
        (on_another_clock, "its stamps are from another clock"),
        (earlier_release, "its messages are from an earlier release"),
        (earlier_release_without_definitions, "its messages are from an earlier release"),
    ],
)
def test_a_bag_that_rosbag2_would_play_wrongly_is_refused(bag, tmp_path, make, cause):
    with pytest.raises(InputError, match=f"rosbag2 cannot play this bag: {cause}.*leave out player:=rosbag2"):
        prepared(make(bag, tmp_path))


def test_a_rate_at_which_cycles_are_lost_is_warned_of():
    assert not hand_over.warnings(Controls(rate=5.0)) and "loses cycles" in hand_over.warnings(Controls(rate=6.0))[0]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_the_start_counts_from_the_first_input(bag, tmp_path, storage):
    told = prepared(begun_early(bag, tmp_path, storage), start=2.0)
    first_input = next(message.time for message in messages_of(bag) if message.topic in INPUTS) / 10**9
    assert EARLY - 0.101 <= told.lead_in <= EARLY
    assert told.first == pytest.approx(first_input + 2.0, abs=0.101, rel=0)


@pytest.mark.parametrize(
    ("status", "reached", "loop", "failure"),
    [
        (0, 129.9, False, ""),
        (0, 110.0, False, "20.0 s before the bag's end"),
        (0, 129.9, True, "0.1 s before the bag's end"),
        (-9, 129.9, False, "0.1 s before the bag's end"),
        (1, -1.0, False, "before it had played anything"),
    ],
)
def test_only_playing_to_the_end_is_a_success(status, reached, loop, failure):
    assert hand_over.HandOver(first=100.0, last=130.0, loop=loop).failure(status, reached) == failure


@live.needs_launch
@pytest.mark.parametrize(("make", "rate"), [(never_closed, 3), (two_laps, 3), (lambda bag, _: bag, 20)])
def test_auto_is_our_own_player_and_loses_no_cycle(graph, bag, make, rate):
    process = graph.start(*LAUNCH, f"bag:={make(bag, graph.folder)}", f"rate:={rate}", "record:=again")
    assert graph.finish(process) == 0 and "[player-" in graph.output(process), graph.output(process)
    with Bag(graph.folder / "again") as again:
        commands = [again.read(entry) for entry in again.on("command")]
        assert (
            sum(command.mode not in ("waiting", "watchdog") for command in commands) >= len(again.on("ego/state")) - 1
        )
        assert len(again.on("ego/state")) >= 45


@needs_rosbag2
def test_the_launch_refuses_a_bag_of_release_0_1_before_any_node(graph):
    process = graph.start(*LAUNCH, f"bag:={FIXTURE}", "player:=rosbag2")
    assert graph.finish(process) == 1
    assert "from an earlier release" in graph.output(process) and "process started" not in graph.output(process)


def rosbag2_under(launch):
    runner = nodes_of(launch.pid)["rosbag2_runner"]
    return int(Path(f"/proc/{runner}/task/{runner}/children").read_text())


@needs_rosbag2
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_player_that_dies_fails_the_launch_with_the_cause(graph, bag, number):
    egos = graph.watch(msg.EgoState, "/ego/state")
    process = graph.start(*LAUNCH, f"bag:={bag}", "player:=rosbag2", "rate:=0.1")
    graph.until(lambda: len(egos) > 2)
    os.kill(rosbag2_under(process), number)
    assert graph.finish(process) == 1
    assert re.search(
        r"ros2 bag play ended with (signal|status) \d+, \d.\d s before the bag's end", graph.output(process)
    )


@needs_rosbag2
def test_one_pass_is_recorded_as_one_and_starts_where_our_player_does(graph, bag):
    early = begun_early(bag, graph.folder)
    for player in ("rosbag2", "dpc_ros"):
        process = graph.start(*LAUNCH, f"bag:={early}", f"player:={player}", "start:=2", f"record:={player}")
        assert graph.finish(process) == 0, graph.output(process)
    with Bag(graph.folder / "rosbag2") as theirs, Bag(graph.folder / "dpc_ros") as ours:
        assert [entry.stamp for entry in theirs.on("ego/state")][:10] == [e.stamp for e in ours.on("ego/state")][:10]
        assert 25 < len(theirs.on("ego/state")) < 35
    assert dpc("report", graph.folder / "rosbag2", "--out", graph.folder / "out") == 0
    assert "laps" not in results(graph.folder / "out").text


@needs_rosbag2
def test_nothing_brakes_between_laps_and_ctrl_c_is_no_failure(graph, bag):
    with Bag(bag) as opened:
        playlist = Playlist(opened)
    commands = graph.watch(msg.Command, "/command")
    process = graph.start(*LAUNCH, f"bag:={bag}", "player:=rosbag2", "loop:=true")

    def lap_starts():
        stamps = [seconds(command.header.stamp) for command in commands]
        return [index for index in range(1, len(stamps)) if stamps[index] < stamps[index - 1] - 1]

    graph.until(lambda: commands[lap_starts()[1] + 5])
    player = rosbag2_under(process)
    process.send_signal(signal.SIGINT)
    assert graph.finish(process) == 0 and not live.is_running(player)
    assert max(seconds(command.header.stamp) for command in commands) < playlist.last / 10**9 + 0.5
    for start in lap_starts()[:2]:
        around = commands[start - 5 : start + 5]
        assert min(command.acceleration for command in around) > -2, [(c.mode, c.acceleration) for c in around]


@needs_rosbag2
@pytest.mark.parametrize("network", [False, True])
def test_the_player_reaches_the_network_only_when_asked(hosts, graph, bag, network):
    hosts.plug("up")
    graph.until(hosts.have_link)
    variables = {transport.RANGE: "SUBNET", transport.PEERS: ADDRESSES["road"]}
    words = [f"bag:={bag}", "player:=rosbag2", f"network:={network}", "record:=again"]
    process = graph.start(*hosts.inside("car", **variables), *LAUNCH, *words)
    assert graph.finish(process) == 0, graph.output(process)
    assert (hosts.packets_sent("car") > 0) == network
    with Bag(graph.folder / "again") as again:
        assert any(again.read(entry).mode == "follow" for entry in again.on("command"))
