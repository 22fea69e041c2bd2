"""A user's predictors and planners, through the public names alone."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import recorded_drivers
from dpc_ros.cli.main import main
from dpc_ros.core import Controller, Ego, InputError, Vehicle, load_config, register_planner, register_predictor
from dpc_ros.sim import simulate

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PREDICTOR = ["--plugin", str(EXAMPLES / "fading_acceleration.py"), "--set", "prediction.model=fading"]
POLICY = ["--plugin", str(EXAMPLES / "linear_policy.py"), "--set", "mpc.problem=linear"]


def answering(answer):
    class Model:
        def __init__(self, config):
            pass

        def predict(self, *given):
            return answer(*given)

        plan = predict

    register_predictor("test", Model)
    register_planner("test", Model)


def follow(settings, steps=20):
    controller = Controller(load_config("default", settings))
    reports = [(n / 10, Ego(n / 10, n, 10.0), [Vehicle(4, n / 10, 40.0 + n, 10.0, 5.0)]) for n in range(steps)]
    return controller, [controller.step(*report) for report in reports]


def dpc(folder, *words, status=0, **environment):
    """In a process of its own, where nothing is registered."""
    command = ["env", *(f"{k}={v}" for k, v in environment.items()), sys.executable, "-m", "dpc_ros.cli.main", *words]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert ended.returncode == status, ended.stdout + ended.stderr
    return ended.stdout + ended.stderr


def test_a_planner_gets_our_tracks_and_its_predictors_answer():
    seen = []

    def answer(snapshot, *prediction):
        seen.append((snapshot, *prediction))
        return np.float32(-0.5) if prediction else (np.full(50, 70.0), [1] * 50)

    answering(answer)
    controller, commands = follow({"prediction.model": "test", "mpc.problem": "TEST", "actuator.learn": False})
    snapshot, prediction = seen[-1]
    leader = snapshot.tracks[0]
    assert (leader.id, leader.position, leader.speed, leader.length) == pytest.approx((4, 59, 10, 5), abs=0.01)
    assert prediction == ((70.0,) * 50, (1.0,) * 50) and commands[-1].leader_positions == prediction[0]
    assert commands[-1].acceleration == -0.5 and not controller.diagnostics


NONSENSE = [
    lambda *_: 1 / 0,
    lambda *_: sys.exit(1),
    lambda *_: None,
    lambda *_: "1.0",
    lambda *_: True,
    lambda *_: math.nan,
    lambda *_: ([1.0] * 49, [1.0] * 49),
    lambda *_: ([math.nan] * 50, [1.0] * 50),
    lambda *_: ([1e300] * 50, [1.0] * 50),
    lambda *_: ([60.0] * 50, [math.inf] * 50),
]


@pytest.mark.parametrize("answer", NONSENSE)
def test_a_failing_model_is_counted_and_ends_in_a_safe_command(answer):
    answering(answer)
    controller, commands = follow({"prediction.model": "test"})
    assert controller.diagnostics["predictions_failed"] == 20
    assert commands == follow({"prediction.model": "constant_speed"})[1]
    controller, commands = follow({"mpc.problem": "test", "actuator.learn": False})
    assert controller.diagnostics["plans_failed"] == 20
    assert (commands[0].acceleration, commands[-1].acceleration) == pytest.approx((-0.2, -2.5))


def test_a_runs_notes_name_the_model_that_failed_and_why():
    answering(lambda *_: {}["gain"])
    run = simulate(settings={"mpc.problem": "test"}, duration=1)
    assert "In 11 steps the planner 'test' failed: KeyError: 'gain'" in run.summary["notes"]


@pytest.mark.parametrize("scenario", ["intersection", "emergency_brake"])
def test_the_guard_shields_a_planner_that_wants_full_throttle(scenario):
    answering(lambda *_: 1e9)
    run = simulate(scenario, settings={"mpc.problem": "test"})
    assert run.summary["safe"] and run.summary["guard_interventions"] and run.trace["command"].max() <= 3


@pytest.mark.parametrize(
    ("name", "factory", "cause"),
    [
        ("adaptive", lambda config: None, "already registered"),
        ("os:system", lambda config: None, "lower-case letters"),
        ("no_method", dict, "with a predict method"),
    ],
)
def test_a_bad_registration_is_refused(name, factory, cause):
    with pytest.raises(InputError, match=cause):
        register_predictor(name, factory)


def test_a_model_that_cannot_be_made_is_refused_at_the_start_and_bridged_later():
    register_planner("unmade", lambda config: 1 / 0)
    with pytest.raises(InputError, match="'unmade' cannot be made: ZeroDivisionError"):
        Controller(load_config("default", {"mpc.problem": "unmade"}))
    controller, _ = follow({})
    controller.configure({"mpc.problem": "unmade"})
    assert controller.step(2.0, Ego(2.0, 20.0, 10.0)).mode == "no_solution"


@pytest.mark.parametrize("name", ["trap", "trap:Mine", "trap.py"])
def test_a_name_never_imports_code(tmp_path, name):
    (tmp_path / "trap.py").write_text("open('sprung', 'w')")
    (tmp_path / "settings.yaml").write_text(f"prediction: {{model: '{name}'}}")
    assert "loaded with --plugin" in dpc(tmp_path, "simulate", "--profile", "settings.yaml", status=2)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("source", "cause"), [("absent.py", "no such plug-in"), ("absent", "No module"), ("broken.py", "SyntaxError")]
)
def test_a_plugin_that_does_not_load_is_one_line(tmp_path, source, cause):
    (tmp_path / "broken.py").write_text("def (")
    (line,) = dpc(tmp_path, "simulate", "--plugin", source, status=2).splitlines()
    assert cause in line


def test_an_installed_entry_point_needs_no_flag(tmp_path):
    about = tmp_path / "site/coast-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: coast\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[dpc_ros.planners]\ncoast = coast:Coast\n")
    (tmp_path / "site/coast.py").write_text(
        "class Coast:\n def __init__(self, config): pass\n def plan(self, snapshot, prediction): return -9"
    )
    path = ":".join([str(tmp_path / "site"), *filter(None, sys.path)])
    dpc(tmp_path, "simulate", "--set", "mpc.problem=coast", "--duration", "5", PYTHONPATH=path)
    assert json.loads((tmp_path / "runs/latest/summary.json").read_text())["figures"]["final_speed"] == 0


def test_the_examples_drive_safely_and_their_run_opens_without_them(tmp_path):
    dpc(tmp_path, "simulate", *PREDICTOR, *POLICY, "--check")
    settings = json.loads((tmp_path / "runs/latest/summary.json").read_text())["settings"]
    assert (settings["prediction.model"], settings["mpc.problem"]) == ("fading", "linear")
    dpc(tmp_path, "report", "runs/latest")
    assert "fading" in (tmp_path / "runs/latest/report.html").read_text()


def test_the_suite_uses_a_plugin_notices_its_change_and_counts_its_failures(tmp_path):
    (tmp_path / "mine.py").write_text((EXAMPLES / "fading_acceleration.py").read_text())
    words = ["evaluate", "--plugin", "mine.py", *PREDICTOR[2:], "--families", "stop_and_go", "--cases", "1"]
    words += ["--controllers", "default", "--workers", "1", "--out", "out"]

    def figures():
        summary = json.loads((tmp_path / "out/summary.json").read_text())
        assert summary["plugins"] == ["mine.py"] and "--plugin mine.py" in summary["worst"][0]["command"]
        return summary["groups"]["stop_and_go"]["controllers"]["default"]

    dpc(tmp_path, *words)
    assert figures()["model_failures"]["count"] == 0
    (tmp_path / "mine.py").write_text((tmp_path / "mine.py").read_text().replace("tracks[0]", "tracks[100]"))
    assert "Dropped 1 earlier runs" in dpc(tmp_path, *words)
    assert figures()["model_failures"]["count"] == 1


def test_a_predictor_is_scored_on_recorded_drivers_under_its_name(tmp_path):
    recorded_drivers.write_platoon(tmp_path / "data/road/one.csv")
    assert main(["evaluate", "--drivers", str(tmp_path / "data"), *PREDICTOR, "--out", str(tmp_path / "out")]) == 0
    errors = json.loads((tmp_path / "out/drivers.json").read_text())["groups"]["All"]["rmse"]
    own, same_law, plain = (errors[m][1]["value"] for m in ("model fading", "decaying acceleration", "constant speed"))
    assert own == pytest.approx(same_law, rel=0.1) and own < plain


def test_configure_takes_effect_at_the_next_step_or_changes_nothing():
    assert Controller().response is None
    controller, _ = follow({})
    assert 0 < controller.response.braking <= 5
    with pytest.raises(InputError, match="time_headway"):
        controller.configure({"limits.speed_max": 2.0, "spacing.time_headway": -1})
    untouched, _ = follow({})
    assert controller.step(2.0, Ego(2.0, 20.0, 10.0)) == untouched.step(2.0, Ego(2.0, 20.0, 10.0))
    controller.configure({"limits": {"speed_max": 2.0}})
    controller.configure({"comfort.jerk": 3})
    slowed, usual = (each.step(2.1, Ego(2.1, 21.0, 10.0)).acceleration for each in (controller, untouched))
    assert slowed < usual - 0.3
