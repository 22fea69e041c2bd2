"""Lets a source of inputs hold back until it is heard: neither the controller nor a bag may miss the first step."""

import time

from rclpy.node import Node
from rclpy.publisher import Publisher

from dpc_ros.ros.messages import topics

READY_TOPIC = "_recorder_ready"  # hidden, and never sent on: the recorder advertises it once it hears every stage
HEARD_TOPIC = "_aggregator_ready"  # likewise, once the aggregator has discovered its inputs' publishers
PATIENCE = 20.0  # s


def hears_inputs(node: Node) -> bool:
    """Each end of a topic discovers the other by itself, and what is sent before the reader has done so is lost."""
    inputs = {node.resolve_topic_name(topic) for topic in (topics.EGO, topics.VEHICLES)}
    return all(each.get_publisher_count() for each in node.subscriptions if each.topic_name in inputs)


class RecorderWait:
    def __init__(self, node: Node, wanted: bool) -> None:
        self._node = node
        self._deadline = time.monotonic() + PATIENCE
        self._over = not wanted
        self._unheard_since = 0.0

    def has_others(self, publisher: Publisher) -> bool:
        """Whether it has a subscriber besides the recorder, and the aggregator, if the controller is ours, hears us."""
        is_ours = self._node.count_subscribers(self._node.resolve_topic_name(topics.PLATOON))
        if is_ours and not self._node.count_publishers(self._node.resolve_topic_name(HEARD_TOPIC)):
            self._unheard_since = self._unheard_since or time.monotonic()
            if time.monotonic() < self._unheard_since + PATIENCE:
                return False
        listeners = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
        return bool(publisher.get_subscription_count() > sum(info.node_name == "recorder" for info in listeners))

    def is_over(self) -> bool:
        if not self._over:
            self._over = self._node.count_publishers(self._node.resolve_topic_name(READY_TOPIC)) > 0
        if not self._over and time.monotonic() > self._deadline:
            self._node.get_logger().warning("the recorder is not ready; starting without it")
            self._over = True
        return self._over
