"""The package installed outside the checkout. Each case builds it, so `make test-install` runs these."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.installation

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_package_runs(graph, route):
    # This environment's ROS 2 must not reach the new one.
    foreign = ("LD_LIBRARY_PATH", "PYTHONPATH", "AMENT_PREFIX_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    environment = {name: value for name, value in graph.environment.items() if name not in foreign}

    def run(*words):
        done = subprocess.run(words, env=environment, cwd=graph.folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr

    run(os.environ.get("DPC_TEST_PYTHON", sys._base_executable), "-m", "venv", "env")
    requirement = f"git+file://{ROOT}"
    if route == "wheel":
        run("env/bin/pip", "wheel", "--no-deps", "--wheel-dir", "dist", requirement)
        (requirement,) = (graph.folder / "dist").glob("dpc_ros-*.whl")
    run("env/bin/pip", "install", requirement)
    run("env/bin/dpc", "run", "--duration", "3", "--out", "out")
    run("env/lib/dpc_ros/dpc", "simulate", "paper_3", "--duration", "1")

    assert "no contact" in json.loads((graph.folder / "out/summary.json").read_text())["verdict"]
    assert (graph.folder / "env/share/dpc_ros/launch/intersection.launch.py").exists()
    assert list(graph.folder.glob("env/lib/python*/site-packages/dpc_ros/_solver/libacados.LICENSE"))
    assert not list(graph.folder.glob("env/lib/python*/site-packages/casadi"))
