"""The two promises: a release's names stay, and its files open. That release itself wrote or read each fixture."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from dpc_ros.cli.main import main
from dpc_ros.common.schema import declarations, flatten
from dpc_ros.core import load_config
from dpc_ros.onboard.vehicle.setup_file import load_setup
from public_names import public_names
from recorded_drivers import write_platoon


@pytest.fixture(params=sorted(Path(__file__).parent.glob("fixtures/release_*")), ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return request.param


@pytest.fixture
def second_release(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "fixtures/release_0.2", tmp_path / "release"))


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
    stored = yaml.safe_load(Path("vehicle.yaml").read_text())
    stored.pop("format", None)
    assert stored.items() <= loaded.items()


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


def test_calibrated_profile_keeps_its_values_and_drives(second_release):
    stored = flatten(yaml.safe_load(Path("calibration/profile.yaml").read_text()))
    stored.pop("profile", None)
    assert "actuator.brake_gain" in stored
    assert stored.items() <= load_config("calibration/profile.yaml").as_dict().items()
    assert main(["simulate", "scenario.yaml", "--profile", "calibration/profile.yaml", "--check"]) == 0


def test_each_scenario_of_a_search_still_runs(second_release):
    goals = json.loads(Path("search/search.json").read_text())["goals"]
    assert len(goals) == 4
    for goal in goals.values():
        assert main([*goal["closest"]["command"].split()[1:], "--check"]) == 0


def test_driver_scores_are_still_known_as_ours_and_lose_no_entry(second_release):
    before = json.loads(Path("drivers/drivers.json").read_text())
    write_platoon(Path("data/road/0.csv"), 0, ("1", "2", "3"), seconds=15)
    assert main(["evaluate", "--drivers", "data", "--out", "drivers"]) == 0
    assert flatten(before).keys() <= flatten(json.loads(Path("drivers/drivers.json").read_text())).keys()


def test_the_released_command_for_tuning_still_starts():
    command = [sys.executable, "-m", "dpc_ros.lab.evaluation.scoring.tuning", "--help"]
    assert "--hold-back" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
