"""Priority, cores and locked memory, and the stages' account of their cycles."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.node.cycle_times import CycleTimes

CORES = sorted(os.sched_getaffinity(0))
PROBE = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))"


def threads(pid):
    return [int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()]


def values(reports, node):
    status = [report.status[0] for report in reports if report.status[0].name == f"/{node}"][-1]
    return {entry.key: int(entry.value) for entry in status.values}


@pytest.mark.parametrize(
    ("outputs", "missed"),
    [
        ([(0.0, 0.01), (0.1, 0.15), (0.2, 0.21)], 0),
        ([(0.0, 0.01), (0.1, 0.165), (0.2, 0.21)], 1),
        ([(0.0, 0.01), (0.4, 0.41)], 3),
        ([(9.0, 9.01), (0.0, 0.01)], 0),  # the clock went back
    ],
)
def test_late_and_skipped_cycles_are_counted(outputs, missed):
    times = CycleTimes()
    for stamp, now in outputs:
        times.add(0.002, stamp, now, 0.06)
    report = times.report()
    assert (report["deadlines_missed"], "last_miss_stamp_ms" in report) == (missed, missed > 0)
    assert report["cycle_mean_us"] == 2000
    assert report["age_max_us"] == round(max(now - stamp for stamp, now in outputs) * 1e6)
    assert "cycle_max_us" not in times.report() and times.missed == missed


def test_the_chain_runs_above_the_recorder_on_cores_of_its_own(graph):
    if os.geteuid() != 0 or subprocess.run([sys.executable, "-c", PROBE], check=False).returncode:
        pytest.skip("real-time priority needs root")
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    run = graph.dpc("run", "--priority", 10, "--cores", CORES[-1], "--record", "bag", "--out", "out")
    priorities = {"gate": 10, "aggregator": 9, "estimator": 9, "mpc": 9, "traffic_sim": 8, "recorder": 0}
    graph.until(lambda: {node: values(reports, node)["priority"] for node in priorities} == priorities)
    for node, pid in nodes_of(run.pid).items():
        in_chain = node != "recorder"
        assert {os.sched_getparam(thread).sched_priority for thread in threads(pid)} == {priorities[node]}
        assert os.sched_getaffinity(pid) == set(CORES[-1:] if in_chain else CORES[:-1] or CORES)
        locked = int(Path(f"/proc/{pid}/status").read_text().partition("VmLck:")[2].split()[0])
        assert locked > 0 if in_chain else os.getpriority(os.PRIO_PROCESS, pid) >= 10


def test_what_the_system_refuses_is_said_and_the_node_runs_on(graph):
    if not (shutil.which("setpriv") and shutil.which("prlimit")):
        pytest.skip("setpriv and prlimit, of util-linux, are absent")
    powerless = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    flags = ["--ros-args", "-p", "realtime.priority:=50", "-p", "realtime.cores:='999'"]
    limits = ["prlimit", "--rtprio=0", "--memlock=65536"]
    gate = graph.start(*powerless, *limits, sys.executable, "-m", "dpc_ros.nodes.gate", *flags)
    graph.until(lambda: "cycle_max_us" in values(reports, "gate"))
    for text in ("cores not available: 999", "it needs ulimit -r 50", "it needs ulimit -l unlimited"):
        assert text in reports[-1].status[0].message and graph.output(gate).count(text) == 1
    assert values(reports, "gate")["priority"] == 0
