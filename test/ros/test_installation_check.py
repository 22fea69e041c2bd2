"""A ROS 2 that cannot run the nodes is refused in one line, before anything starts."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from dpc_ros.common.errors import PlatformError
from dpc_ros.ros import graph

on_wheels = pytest.mark.skipif(not Path(sys.prefix, "share/rclpy").is_dir(), reason="ROS 2 is not from the wheels")


def sourced(folder, version):
    """The one file of an installation that says which release it is."""
    (folder / "share/rclpy").mkdir(parents=True)
    (folder / "share/rclpy/package.xml").write_text(f'<?xml version="1.0"?><package><version>{version}</version>')
    return {"AMENT_PREFIX_PATH": f"{folder / 'overlay'}{os.pathsep}{folder}"}


def refusal(folder, environment, module, *words):
    command = [sys.executable, "-m", f"dpc_ros.{module}", *words]
    done = subprocess.run(command, env=os.environ | environment, cwd=folder, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert not (folder / "runs").exists()
    return done.stderr


@pytest.mark.parametrize("command", [("cli.main", "run"), ("cli.main", "vehicle", "status"), ("nodes.gate",)])
def test_humble_is_named(tmp_path, command):
    said = refusal(tmp_path, sourced(tmp_path, "3.3.16"), *command)
    assert "need ROS 2 Jazzy or later" in said and "Humble (rclpy 3.3.16)" in said


@on_wheels
def test_the_wheels_refuse_a_shell_that_has_sourced_another_ros(tmp_path):
    assert "build dpc_ros on that one with colcon" in refusal(tmp_path, sourced(tmp_path, "7.1.6"), "cli.main", "run")


def test_a_middleware_that_is_not_installed_is_named_with_those_that_are(tmp_path):
    said = refusal(tmp_path, {"RMW_IMPLEMENTATION": "rmw_absent_cpp"}, "cli.main", "run")
    assert "'rmw_absent_cpp' is not installed" in said and "rmw_fastrtps_cpp" in said


def test_every_launcher_checks_and_a_usable_one_passes(tmp_path, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}{os.pathsep}{os.environ.get('AMENT_PREFIX_PATH', sys.prefix)}")
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
    assert graph.environment(network=False)
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_absent_cpp")
    with pytest.raises(PlatformError, match="rmw_absent_cpp"):
        graph.environment(network=False)
