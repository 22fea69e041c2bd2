"""A user's models on the live graph, and in the replay of its bag."""

import json
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray

import live
from dpc_ros import msg

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
FILES = [str(EXAMPLES / "fading_acceleration.py"), str(EXAMPLES / "linear_policy.py")]
FAULTY = """
import time
from dpc_ros.core import register_planner

class Faulty:
    def __init__(self, config):
        self.steps = 0

    def plan(self, snapshot, prediction):
        self.steps += 1
        if self.steps > 30:
            time.sleep(1000)
        return 0.0 if self.steps < 10 else 1 / 0

register_planner("faulty", Faulty)
"""


def test_the_examples_drive_the_graph_and_its_bag_replays_with_them(graph):
    plugins = [word for file in FILES for word in ("--plugin", file)]
    chosen = ["--set", "prediction.model=fading", "--set", "mpc.problem=linear", "--change", "title=Changed"]
    run = graph.clocked_run(*plugins, *chosen, "--duration", "3", "--record", "bag", "--out", "out")
    assert graph.finish(run) == 0, graph.output(run)
    summary = json.loads((graph.folder / "out/summary.json").read_text())
    assert (summary["title"], summary["settings"]["mpc.problem"]) == ("Changed", "linear")
    assert summary["figures"]["mode_seconds"]["follow"] > 1
    for words, status, said in (
        (["report", "bag"], 0, "Report:"),
        (["replay", "bag"], 2, "loaded with --plugin"),
        (["replay", "bag", *plugins], 0, "plans match the recorded ones"),
    ):
        process = graph.dpc(*words)
        assert graph.finish(process) == status and said in graph.output(process), graph.output(process)


def test_a_planner_that_raises_and_then_hangs_ends_in_a_stop(graph):
    (graph.folder / "faulty.py").write_text(FAULTY)
    commands, reports = graph.watch(msg.Command, "command"), graph.watch(DiagnosticArray, "/diagnostics")
    graph.dpc("run", "--plugin", "faulty.py", "--set", "mpc.problem=faulty")
    graph.until(lambda: any("'faulty' failed: ZeroDivisionError" in r.status[0].message for r in reports))
    graph.until(lambda: any(command.mode == "no_solution" for command in commands))
    graph.until(lambda: all(c.mode == "watchdog" and c.acceleration < -1 for c in commands[-10:]))


@live.needs_launch
@pytest.mark.parametrize("loaded", [FILES, FILES[:1]], ids=["both", "one missing"])
def test_ros2_launch_loads_plugins(graph, loaded):
    (graph.folder / "mine.yaml").write_text("{prediction.model: fading, mpc.problem: linear}")
    plans = graph.watch(msg.Plan, "plan")
    words = [f"plugins:={','.join(loaded)}", "params_file:=mine.yaml", "duration:=3"]
    process = graph.start("ros2", "launch", "dpc_ros", "intersection.launch.py", *words)
    assert graph.finish(process) == (loaded != FILES), graph.output(process)
    # Our own planner would have sent its whole horizon.
    assert any(plan.mode == "follow" and not plan.accelerations for plan in plans) == (loaded == FILES)
