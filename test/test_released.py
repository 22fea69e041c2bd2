"""The two promises: a release's names stay, and its files open. That release itself wrote or read each fixture."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import yaml

from dpc_ros.cli.main import main
from dpc_ros.core import load_config
from dpc_ros.files.schema import declarations
from dpc_ros.vehicle.setup_file import load_setup
from public_names import public_names


@pytest.fixture(params=sorted(Path(__file__).parent.glob("fixtures/release_*")), ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return request.param


def rows(file):
    return list(csv.DictReader(Path(file).read_text().splitlines()))


def test_no_public_name_has_gone(release):
    released = set(Path("public_names.txt").read_text().splitlines())
    assert len(released) > 300
    assert not released - set(public_names())


def test_settings_keep_their_values(release):
    stored = yaml.safe_load(Path("settings.yaml").read_text())
    del stored["profile"]
    assert stored.items() <= load_config("settings.yaml").as_dict().items()


def test_vehicle_file_keeps_its_values(release):
    loaded = {name: value for name, _, value in declarations(load_setup(Path("vehicle.yaml")))}
    assert yaml.safe_load(Path("vehicle.yaml").read_text()).items() <= loaded.items()


def test_scenario_gives_the_same_road(release):
    assert main(["simulate", "scenario.yaml", "--profile", "settings.yaml", "--out", "again"]) == 0
    before, after = rows("run/vehicles.csv"), rows("again/vehicles.csv")
    assert [(row["step"], row["name"]) for row in after] == [(row["step"], row["name"]) for row in before]
    # The second vehicle enters relative to the CAV, whose tuning may change.
    assert [float(row["position"]) for row in after] == pytest.approx([float(r["position"]) for r in before], abs=0.2)
    assert [row["phase"] for row in rows("again/trace.csv")] == [row["phase"] for row in rows("run/trace.csv")]


def test_run_folder_opens_whole(release):
    assert main(["report", "run", "--out", "again"]) == 0
    for table in ("trace.csv", "vehicles.csv"):
        pairs = zip(rows(f"run/{table}"), rows(f"again/{table}"), strict=True)
        # The gap is worked out again, from rounded positions.
        assert all({**old, "gap": ""}.items() <= {**new, "gap": ""}.items() for old, new in pairs)
    before, after = (json.loads(Path(folder, "summary.json").read_text()) for folder in ("run", "again"))
    assert before["settings"].items() <= after["settings"].items()
    assert before.keys() <= after.keys() and after["safe"]
    for name, value in before["figures"].items():
        assert after["figures"][name] == pytest.approx(value, abs=1e-4), name
    assert main(["simulate", "scenario.yaml", "--out", "run"]) == 0  # it is still known as ours


def test_evaluation_folder_is_resumed_and_keeps_the_runs_that_were_not_asked_for(release):
    def runs():
        lines = map(json.loads, Path("evaluation/runs.jsonl").read_text().splitlines()[1:])
        return {(run["family"], run["controller"]): run for run in lines}

    before = runs()
    words = ["--cases", "1", "--families", "cut_in", "--controllers", "default", "--workers", "1"]
    assert main(["evaluate", *words, "--out", "evaluation"]) == 0
    after = runs()
    assert after.keys() == before.keys()
    del before["cut_in", "default"]
    assert all(run.items() <= after[key].items() for key, run in before.items())
