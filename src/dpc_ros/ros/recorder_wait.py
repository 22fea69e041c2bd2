"""Lets a source of inputs hold back until the recorder listens: an exact replay needs the very first step."""

import time

from rclpy.node import Node
from rclpy.publisher import Publisher

READY_TOPIC = "_recorder_ready"  # hidden, and never sent on: the recorder advertises it once it hears every stage
PATIENCE = 20.0  # s


class RecorderWait:
    def __init__(self, node: Node, wanted: bool) -> None:
        self._node = node
        self._deadline = time.monotonic() + PATIENCE
        self._over = not wanted

    def has_others(self, publisher: Publisher) -> bool:
        """Whether it has a subscriber besides the recorder."""
        listeners = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
        return bool(publisher.get_subscription_count() > sum(info.node_name == "recorder" for info in listeners))

    def is_over(self) -> bool:
        if not self._over:
            self._over = self._node.count_publishers(self._node.resolve_topic_name(READY_TOPIC)) > 0
        if not self._over and time.monotonic() > self._deadline:
            self._node.get_logger().warning("the recorder is not ready; starting without it")
            self._over = True
        return self._over
