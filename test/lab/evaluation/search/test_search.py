"""dpc evaluate --search finds faults that were put in on purpose, and its counterexamples run again."""

import dataclasses
import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.schema import build
from dpc_ros.core import load_config
from dpc_ros.lab.evaluation.cases import Case, Suite, make_case
from dpc_ros.lab.evaluation.search.hunt import Campaign, Candidate, load_cma, margins_of
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.sim.road.scenario import Scenario, load_scenario

DPC = [sys.executable, "-m", "dpc_ros.cli.main"]
FLATTERED_BRAKES = ["--set", "actuator.brake_gain=2.5", "--set", "actuator.gain_error=0.01"]
OWN = """
class Own:
    def __init__(self, config):
        pass

    def step(self, now, ego, vehicles, signal):
        return {}
"""


def dpc(folder, *words):
    return subprocess.run([*DPC, *words], cwd=folder, capture_output=True, text=True, timeout=600)


def test_it_finds_a_planted_fault_and_simulate_reproduces_the_find(tmp_path):
    ended = dpc(tmp_path, "evaluate", "--search", "40", "--workers", "2", *FLATTERED_BRAKES)
    assert ended.returncode == 1, ended.stdout + ended.stderr
    found = json.loads((tmp_path / "runs/search/search.json").read_text())
    assert found["runs"] == 40
    counterexample = found["goals"]["contact"]["finds"][0]
    assert counterexample["command"] in ended.stdout
    words = shlex.split(counterexample["command"])[1:]
    again = dpc(tmp_path, *words, "--check")
    assert again.returncode == 1 and "touched the vehicle ahead" in again.stdout, again.stdout + again.stderr

    case = Case("again", load_scenario(str(tmp_path / words[1]), {}), load_config(tmp_path / words[3]))
    assert margins_of(case)["contact"] == pytest.approx((counterexample["margin"], counterexample["time"]), abs=1e-3)


def test_the_outcome_does_not_depend_on_the_workers_and_is_never_written_over(tmp_path):
    for workers in "12":
        assert dpc(tmp_path, "evaluate", "--search", "3", "--unguided", "--workers", workers, "--out", workers).stdout
    one, two = ({file.name: file.read_text() for file in (tmp_path / name).glob("*.yaml")} for name in "12")
    assert one == two and len(one) >= 8
    refused = dpc(tmp_path, "evaluate", "--search", "3", "--out", "1")
    assert refused.returncode == 2 and "not empty" in refused.stderr


def test_the_optimiser_reaches_a_corner_that_random_draws_miss():
    def margin(candidate):  # four things at once, each in the last tenth of its range
        scenario = candidate.case(Suite()).scenario
        radio, car = scenario.radio, scenario.car
        shares = radio.delay / 0.4, radio.loss / 0.3, (1.3 - car.brake_gain) / 0.6, (90 - car.power) / 60
        return sum(max(0.9 - share, 0.0) for share in shares) - 1e-9

    campaign, margins = Campaign("contact", np.random.default_rng(0), load_cma()), []
    while not campaign.over:
        margins += (batch := [margin(candidate) for candidate in campaign.ask()])
        campaign.tell(batch)
    assert min(margins) < 0 < min(margin(Candidate((), seed)) for seed in range(len(margins)))


RED = {"stop_line": 120.0, "start": "red", "remaining": 15.0}
STOPPING = [{"gap": 33.0, "speed": 15.0, "script": [{"time": 3.0, "speed": 0.0, "rate": 8.0}]}]


@pytest.mark.parametrize(
    ("road", "answer", "failed"),
    [
        ({"light": RED}, None, []),
        ({"vehicles": STOPPING}, None, []),
        ({"light": RED}, "0.0", ["red_entry"]),
        ({"route": {"stop_signs": [{"stop_line": 120.0}]}}, "0.0", ["red_entry"]),
        ({"vehicles": STOPPING}, "0.0", ["contact"]),
        ({"vehicles": [{"gap": 3.0, "speed": 0.0, "enters": 1.0}]}, "0.0", []),
        ({}, "-4.5 if 2 < now < 4 else 0.0", ["needless_braking"]),
        ({}, "-2.0", ["stuck"]),
        ({"cav": {"position": 0.0, "speed": 0.0, "engages": 8.0}}, None, []),
        ({"cav": {"position": 0.0, "speed": 0.0, "engages": 8.0}}, "-2.0", ["stuck"]),
    ],
)
def test_each_goal_knows_its_fault_and_no_other(road, answer, failed, tmp_path, monkeypatch):
    module = f"own_{tmp_path.name}"
    (tmp_path / f"{module}.py").write_text(OWN.format(answer))
    monkeypatch.syspath_prepend(tmp_path)
    scenario = build(Scenario, {"cav": {"position": 0.0, "speed": 15.0}, "duration": 20.0, **road})
    margins = margins_of(Case("goal", scenario, load_config()), f"{module}:Own" if answer else "default")
    assert [goal for goal, margin in margins.items() if margin.value < 0] == failed


def test_anything_is_valid_at_its_extremes_and_keeps_to_the_assumptions():
    corners = np.random.default_rng(0).choice([-1.0, 2.0], size=(60, 100))
    cases = [Candidate(tuple(corner), 0).case(Suite()) for corner in corners.tolist()]
    for case in cases + [make_case(Suite(), "anything", index) for index in range(60)]:
        scenario, guard = case.scenario, case.config.guard
        assert all(m.rate <= guard.leader_braking and m.speed >= 0 for v in scenario.vehicles for m in v.script)
        assert 3 * scenario.radio.position_noise <= guard.position_error + 1e-9
        assert scenario.sensor.range or (scenario.radio.connected == 1 and scenario.radio.states_error)
        assert all(light.yellow == case.config.light.yellow_duration for light in scenario.route.lights)
        assert dataclasses.astuple(scenario.actuator) == (None, None)


def hand_overs(count):
    cases = (make_case(Suite(), "anything", index) for index in range(count))
    return [case for case in cases if case.scenario.cav.engages]


def test_a_third_of_anything_is_handed_over_and_a_close_leader_then_brakes_moderately():
    cases, close = hand_overs(600), 0
    assert 160 < len(cases) < 240
    for case in cases:
        cav, spacing = case.scenario.cav, case.config.spacing
        gaps = [vehicle.gap for vehicle in case.scenario.vehicles if not vehicle.enters]
        if gaps and min(gaps) < spacing.standstill_gap + spacing.time_headway * cav.speed:
            close += 1
            early = (m for vehicle in case.scenario.vehicles for m in vehicle.script if m.time < cav.engages + 8)
            assert all(m.rate <= 2 for m in early if m.until is None)
    assert close > 40


def test_the_person_hands_over_nothing_that_is_already_lost():
    for case in hand_overs(120):
        scenario = dataclasses.replace(case.scenario, duration=case.scenario.cav.engages)
        frames = drive_case(dataclasses.replace(case, scenario=scenario), "idm").run.frames
        assert {frame.mode for frame in frames[:-1]} == {"manual"}
        last = frames[-1]
        assert last.time == pytest.approx(scenario.cav.engages, abs=0.11)
        assert last.gap is None or last.gap > max(0.6 * last.speed, 2.0)
        assert last.stop_line is None or last.stop_line - last.position > last.speed**2 / (2 * 1.6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--search", "0"], "--search must be from 1"),
        (["--unguided"], "needs --search"),
        (["--search", "--families", "cut_in"], "its own roads"),
        (["--search", "--set", "guard.enable=1"], "guard.enabled"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(words, cause, tmp_path, capsys):
    assert main(["evaluate", *words, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()
