"""The recorder in the live graph."""

import json
import os
import resource
import signal
import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import ReliabilityPolicy

from bag_tools import INPUTS, OUTPUTS, dpc, messages_of, recorded, results
from dpc_ros import msg
from dpc_ros.lab.bags import layout, writer
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.messages import topics
from dpc_ros.ros.messages.stamps import seconds

INDEPENDENT_READER = """
import collections, json, sys
sys.modules["dpc_ros"] = None
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
counts = collections.Counter()
with open(sys.argv[1], "rb") as stream:
    reader = make_reader(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
    for _, channel, _, message in reader.iter_decoded_messages():
        counts[channel.topic] += 1
        if channel.topic == "/platoon":
            settings = json.loads(message.settings)
print(json.dumps([counts, settings]))
"""


def test_an_independent_reader_decodes_every_topic_and_the_settings(tmp_path_factory):
    pytest.importorskip("mcap_ros2")
    made = recorded(tmp_path_factory)
    output = subprocess.check_output([sys.executable, "-c", INDEPENDENT_READER, made.bag / "bag_0.mcap"])
    counts, settings = json.loads(output)
    assert counts.keys() >= {*INPUTS, *OUTPUTS, "/diagnostics"}
    assert counts["/ego/state"] == len(results(made.run).time)
    assert settings == results(made.run).settings and settings["spacing.time_headway"] == 1.7
    assert sum(counts.values()) == len(messages_of(made.bag))  # which goes through metadata.yaml


@pytest.mark.parametrize("type_name", topics.TYPES.values())
def test_type_hashes_are_those_of_rosidl(type_name):
    file = layout.installed(type_name, "json")
    hashes = {entry["type_name"]: entry["hash_string"] for entry in json.loads(file.read_text())["type_hashes"]}
    assert layout.type_hash(type_name) == hashes[type_name]


def test_an_existing_bag_is_never_overwritten(tmp_path_factory, tmp_path, capsys):
    bag = recorded(tmp_path_factory).bag
    before = {file: file.read_bytes() for file in bag.iterdir()}
    assert dpc("run", "--record", bag, "--out", tmp_path) == 2
    assert "never overwritten" in capsys.readouterr().err
    with pytest.raises(FileExistsError):
        writer.BagWriter(bag, {})
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize(("bag", "cause"), [("out", "a folder of its own"), ("file/bag", "cannot hold a bag")])
def test_a_bad_place_is_refused_before_the_run(tmp_path, capsys, bag, cause):
    (tmp_path / "file").touch()
    assert dpc("run", "--record", tmp_path / bag, "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err


def test_a_stalled_then_killed_recorder_costs_the_run_nothing_and_the_bag_little(graph, tmp_path):
    egos, commands = graph.watch(msg.EgoState, "/car/ego/state"), graph.watch(msg.Command, "/car/command")
    platoons = graph.watch(msg.Platoon, "/car/platoon")
    run = graph.dpc("run", "--namespace", "car", "--record", "bag", "--out", "run")
    graph.until(lambda: len(egos) > 3)
    recorder = nodes_of(run.pid)["recorder"]
    listening = graph.until(
        lambda: [i for i in graph.node.get_subscriptions_info_by_topic("/car/plan") if i.node_name == "recorder"]
    )
    assert [info.qos_profile.reliability for info in listening] == [ReliabilityPolicy.BEST_EFFORT]

    os.kill(recorder, signal.SIGSTOP)
    before = len(commands)
    graph.until(lambda: sum(command.mode != "watchdog" for command in commands[before:]) >= 3)
    os.kill(recorder, signal.SIGCONT)
    change = Parameter("limits.speed_max", value=11.0).to_parameter_msg()
    graph.call(SetParameters, "/car/aggregator/set_parameters", parameters=[change])
    graph.until(lambda: sum('"limits.speed_max":11.0' in platoon.settings for platoon in platoons) > 25)

    os.kill(recorder, signal.SIGKILL)
    killed_at, before = seconds(egos[-1].header.stamp), len(egos)
    graph.until(lambda: len(egos) > before + 3 and "the run goes on without it" in graph.output(run))
    assert "recorder" not in nodes_of(run.pid)
    with Bag(tmp_path / "bag") as bag:
        assert bag.on(topics.PLAN)[-1].stamp > killed_at - 2.0
    assert dpc("replay", tmp_path / "bag", "--out", tmp_path / "again") == 0
    text = results(tmp_path / "again").text
    assert "was not closed" in text and "plans match" in text and "limits.speed_max to 11.0" in text


def test_a_write_that_fails_stops_only_the_recording(graph, tmp_path):
    egos, diagnostics = graph.watch(msg.EgoState, "/ego/state"), graph.watch(DiagnosticArray, "/diagnostics")
    run = graph.dpc("run", "--record", "bag", "--out", "run")
    graph.until(lambda: len(egos) > 12)
    limit = (tmp_path / "bag/bag_0.mcap").stat().st_size + 15_000
    resource.prlimit(nodes_of(run.pid)["recorder"], resource.RLIMIT_FSIZE, (limit, limit))
    message = "recording to bag has stopped: File too large"
    graph.until(lambda: any(message in report.status[0].message for report in diagnostics))
    before = len(egos)
    graph.until(lambda: len(egos) > before + 3)
    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130 and message in graph.output(run)
    assert len(results(tmp_path / "run").time) >= before
    assert dpc("replay", tmp_path / "bag", "--out", tmp_path / "again") == 0
    assert "plans match" in results(tmp_path / "again").text


def test_the_recorder_closes_the_bag_before_the_disk_is_full(graph, tmp_path):
    # No disk is small enough to fill, so the reserve is made larger than any.
    script = """
from dpc_ros.ros.node import process
from dpc_ros.nodes import recorder
def make():
    node = recorder.RecorderNode()
    node._writer._reserve = 2**80
    return node
process.run(make)
"""
    process = graph.start(sys.executable, "-c", script, "--ros-args", "-p", "bag:=bag")
    graph.until(lambda: "has stopped: the disk is nearly full" in graph.output(process))
    assert process.poll() is None
    assert all(message.topic == "/diagnostics" for message in messages_of(tmp_path / "bag"))
