"""Real processes on a DDS domain of their own, and a real rclpy node to watch them."""

import contextlib
import importlib.util
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

from patient_clock import PatientClock

DPC = [sys.executable, "-m", "dpc_ros.cli.main"]
PATIENCE = 120.0  # s; only a failing test waits this long
LOST_ANSWER = 10.0  # s
EVERY_MESSAGE = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)  # however late the test reads

needs_launch = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros is not installed: it comes with a full ROS 2 installation and has no wheel",
)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def has_socket(pid):
    """Whether DDS has opened a UDP socket in it, and so has listed the network's interfaces."""
    inodes = {f"socket:[{line.split()[9]}]" for line in Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:]}
    with contextlib.suppress(FileNotFoundError):
        return sum(str(file.readlink()) in inodes for file in Path(f"/proc/{pid}/fd").iterdir()) > 1
    return False


class Graph:
    """Use it through the `graph` fixture, which ends every process that was started."""

    def __init__(self, folder):
        self.folder = folder
        self.domain, self._claim = self._free_domain()
        self.environment = {**os.environ, "ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": str(folder / "ros_log")}
        self.heard = defaultdict(list)
        self.arrivals = defaultdict(list)
        self._logs = {}
        self._context = rclpy.Context()
        rclpy.init(context=self._context, domain_id=self.domain, args=["--ros-args", "--disable-external-lib-logs"])
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    @staticmethod
    def _free_domain():
        claim = socket.socket(socket.AF_UNIX)
        for domain in random.sample(range(20, 100), 80):
            with contextlib.suppress(OSError):
                claim.bind(f"\0dpc_ros test domain {domain}")
                return domain, claim
        raise RuntimeError("no free DDS domain")

    def start(self, *command):
        log = self.folder / f"process_{len(self._logs)}.log"
        with log.open("w") as output:
            # Linux shares the cores among sessions. In ours, these would starve while another test's nodes start.
            process = subprocess.Popen(
                list(map(str, command)),
                env=self.environment,
                cwd=self.folder,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._logs[process] = log
        return process

    def dpc(self, *words):
        return self.start(*DPC, *words)

    def clocked_run(self, *words):
        """`dpc run` on `self.clock`, for a test whose result a lost cycle would change."""
        self.clock = PatientClock(self.node)
        return self.dpc("run", "--sim-time", *words)

    def start_node(self, name, parameters=None):
        flags = [word for key, value in (parameters or {}).items() for word in ("-p", f"{key}:={value}")]
        return self.start(sys.executable, "-m", f"dpc_ros.nodes.{name}", "--ros-args", *flags)

    def output(self, process):
        return self._logs[process].read_text()

    def watch(self, message_type, topic):
        """Returns the list that the topic's messages are appended to."""

        def keep(message):
            self.heard[topic].append(message)
            self.arrivals[topic].append(time.monotonic())

        self.node.create_subscription(message_type, topic, keep, EVERY_MESSAGE)
        return self.heard[topic]

    def until(self, condition, patience=PATIENCE):
        def met():
            # Topics are discovered in any order, so a condition may index one that has no message yet.
            with contextlib.suppress(IndexError):
                return condition()

        deadline = time.monotonic() + patience
        while not (result := met()):
            assert time.monotonic() < deadline, "\n".join(["gave up waiting", *map(self.output, self._logs)])
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, seconds + 1)

    def finish(self, process, patience=PATIENCE):
        """Waits for a process to end by itself, and returns its exit status."""
        self.until(lambda: process.poll() is not None, patience)
        return process.returncode

    def call(self, service_type, name, **fields):
        client = self.node.create_client(service_type, name)
        self.until(client.service_is_ready)
        answers = []

        def answered():
            # A server drops its answer if it has not yet discovered the client's end of it.
            if time.monotonic() > began + len(answers) * LOST_ANSWER:
                answers.append(client.call_async(service_type.Request(**fields)))
            return [answer for answer in answers if answer.done()]

        began = time.monotonic()
        answer = self.until(answered)[0]
        self.node.destroy_client(client)
        return answer.result()

    def close(self):
        for process in self._logs:
            process.send_signal(signal.SIGCONT)
            process.send_signal(signal.SIGINT)
        for process in self._logs:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()
            process.wait()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._claim.close()
