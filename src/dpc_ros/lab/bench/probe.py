"""The listener at the end of the chain that is being timed."""

import os
import time
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from dpc_ros import msg
from dpc_ros.common.errors import PlatformError
from dpc_ros.core.types import UNPLANNED, Mode
from dpc_ros.ros.dds import transport
from dpc_ros.ros.graph import STAGES
from dpc_ros.ros.messages.stamps import seconds

PATIENCE = 60.0  # s for processes to start
EVERY_MESSAGE = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)  # the probe has no priority
NOT_PLANNED = (Mode.WAITING, *UNPLANNED)


class Probe:
    """Hears the end of either chain, and notes each message's stamp, its latency and its mode."""

    def __init__(self) -> None:
        self.namespace = f"/bench_{os.getpid()}"
        self.heard: list[tuple[float, float, str]] = []
        self.sent: list[float] = []  # when each command left the gate
        self._reports: dict[str, dict[str, str]] = {}
        os.environ.update(transport.ON_THIS_MACHINE)
        self.ordinary_environment = dict(os.environ)
        transport.configure()  # the relays inherit it, and so have the nodes' transport
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", namespace=self.namespace)
        self.listen(msg.Command, "command", self._on_command)
        self.listen(DiagnosticArray, "/diagnostics", self._on_report)
        self.listen(Header, f"hop_{len(STAGES) - 1}", lambda message: self._note(message, ""))
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def listen(self, message_type: Any, topic: str, callback: Callable[..., None]) -> None:
        self.node.create_subscription(message_type, topic, callback, EVERY_MESSAGE)

    def _on_command(self, message: msg.Command, details: Mapping[str, Any]) -> None:
        self._note(message.header, message.mode)
        if self.heard:
            self.sent.append(details["source_timestamp"] / 1e9)

    def _on_report(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {entry.key: entry.value for entry in status.values}
            self._reports[status.name.removeprefix(self.namespace + "/")] = values | {"message": status.message}

    def _note(self, header: Header, mode: str) -> None:
        if self.heard or mode not in NOT_PLANNED:
            self.heard.append((seconds(header.stamp), time.time() - seconds(header.stamp), mode))

    def wait_for_first(self) -> float:
        self.spin(0.3)  # what the last chain left in the queue
        self.heard.clear()
        self.sent.clear()
        self._until(lambda: bool(self.heard))
        return time.monotonic()

    def wait_for_listeners(self, count: int) -> None:
        self._until(lambda: self.node.get_node_names_and_namespaces().count(("listener", self.namespace)) >= count)

    def next_reports(self) -> dict[str, dict[str, str]]:
        """The values and the message in each stage's next diagnostics."""
        self._reports = {}
        self._until(lambda: self._reports.keys() >= set(STAGES))
        return dict(self._reports)

    def _until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise PlatformError("the processes to be timed are not running")
            self._executor.spin_once(timeout_sec=0.1)

    def spin(self, duration: float) -> None:
        end = time.monotonic() + duration
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=min(left, 0.5))

    def close(self) -> None:
        rclpy.try_shutdown()
