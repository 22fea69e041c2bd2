"""Every entrant gets the same inputs, and the baselines lack just what their names say."""

import json

import pytest

from dpc_ros.cli.main import main
from dpc_ros.core import Controller, Ego, Phase, Signal, Vehicle, load_config
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.controllers import Entrant
from dpc_ros.lab.evaluation.leader_only import LeaderOnly
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.results.folder import read_run
from dpc_ros.sim.road.road import Observation

OWN = """
from dpc_ros.core import Controller

class Wrapped:
    def __init__(self, config):
        self.inner = Controller(config)

    def step(self, *given, **more):
        return self.inner.step(*given, **more)

class OneLight:
    def __init__(self, config):
        pass

    def step(self, now, ego, vehicles, signal):
        return 0.0 if signal is None else -signal.stop_line / 100
"""


@pytest.fixture(autouse=True)
def own(tmp_path, monkeypatch):
    (tmp_path / "entrants.py").write_text(OWN)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("entrant", ["dpc_ros.core:Controller", "entrants:Wrapped"])
def test_our_controller_entered_as_a_users_ties_with_itself(entrant):
    case = make_case(Suite(), "successive_lights", 0)
    assert drive_case(case, entrant).run.frames == drive_case(case, "default").run.frames


def test_a_step_that_expects_one_signal_gets_the_next():
    entrant, lights = Entrant("entrants:OneLight", load_config(), ""), [Signal(0, Phase.RED, x) for x in (200, 100)]
    assert [entrant.step(0.0, Observation(Ego(0, 0, 5), [], heard)).acceleration for heard in (lights, [])] == [-1, 0]


def test_leader_only_does_not_see_the_queue_beyond_its_leader():
    def predicted(kind, count):
        vehicles = [Vehicle(1, 0.0, 40.0, 12.0, 5.0), Vehicle(2, 0.0, 75.0, 0.0, 5.0)]
        return kind(load_config()).step(0.0, Ego(0.0, 0.0, 12.0), vehicles[:count]).leader_positions[-1]

    assert predicted(LeaderOnly, 2) == predicted(Controller, 1) > predicted(Controller, 2) + 10


def test_kept_traces_are_runs_folders_and_are_made_up_for_on_resuming(tmp_path):
    words = ["evaluate", "--families", "stop_and_go", "--cases", "1", "--controllers", "default,no_learning"]
    words += ["--workers", "1", "--out", str(tmp_path)]
    assert main(words) == 0 and not (tmp_path / "traces").exists()
    assert main([*words, "--keep-traces"]) == 0
    lines = [json.loads(line) for line in (tmp_path / "runs.jsonl").read_text().splitlines()[-2:]]
    runs = {line["controller"]: read_run(tmp_path / line["trace"]) for line in lines}
    for line in lines:
        assert min(frame.gap for frame in runs[line["controller"]].frames) == pytest.approx(line["least_gap"], abs=1e-3)
    assert runs["default"].frames != runs["no_learning"].frames
