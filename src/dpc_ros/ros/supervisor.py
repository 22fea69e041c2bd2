"""Starts the nodes as processes where launch_ros is absent, restarts those that die, and leaves none behind."""

import argparse
import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.ros.graph import ENVIRONMENT, NodeSpec, check_namespace, environment
from dpc_ros.ros.lifeline import end_with_parent

POLL_PERIOD = 0.05  # s
FROZEN_LIMIT = 3.0  # s that a node may stay stopped before it is replaced
EXIT_WAIT = 5.0  # s for a node to end
RESULTS_WAIT = 300.0  # s for one that writes results
CRASH_LOOP = 4, 15.0  # this many starts within this many seconds end the run


def add_graph_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NS", help="namespace of the nodes and their topics")
    parser.add_argument(
        "--network", action="store_true", help="let DDS reach other machines, as the ROS_* variables say"
    )
    parser.add_argument("--markers", action="store_true", help="also publish markers for RViz")
    parser.add_argument("--record", default="", metavar="BAG", help="write every topic to a new rosbag2 folder")
    parser.add_argument("--view", action="store_true", help="serve a live page, and print its address")
    parser.add_argument("--view-port", type=int, default=0, metavar="N", help="its port; by default any free one")
    parser.add_argument("--priority", type=int, metavar="N", help="real-time priority, 3 to 98, and locked memory")
    parser.add_argument("--cores", metavar="LIST", help="cores for the chain, as in 2,3 or 4-7")


def _claim(namespace: str, kind: str) -> socket.socket:
    """Two graphs on the same topics would drive each other's vehicle. The kernel frees this name when we end."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isascii() and domain.isdigit() and int(domain) <= 232):
        raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to 232, not {domain!r}")
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0dpc_ros {kind} {int(domain)} {namespace}"[:100])
    except OSError:
        claim.close()
        raise InputError(
            f"another {kind} uses {namespace} in domain {domain}; set --namespace or ROS_DOMAIN_ID"
        ) from None
    return claim


class _Child:
    def __init__(self, spec: NodeSpec, namespace: str, environment: dict[str, str]) -> None:
        self.spec = spec
        self._environment = environment
        self._command = [sys.executable, "-m", f"dpc_ros.nodes.{spec.name}", "--ros-args", "-r", f"__ns:={namespace}"]
        for name, value in spec.parameters.items():
            self._command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        self._starts: deque[float] = deque(maxlen=CRASH_LOOP[0])
        self.start()

    def start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only us and the nodes end in order.
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=end_with_parent(),
        )
        self._last_awake = time.monotonic()
        self._starts.append(self._last_awake)

    @property
    def keeps_dying(self) -> bool:
        return len(self._starts) == CRASH_LOOP[0] and time.monotonic() - self._starts[0] < CRASH_LOOP[1]

    def kill_if_frozen(self) -> None:
        if Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()[0] != "T":
            self._last_awake = time.monotonic()
        elif time.monotonic() - self._last_awake > FROZEN_LIMIT:
            self.process.kill()

    def ask_to_end(self) -> None:
        self.process.terminate()
        self.process.send_signal(signal.SIGCONT)

    def wait(self) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(RESULTS_WAIT if self.spec.ends_run or self.spec.optional else EXIT_WAIT)
        self.process.kill()
        self.process.wait()


class Supervisor:
    def __init__(self, specs: Sequence[NodeSpec], namespace: str, network: bool, kind: str = "run") -> None:
        self._specs, self._kind = specs, kind
        self._namespace = check_namespace(namespace)
        self._environment = {**ENVIRONMENT, **os.environ, **environment(network)}
        self._children: list[_Child] = []
        self._lost: list[_Child] = []
        self._failure = ""

    def __enter__(self) -> "Supervisor":
        self._claim = _claim(self._namespace, self._kind)
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            if child.spec.lingers:
                child.ask_to_end()
                child.wait()
        self._claim.close()

    def run(self, should_stop: Callable[[], bool]) -> int:
        """Runs until the node that ends the run has ended, and returns its exit status."""
        try:
            for spec in self._specs:
                self._children.append(_Child(spec, self._namespace, self._environment))
            while not should_stop() and all(self._keep_alive(child) for child in self._children):
                time.sleep(POLL_PERIOD)
        finally:
            for last in (False, True):  # a recorder outlasts what it records
                children = [child for child in self._children if child.spec.optional == last and not child.spec.lingers]
                for child in children:
                    child.ask_to_end()
                for child in children:
                    child.wait()
        return next((child.process.returncode for child in self._children if child.spec.ends_run), 0)

    def _keep_alive(self, child: _Child) -> bool:
        """False when the run is over."""
        if child in self._lost:
            return True
        status = child.process.poll()
        if status is None:
            child.kill_if_frozen()
            return True
        ended = f"{child.spec.name} ended with " + (f"signal {-status}" if status < 0 else f"status {status}")
        if child.spec.optional:
            print(f"\ndpc: {ended}; the run goes on without it", file=sys.stderr)
            self._lost.append(child)
            return True
        if child.spec.ends_run or status == 2 or child.keeps_dying:
            self._failure = ended if status else ""
            return False
        print(f"\ndpc: {ended}; restarting it", file=sys.stderr)
        child.start()
        return True

    def report_failure(self) -> int:
        """Prints why the run ended early, if it did, and returns our exit status."""
        statuses = {child.spec.name: child.process.returncode for child in self._children if child.spec.ends_run}
        failures = [f"{name} ended with status {code}" for name, code in statuses.items() if code not in (0, -15)]
        if failure := self._failure or "; ".join(failures):
            print(f"dpc: {failure}", file=sys.stderr)
        return 1 if failure else 0
