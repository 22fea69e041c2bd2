"""--check makes the verdict the exit status."""

import json

import pytest

from dpc_ros.cli.main import main

TOO_CLOSE = """
duration: 3
cav: {position: -12, speed: 15}
drivers: {model: steady}
vehicles: [{position: 0, speed: 0}]
"""


@pytest.mark.parametrize(
    ("scenario", "flags", "status"), [("crash.yaml", ["--check"], 1), ("crash.yaml", [], 0), ("yellow", ["--check"], 0)]
)
def test_simulate(tmp_path, monkeypatch, scenario, flags, status):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "crash.yaml").write_text(TOO_CLOSE)
    assert main(["simulate", scenario, "--out", "out", *flags]) == status
    assert json.loads((tmp_path / "out/summary.json").read_text())["safe"] == (scenario == "yellow")


def test_run(graph):
    (graph.folder / "crash.yaml").write_text(TOO_CLOSE)
    run = graph.dpc("run", "crash.yaml", "--check", "--out", "out")
    assert graph.finish(run) == 1
    assert graph.output(run).splitlines()[-1].startswith("Report: ")
