"""dpc evaluate, as a user runs it."""

import json
import shlex
import signal
import subprocess
import sys
import time

import pytest

from dpc_ros.lab.evaluation.families import FAMILIES

DPC = [sys.executable, "-m", "dpc_ros.cli.main"]
SMALL = ["--families", "cut_in,yellow_dilemma", "--controllers", "idm,acc", "--cases", "3"]
OWN = """
class Own:
    def __init__(self, config):
        self.limit = config.limits.speed_max

    def step(self, now, ego, vehicles, signal):
        return {}
"""


@pytest.fixture
def evaluate(tmp_path):
    def run(*words, status=0):
        ended = subprocess.run([*DPC, "evaluate", *words], cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert ended.returncode == status, ended.stdout + ended.stderr
        return ended

    return run


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_quick_suite_finds_default_safe(evaluate, tmp_path):
    printed = evaluate("--quick", "--out", "out", "--workers", "2").stdout
    figures, page = summary(tmp_path / "out"), (tmp_path / "out/report.html").read_text()
    assert (figures["runs"], figures["safe"], list(figures["groups"])) == (21 * len(FAMILIES), True, ["all", *FAMILIES])
    controllers = figures["groups"]["all"]["controllers"]
    assert list(controllers) == ["default", "paper", "constant_speed", "no_learning", "leader_only", "idm", "acc"]
    assert controllers["default"]["unfinished"]["count"] == 0
    # The published method does not see the light.
    assert controllers["paper"]["avoidable_red_entries"]["count"] > 0
    assert (
        controllers["default"]["prediction_error_3s"]["mean"]
        < controllers["constant_speed"]["prediction_error_3s"]["mean"]
    )
    shown = f"{figures['groups']['all']['default_against']['idm']['energy']['percent']:+.1f}%"
    assert shown in page and shown in printed and shown in (tmp_path / "out/results.md").read_text()
    assert "<svg" in page and figures["worst"][0]["command"] in page and "SQP" not in printed


def test_an_interrupted_evaluation_resumes_to_the_figures_of_any_number_of_workers(evaluate, tmp_path):
    words = [*SMALL, "--cases", "8"]
    evaluate(*words, "--out", "whole", "--workers", "2")
    runs = tmp_path / "parts/runs.jsonl"
    # A controller that waits for a file holds the evaluation open for as long as the test needs.
    waiting = "0 if __import__('os').path.exists('go') else __import__('time').sleep(0.05) or 0"
    (tmp_path / "own.py").write_text(OWN.format(waiting))
    command = [*DPC, "evaluate", *words, "--add", "own:Own", "--out", "parts", "--workers", "1"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while not (runs.exists() and runs.read_text().count("\n") > 2):
            assert process.poll() is None
            time.sleep(0.01)
        refused = evaluate(*words, "--out", "parts", status=2)
        process.send_signal(signal.SIGINT)
        (tmp_path / "go").touch()
    assert process.returncode == 130 and "another evaluation" in refused.stderr
    assert not (tmp_path / "parts/summary.json").exists()
    with runs.open("a") as stream:
        stream.write('{"family": "cut_in", "ca')
    assert "Resuming" in evaluate(*words, "--out", "parts", "--workers", "1").stderr
    assert summary(tmp_path / "parts") == summary(tmp_path / "whole")


def test_runs_of_other_code_or_settings_are_made_again(evaluate, tmp_path):
    def outcome(law, *words):
        (tmp_path / "own.py").write_text(OWN.format(law))
        ended = evaluate("--families", "red_timed", "--controllers", "idm", "--add", "own:Own", "--cases", "1", *words)
        runs = [json.loads(line) for line in (tmp_path / "runs/evaluation/runs.jsonl").read_text().splitlines()[1:]]
        return ended.stderr, next(run["rms_acceleration"] for run in runs if run["controller"] == "own:Own")

    _, first = outcome("0.0")
    said, second = outcome("self.limit - ego.speed")
    assert "Dropped 1 " in said and "1 of 2 runs are done" in said and second != first
    assert "Dropped 2 " in outcome("self.limit - ego.speed", "--set", "spacing.time_headway=1")[0]


def test_a_broken_limit_fails_the_evaluation_and_its_command_reproduces_it(evaluate, tmp_path):
    blind = ["--set", "mpc.problem=paper", "--set", "guard.enabled=false", "--seed", "3"]
    ended = evaluate("--families", "red_approach", "--controllers", "default", "--cases", "5", *blind, status=1)
    incident = summary(tmp_path / "runs/evaluation")["incidents"][0]
    assert incident["measure"] == "avoidable_red_entries" and incident["command"] in ended.stdout
    assert "crossed the stop line on red" in evaluate(*shlex.split(incident["command"])[2:], status=1).stdout
    assert (tmp_path / "runs/latest/trace.csv").exists()


def test_a_recording_is_a_family_of_its_own(evaluate, tmp_path):
    rows = [f"{step / 10},1,{step},10,4" for step in range(100)]
    (tmp_path / "my drive.csv").write_text("\n".join(["time,id,position,speed,length", *rows]))
    evaluate(
        "--families", "cut_in", "--controllers", "acc", "--cases", "1", "--recording", "my drive.csv", "--out", "out"
    )
    figures = summary(tmp_path / "out")["groups"]["recording_my drive"]["controllers"]["acc"]
    assert figures["travel_time"]["mean"] == pytest.approx(100, rel=0.02)  # a kilometre at 10 m/s


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--families", "cutin"], "did you mean 'cut_in'"),
        (["--controllers", "IDM"], "did you mean 'idm'"),
        (["--controllers", "sumo_acc"], "only in SUMO"),
        (["--add", "nowhere:Own"], "No module named 'nowhere'"),
        (["--cases", "0"], "--cases must be"),
        (["--case", "cut_in"], "FAMILY:N"),
        (["--recording", "absent.csv"], "absent.csv"),
        (["--set", "limits.speed_max=-1"], "limits.speed_max must be"),
        (["--out", "."], "summary.json: not from an earlier evaluation"),
    ],
)
def test_bad_input_is_refused_in_one_line_and_nothing_is_touched(evaluate, tmp_path, words, cause):
    (tmp_path / "summary.json").write_text("mine")
    said = evaluate(*words, status=2).stderr
    assert cause in said and said.count("\n") == 1
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("summary.json", "mine")]


@pytest.mark.parametrize(("law", "cause"), [("1 / 0", "ZeroDivisionError"), ("float('nan')", "not an acceleration")])
def test_a_fault_in_a_users_controller_names_the_case(evaluate, tmp_path, law, cause):
    (tmp_path / "own.py").write_text(OWN.format(law))
    said = evaluate("--families", "cut_in", "--controllers", "own:Own", "--cases", "1", status=2).stderr
    assert "own:Own: in cut_in:0 at 0 s" in said and cause in said and "Traceback" not in said
