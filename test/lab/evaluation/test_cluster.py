"""dpc evaluate --scheduler, with a real Dask scheduler and two workers on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import dpc_ros
from dpc_ros.cli.main import main

distributed = pytest.importorskip("distributed", reason="Dask is not installed: it is the extra `cluster`")

SUITE = ["evaluate", "--families", "cut_in", "--controllers", "idm", "--cases", "30"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def runs(folder):
    file = folder / "runs.jsonl"
    lines = file.read_text().split("\n")[1:-1] if file.exists() else []
    return sorted(map(json.loads, lines), key=lambda run: run["case"])


class Cluster:
    def __init__(self, folder):
        self.file, self.processes = folder / "scheduler.json", []
        self.start("distributed.cli.dask_scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", self.file)
        until(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]

    def start(self, *words, **environment):
        command = [sys.executable, "-m", *map(str, words)]
        self.processes.append(subprocess.Popen(command, env={**os.environ, **environment}, stdout=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self, **environment):
        words = [self.address, *LOOPBACK, "--nthreads", "1", "--no-nanny"]
        return self.start("distributed.cli.dask_worker", *words, **environment)


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_local_results_through_a_killed_worker_and_an_interruption(cluster, tmp_path, capsys):
    workers, out = [cluster.add_worker(), cluster.add_worker()], tmp_path / "cluster"
    with distributed.Client(cluster.address) as client:
        client.wait_for_workers(2, timeout=120)
        first = cluster.start("dpc_ros.cli.main", *SUITE, "--scheduler", cluster.address, "--out", out)
        until(lambda: runs(out))
        # Frozen with jobs in hand, it keeps the run from ending before the interruption.
        workers[0].send_signal(signal.SIGSTOP)
        first.send_signal(signal.SIGINT)
        assert first.wait(120) == 130 and 0 < len(runs(out)) < 30
        done = len(runs(out))
        second = cluster.start("dpc_ros.cli.main", *SUITE, "--scheduler", cluster.file, "--out", out)
        until(lambda: len(runs(out)) > done)
        workers[0].kill()
        assert second.wait(120) == 0
    assert main([*SUITE, "--workers", "1", "--out", str(tmp_path / "local")]) == 0
    assert runs(out) == runs(tmp_path / "local") and len(runs(out)) == 30
    assert (out / "summary.json").read_text() == (tmp_path / "local/summary.json").read_text()


def test_a_worker_with_other_code_is_refused(cluster, tmp_path, capsys):
    other = shutil.copytree(Path(dpc_ros.__file__).parent, tmp_path / "other/dpc_ros")
    with (other / "lab/evaluation/baselines.py").open("a") as stream:
        stream.write("EASY_BRAKING = 1.0\n")
    cluster.add_worker(PYTHONPATH=str(other.parent))
    assert main([*SUITE, "--scheduler", cluster.address, "--out", str(tmp_path / "out")]) == 2
    assert "has other code" in capsys.readouterr().err and not runs(tmp_path / "out")


def test_a_missing_scheduler_is_one_line_and_touches_nothing(tmp_path, capsys):
    assert main([*SUITE, "--scheduler", str(tmp_path / "none.json"), "--out", str(tmp_path / "out")]) == 2
    assert "no such scheduler file" in capsys.readouterr().err and not (tmp_path / "out").exists()
