"""Scoring on a folder of recordings."""

import json

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.core import load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.estimator.population import POPULATION
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.lab.evaluation.scoring import models, scoring
from dpc_ros.lab.evaluation.scoring.data import load_sources
from recorded_drivers import write_platoon, write_start_at_green


def run(folder, *words):
    return main(["evaluate", "--drivers", str(folder), "--out", str(folder.parent / "out"), *words])


def evaluate(folder):
    assert run(folder) == 0
    return json.loads((folder.parent / "out/drivers.json").read_text())


def test_scores_each_source_and_those_at_signals_apart(tmp_path, capsys):
    for seed in 0, 1:
        write_platoon(tmp_path / f"data/road/{seed}.csv", seed, ("1", "av2", "3", "4"), seconds=30)
    write_start_at_green(tmp_path / "data/light/lane.csv")
    summary = evaluate(tmp_path / "data")

    road, light = summary["sources"]["road"], summary["sources"]["light"]
    assert (road["drivers"], road["pairs"], road["contacts"], light["drivers"], light["pairs"]) == (6, 4, 0, 1, 0)
    assert summary["groups"]["At signals"]["rmse"] == light["rmse"]
    assert summary["groups"]["No signal"]["rmse"] == road["rmse"]
    assert len(road["rmse"]) == 6
    share = road["ours_over"]["constant speed"][1]
    assert 0 < share["interval"][0] < share["value"] < share["interval"][1] < 0.9
    assert light["ours_over"]["constant speed"][1]["interval"] is None
    assert 0.3 < road["rms_acceleration"]["value"] < 1.1
    assert f"{share['value']:.3f}" in capsys.readouterr().out
    assert evaluate(tmp_path / "data") == summary


def test_errors_are_those_that_arithmetic_gives(tmp_path):
    rows = [f"{n / 10},1,{5 * n / 10 + n * n / 400},{5 + n / 20},4.5" for n in range(200)]  # 0.5 m/s2
    (tmp_path / "one.csv").write_text("\n".join(["time,id,position,speed,length", *rows]))
    for hold_back in 0, 1:
        (source,) = load_sources(tmp_path, {tmp_path.name: hold_back})
        errors = scoring.score(source, scoring.baselines(source), []).errors
        assert errors["constant speed"][0] == pytest.approx(0.25 * (np.array([1, 3, 5]) + hold_back) ** 2, abs=1e-3)
    (source,) = load_sources(tmp_path, {})
    lead = np.array([1, 3, 5])
    missed = 0.25 * lead**2 - (lead - 2 * (1 - np.exp(-lead / 2)))
    assert (source.truth - models.decaying_acceleration(source))[4] == pytest.approx(missed, abs=0.02)


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_it_scores_what_the_controller_predicts(tmp_path, profile):
    write_platoon(tmp_path / "one.csv", names=("av1", "av2", "3"), seconds=20)
    (source,) = load_sources(tmp_path, {})
    config, live = load_config(profile), []
    aggregator, estimator = Aggregator(config), Estimator(config)
    for step in source.clips[0].steps:
        estimates = estimator.estimate(aggregator.snapshot(step.time, [], [track.report for track in step.raw], []))
        live += [estimates.leader_positions[9::20]] * len(step.scored)
    scored = models.registered(source, config) if profile == "paper" else models.Ours(source, config)(POPULATION)
    assert scored == pytest.approx(np.array(live), abs=1e-6)


def test_bad_input_is_refused_by_name(tmp_path, capsys):
    data = tmp_path / "data"

    def refused(cause, *words):
        assert run(data, *words) == 2
        assert cause in capsys.readouterr().err

    refused("cannot be read as a folder")
    data.mkdir()
    refused("has no .csv recording")
    write_platoon(data / "road/one.csv", seconds=4)
    refused("long enough")
    write_platoon(data / "road/one.csv", seconds=8)
    refused("raod", "--hold-back", "raod=1")
    for entry in "road", "road=nan", "road=-1", "=1":
        refused("SOURCE=SECONDS", "--hold-back", entry)
    refused("does not go with --quick", "--quick")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/drivers.md").write_text("mine")
    refused("so it is kept")
    (data / "road/two.signal.csv").write_text("time,phase,stop_line\n0,red,0\n")
    refused("two.signal.csv")
    (data / "road/two.csv").write_text("nothing,useful\n1,2\n")
    refused("two.csv")
