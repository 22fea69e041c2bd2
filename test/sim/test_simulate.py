"""`simulate` from Python, `--change`, and the paper's figures."""

import csv
import json

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.core import InputError
from dpc_ros.sim import simulate


def test_simulate_gives_what_the_command_writes(tmp_path):
    changes = {"radio": {"delay": 0.3}, "vehicles[0].speed": 9}
    run = simulate("intersection", "default", {"spacing.time_headway": 1.5}, changes, duration=5, seed=1)
    run.save(tmp_path / "python")
    words = ["--set", "spacing.time_headway=1.5", "--change", "radio.delay=0.3", "--change", "vehicles[0].speed=9"]
    assert main(["simulate", *words, "--duration", "5", "--seed", "1", "--out", str(tmp_path / "command")]) == 0
    for name, columns in (("trace.csv", run.trace), ("vehicles.csv", run.vehicles)):
        assert (tmp_path / "python" / name).read_text() == (tmp_path / "command" / name).read_text()
        rows = list(csv.DictReader((tmp_path / "command" / name).read_text().splitlines()))
        assert list(columns) == list(rows[0]) and columns["speed"].tolist() == [float(row["speed"]) for row in rows]
    assert 9 in run.vehicles["speed"][run.vehicles["step"] == 0] and run.trace["mode"][-1] == "follow"
    stored = json.loads((tmp_path / "command/summary.json").read_text())
    assert run.summary == stored["figures"] | {name: stored[name] for name in ("verdict", "safe", "notes")}


def test_an_empty_road_has_no_gap_and_no_vehicles():
    run = simulate(changes={"vehicles": [], "cav": {"position": -200, "speed": 10}}, duration=1)
    assert np.isnan(run.trace["gap"]).all() and len(run.vehicles["name"]) == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"radio.dealy": 1}, "did you mean 'radio.delay'"),
        ({"radio.loss": 2}, "radio.loss must be"),
        ({"vehicles[9].speed": 1}, r"no vehicles\[9\]"),
        ({"vehicles[0].sped": 1}, "did you mean"),
    ],
)
def test_a_bad_change_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        simulate(changes=changes)


def test_the_figures_number_the_vehicles_as_the_paper_does(tmp_path):
    pytest.importorskip("matplotlib")
    from dpc_ros.results.folder import read_run
    from dpc_ros.results.paper_figures import draw

    run = simulate("paper_3", "paper", duration=5)
    run.save(tmp_path)
    figures = draw(read_run(tmp_path))
    lines = {line.get_label(): line.get_ydata() for line in figures["trajectories"].axes[0].lines}
    assert lines["CAV-1"][0] < lines["HDV-2"][0] < lines["HDV-3"][0]
    nearest = run.vehicles["name"] == run.vehicles["name"][0]
    assert figures["parameters"].axes[0].lines[0].get_ydata().tolist() == run.vehicles["eta"][nearest].tolist()

    words = ["report", str(tmp_path), "--figures", str(tmp_path / "figures")]
    assert main(words) == main(words) == 0
    assert {file.name for file in (tmp_path / "figures").iterdir()} == {
        f"{n}.{k}" for n in figures for k in ("svg", "pdf")
    }
    assert b"Type3" not in (tmp_path / "figures/speeds.pdf").read_bytes()
    (tmp_path / "figures/speeds.pdf").write_text("mine")
    assert main(words) == 2 and (tmp_path / "figures/speeds.pdf").read_text() == "mine"
