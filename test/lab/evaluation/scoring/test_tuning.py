"""The fitting of the population, with one source left out at a time."""

import json

import numpy as np
import pytest

from dpc_ros.core.estimator.population import POPULATION, Population
from dpc_ros.lab.evaluation.scoring import tuning
from dpc_ros.lab.evaluation.scoring.data import load_sources
from dpc_ros.lab.evaluation.scoring.tuning import GREATEST, LEAST, START, Misfit, fit
from recorded_drivers import write_platoon, write_start_at_green


def test_the_shipped_habits_are_within_their_ranges():
    assert np.all((LEAST <= POPULATION) & (POPULATION <= GREATEST))


def test_the_fit_finds_habits_that_made_the_data(tmp_path):
    write_platoon(tmp_path / "one.csv", seconds=40)
    (source,) = load_sources(tmp_path, {})
    made = Population(*START)._replace(free_response_time=1.0, speed_gain=0.9)
    source.truth = Misfit(source).predict(made)
    misfit = Misfit(source)
    found = fit([misfit])
    assert np.sum(misfit(START) ** 2) == pytest.approx(1)
    assert np.sum(misfit(found) ** 2) < 0.01
    assert Population(*found).free_response_time == pytest.approx(1.0, abs=0.2)


def test_a_source_has_no_say_in_the_habits_that_score_it(tmp_path):
    def tuned(delay):
        write_start_at_green(tmp_path / "data/other/lane.csv", delay)
        tuning.main([str(tmp_path / "data"), "--out", str(tmp_path / "out")])
        return json.loads((tmp_path / "out/drivers.json").read_text())

    write_start_at_green(tmp_path / "data/late/lane.csv", 1.8)
    alike, unlike = (tuned(delay)["sources"]["late"]["ours_over"]["untuned"][1]["value"] for delay in (1.8, 0.0))
    assert alike < 0.9
    assert unlike > 1  # a fit that saw it could not do worse than the start
