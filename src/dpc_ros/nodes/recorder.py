"""The node that writes every topic to a bag. It only listens, at best effort, so no other node waits for it."""

import itertools
import os
import pkgutil
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rclpy
from rclpy.node import NodeNameNonExistentError
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import option
from dpc_ros.lab.bags.paths import check_new_bag
from dpc_ros.ros.messages import topics
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.node.recorder_wait import HEARD_TOPIC, READY_TOPIC, hears_inputs

if TYPE_CHECKING:
    from dpc_ros.lab.bags.writer import BagWriter

FLUSH_PERIOD = 0.5  # s; about what is lost if the process is killed
DISCOVERY_PERIOD = 0.5  # s
QUIET = 0.05  # s without a message, after which none is waiting
LONGEST_DRAIN = 1.0  # s
QOS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
LEFT_OUT = ("/rosout", "/parameter_events")
OUR_NODES = {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}


@dataclass(frozen=True)
class RecorderOptions:
    bag: str = option("", "Folder of the new bag")
    title: str = option("", "What the report calls the run")
    label: str = option("", "What the report calls the profile")


class RecorderNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        self.options = self.own_options(RecorderOptions)
        self._writer = self._new_bag()
        self._failure = ""
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._seen: set[str] = {*LEFT_OUT, *map(self.resolve_topic_name, (READY_TOPIC, HEARD_TOPIC, topics.PAGE_OPEN))}
        self._unheard = {self.resolve_topic_name(topic) for topic in topics.OUTPUTS}
        self._ready = None
        self._has_traffic = False
        self._last_receipt = 0.0
        for topic, type_name in topics.TYPES.items():
            if topic != topics.ENGAGEMENT:  # discovered, if there is a vehicle
                self._record(self.resolve_topic_name(topic), type_name)
        self._record("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        if self._simulated:
            self._record("/clock", "rosgraph_msgs/msg/Clock")
        self.every(FLUSH_PERIOD, self._flush, steady=True)
        self.every(DISCOVERY_PERIOD, self._discover, steady=True)

    def _new_bag(self) -> "BagWriter":
        if not self.options.bag:
            raise InputError("the parameter bag must name a new folder")
        check_new_bag(Path(self.options.bag))
        from dpc_ros.lab.bags.writer import BagWriter

        try:
            return BagWriter(Path(self.options.bag), {"title": self.options.title, "profile": self.options.label})
        except OSError as error:
            raise InputError(f"{self.options.bag}: cannot hold a bag: {error.strerror}") from None

    def may_rejoin(self) -> bool:
        """Only until an input has come from the road, so that no drive is cut in two."""
        return not self._has_traffic

    def hand_over(self) -> dict[str, str]:
        """The bag that was asked for gets the drive, and what came before is kept beside it."""
        bag = Path(self.options.bag)
        names = (bag.with_name(f"{bag.name}_before_network_{number}") for number in itertools.count(1))
        kept = bag.rename(next(name for name in names if not os.path.lexists(name)))
        self.get_logger().info(f"what was recorded so far is in {kept}")
        return {}

    def _discover(self) -> None:
        """Whatever else the package's nodes in this namespace say or hear."""
        for name, namespace in self.get_node_names_and_namespaces():
            if name in OUR_NODES and namespace == self.get_namespace():
                try:
                    said = self.get_publisher_names_and_types_by_node(name, namespace)
                    heard = self.get_subscriber_names_and_types_by_node(name, namespace)
                except NodeNameNonExistentError:
                    continue
                for topic, type_names in said + heard:
                    if topic not in self._seen:
                        self._record(topic, type_names[0])

    def _record(self, topic: str, type_name: str) -> None:
        from dpc_ros.lab.bags.layout import message_class

        def receive(data: bytes, details: Mapping[str, Any]) -> None:
            # The middleware's time of reception stays true when this process falls behind.
            self._last_receipt = time.monotonic()
            when = (not self._simulated and details["received_timestamp"]) or self.get_clock().now().nanoseconds
            if when:  # zero until a simulated clock is heard
                self._attempt(self._writer.write, topic, when, data)
                self._unheard.discard(topic)
            self._has_traffic |= type_name in (topics.TYPES[topics.VEHICLES], topics.TYPES[topics.DETECTIONS])
            if not self._unheard and self._ready is None and hears_inputs(self):
                self._ready = self.publisher(Empty, READY_TOPIC)

        self._seen.add(topic)
        try:
            message_type = message_class(type_name)
            self._attempt(self._writer.add_topic, topic, type_name)
        except (ImportError, AttributeError, PlatformError) as error:
            self.get_logger().warning(f"{topic} is not recorded: {error}")
        else:
            self.create_subscription(message_type, topic, receive, QOS, raw=True)

    def _flush(self) -> None:
        self._attempt(self._writer.flush)
        if not self._failure and not self._writer.has_room:
            self._attempt(self._writer.close)
            self._stop("the disk is nearly full")

    def _attempt(self, action: Callable[..., None], *arguments: Any) -> None:
        if not self._failure:
            try:
                action(*arguments)
            except OSError as error:
                self._writer.abandon()
                self._stop(str(error.strerror))

    def _stop(self, cause: str) -> None:
        if not self._failure:
            self._failure = f"recording to {self.options.bag} has stopped: {cause}; what was written can be replayed"
            self.get_logger().error(self._failure)

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [self._failure] if self._failure else []

    def close(self) -> None:
        self._last_receipt = began = time.monotonic()
        while time.monotonic() < min(self._last_receipt + QUIET, began + LONGEST_DRAIN):  # we may have fallen behind
            rclpy.spin_once(self, timeout_sec=QUIET)
        self._attempt(self._writer.close)
        if self._failure:  # again, because the first time has scrolled away
            print(f"error: {self._failure}", file=sys.stderr)


if __name__ == "__main__":
    process.run(RecorderNode)
