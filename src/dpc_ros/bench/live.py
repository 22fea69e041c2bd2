"""The live graph: its start, its latency beside empty relays, and a long run."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from dpc_ros import msg
from dpc_ros.bench.figures import Figure, Timing, at_most
from dpc_ros.core.types import PERIOD, Mode
from dpc_ros.files.errors import PlatformError
from dpc_ros.messages.stamps import seconds
from dpc_ros.ros.graph import STAGES
from dpc_ros.ros.lifeline import end_with_parent

PATIENCE = 60.0  # s for processes to start
NOT_PLANNED = (Mode.WAITING, Mode.WATCHDOG, Mode.EGO_LOST)
ENDLESS = """
drivers: {model: idm}
radio: {delay: 0.1, loss: 0.05, position_noise: 0.05, speed_noise: 0.05}
vehicles:
  - {position: 0, speed: 12, script: [%s]}
  - {position: -30, speed: 12}
  - {position: -60, speed: 12}
  - {position: -90, speed: 12}
  - {position: -120, speed: 12}
"""


class Probe:
    """Hears the end of either chain, and notes each message's stamp, its latency and its mode."""

    def __init__(self) -> None:
        self.namespace = f"/bench_{os.getpid()}"
        self.heard: list[tuple[float, float, str]] = []
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("probe", namespace=self.namespace)
        self._listen(msg.Command, "command", lambda message: self._note(message.header, message.mode))
        self._listen(Header, f"hop_{len(STAGES) - 1}", lambda message: self._note(message, ""))
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)

    def _listen(self, message_type: Any, topic: str, callback: Callable[[Any], None]) -> None:
        self._node.create_subscription(message_type, topic, callback, qos_profile_sensor_data)

    def _note(self, header: Header, mode: str) -> None:
        if self.heard or mode not in NOT_PLANNED:
            self.heard.append((seconds(header.stamp), time.time() - seconds(header.stamp), mode))

    def wait_for_first(self) -> float:
        self.spin(0.3)  # what the last chain left in the queue
        self.heard.clear()
        deadline = time.monotonic() + PATIENCE
        while not self.heard:
            if time.monotonic() > deadline:
                raise PlatformError("the processes to be timed did not start")
            self._executor.spin_once(timeout_sec=0.1)
        return time.monotonic()

    def spin(self, duration: float) -> None:
        end = time.monotonic() + duration
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.5)

    def close(self) -> None:
        rclpy.try_shutdown()


@contextlib.contextmanager
def _running(commands: Sequence[Sequence[str]]) -> Iterator[list["subprocess.Popen[bytes]"]]:
    processes = [
        subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL, preexec_fn=end_with_parent())
        for words in commands
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.wait()


@contextlib.contextmanager
def _graph(probe: Probe, duration: float) -> Iterator[int]:
    """`dpc run` behind five drivers in stop-and-go traffic. Gives the launcher's process id."""
    duration += PATIENCE
    script = (f"{{time: {t}, speed: {0 if t % 60 else 14}, rate: 1.5}}" for t in range(0, int(duration), 30))
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "stop_and_go.yaml"
        scenario.write_text(ENDLESS % ", ".join(script))
        words = [
            "run",
            str(scenario),
            "--duration",
            str(duration),
            "--namespace",
            probe.namespace,
            "--out",
            f"{folder}/out",
        ]
        with _running([["-m", "dpc_ros.cli.main", *words]]) as (launcher,):
            yield launcher.pid


def latency(probe: Probe, turns: int, duration: float) -> Iterator[Figure]:
    relays = [
        ["-m", "dpc_ros.bench.relay", str(place), "--ros-args", "-r", f"__ns:={probe.namespace}"]
        for place in range(len(STAGES))
    ]
    ours, floor, starts = [], [], []
    for _ in range(turns):
        begun = time.monotonic()
        with _graph(probe, duration):
            starts.append(probe.wait_for_first() - begun)
            probe.spin(duration)
            ours += [late for _, late, _ in probe.heard]
        with _running(relays):
            probe.wait_for_first()
            probe.spin(duration)
            floor += [late for _, late, _ in probe.heard]
    graph, empty = Timing.of(ours), Timing.of(floor)
    yield Figure("Snapshot to command: median / p99", str(graph))
    yield Figure("As many empty relays: median / p99", str(empty))
    yield at_most("Snapshot to command over the relays, median", graph.median / empty.median, 2, "times")
    yield at_most("Snapshot to command over the relays, p99", graph.p99 / empty.p99, 2, "times")
    yield at_most("Start of dpc run to the first planned command, slowest", max(starts), 5, "s")


def _memory(launcher: int) -> dict[str, float]:
    """Each node's resident size in MB."""
    sizes = {}
    for child in Path(f"/proc/{launcher}/task/{launcher}/children").read_text().split():
        name = Path(f"/proc/{child}/cmdline").read_text().partition("dpc_ros.nodes.")[2].partition("\0")[0]
        sizes[name] = int(Path(f"/proc/{child}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    return sizes


def endurance(probe: Probe, minutes: float, busy: bool) -> Iterator[Figure]:
    """A cycle is missed when no planned command comes for it."""
    spinners = [["-c", "while True: pass"]] * (os.cpu_count() or 1) * busy
    with _graph(probe, minutes * 60) as launcher:
        probe.wait_for_first()
        with _running(spinners):
            probe.spin(minutes * 6)
            early = _memory(launcher)
            probe.spin(minutes * 54)
            ended, late, heard = time.time(), _memory(launcher), list(probe.heard)
    stamps = [stamp for stamp, _, mode in heard if mode not in NOT_PLANNED]
    missed = int((ended - stamps[-1]) / PERIOD)
    missed += sum(max(round((after - before) / PERIOD) - 1, 0) for before, after in itertools.pairwise(stamps))
    run = f"{minutes:g} minutes, {'all cores busy' if busy else 'idle machine'}"
    misses = f"{run}: cycles missed of {len(stamps) + missed}"
    yield Figure(misses, str(missed)) if busy else at_most(misses, missed, 0)
    yield Figure(f"{run}: snapshot to command, slowest", f"{max(late for _, late, _ in heard) * 1e3:.1f} ms")
    if not busy:
        for name, size in late.items():
            grown = f"{size:.1f} MB, {size - early[name]:+.1f} since the first tenth"
            yield Figure(
                f"{run}: memory of {name}", grown, "under 150 MB, not growing", size < min(150, early[name] + 1)
            )
