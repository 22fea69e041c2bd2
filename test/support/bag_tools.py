"""One bag from the live graph for all tests to share, and copies of it as other tools would have written them."""

import csv
import functools
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from dpc_ros.cli.main import main
from live import Graph

rosbag2 = pytest.importorskip("rosbags.rosbag2")
mcap_reader = pytest.importorskip("mcap.reader")

FIXTURE = Path(__file__).parents[1] / "fixtures" / "bag_0.1"
INPUTS = ("/ego/state", "/v2x/vehicles", "/v2x/signal")
OUTPUTS = ("/platoon", "/estimates", "/plan", "/command")


@functools.cache
def _record(base):
    folder = base / "recorded"
    folder.mkdir()
    graph = Graph(folder)
    try:
        process = graph.clocked_run(
            "--duration", 5, "--set", "spacing.time_headway=1.7", "--record", "bag", "--out", "run"
        )
        assert graph.finish(process) == 0, graph.output(process)
    finally:
        graph.close()
    return SimpleNamespace(bag=folder / "bag", run=folder / "run")


def recorded(tmp_path_factory):
    return _record(tmp_path_factory.getbasetemp())


def dpc(*words):
    return main([str(word) for word in words])


def results(folder):
    """The summary's entries, and the trace's columns."""
    with (folder / "trace.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    numbers = columns.keys() - {"mode", "recorded_mode", "phase"}
    columns |= {name: np.array([float(cell or "nan") for cell in columns[name]]) for name in numbers}
    summary = json.loads((folder / "summary.json").read_text())
    return SimpleNamespace(**columns, **summary, text=" ".join([summary["verdict"], *summary["notes"]]))


def messages_of(bag):
    """Read by rosbags alone. Each has topic, type, definition, digest, time and data."""
    with rosbag2.Reader(bag) as reader:
        return [
            SimpleNamespace(
                topic=c.topic,
                type=c.msgtype,
                definition=c.msgdef.data,
                digest=c.digest or "none",
                time=t,
                data=bytes(d),
            )
            for c, t, d in reader.messages()
        ]


def changed(message, **fields):
    return SimpleNamespace(**{**vars(message), **fields})


def write_bag(path, messages, storage="MCAP", compression="NONE"):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for m in messages:
            if m.topic not in connections:
                connections[m.topic] = writer.add_connection(m.topic, m.type, msgdef=m.definition, rihs01=m.digest)
            writer.write(connections[m.topic], m.time, m.data)
    return path
