"""`dpc simulate` and `dpc report`, and the one line that bad input gets."""

import csv
import json
import subprocess
import sys

import pytest

from dpc_ros.cli.main import main
from dpc_ros.sim.road.scenario import scenario_folder


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in scenario_folder().glob("*.yaml") if "paper" not in path.stem)
)
def test_shipped_scenario_is_driven_safely(tmp_path, name):
    assert main(["simulate", name, "--out", "out"]) == 0
    assert "no contact" in json.loads((tmp_path / "out/summary.json").read_text())["verdict"]
    with (tmp_path / "out/trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {"time", "position", "speed", "command", "gap", "mode"} <= set(rows[0])
    if name == "intersection":
        assert any(row["mode"] == "hold" and row["phase"] == "red" for row in rows)
        assert float(rows[-1]["position"]) > 0


def test_same_seed_gives_the_same_trace_and_the_report_can_be_remade(tmp_path):
    for folder, seed in (("a", "1"), ("b", "1"), ("c", "2")):
        assert main(["simulate", "--duration", "3", "--seed", seed, "--set", "mpc.horizon=20", "--out", folder]) == 0
    a, b, c = ((tmp_path / folder / "trace.csv").read_text() for folder in "abc")
    assert a == b != c
    (tmp_path / "a/report.html").unlink()
    assert main(["report", "a"]) == 0
    assert (tmp_path / "a/report.html").stat().st_size > 10_000


@pytest.mark.parametrize("command", ["run", "simulate"])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["paper3"], "did you mean 'paper_3'"),
        (["missing.yaml"], "missing.yaml"),
        (["--profile", "papr"], "did you mean 'paper'"),
        (["--set", "limits.speed_max"], "--set takes KEY=VALUE"),
        (["--set", "actuator.lag=-1"], "actuator.lag must be a number from 0 to 1.5 s"),
        (["--duration", "nan"], "--duration must be more than 0"),
        (["--duration", "soon"], "--duration"),
        (["--recording", "missing.csv"], "missing.csv"),
        (["--behind", "3"], "applies to a recording"),
        (["--out", "/dev/null/out"], "/dev/null/out"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, command, words, message):
    assert main([command, *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_simulating_loads_no_ros():
    script = (
        "import sys, dpc_ros.cli.main as m; m.main(['simulate', '--duration', '1']); sys.exit('rclpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0
