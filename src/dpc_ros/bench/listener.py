"""An ordinary subscriber to all of the controller's topics, with ROS 2's default QoS, as any tool would be."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException

from dpc_ros import msg
from dpc_ros.bags import topics


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("listener")
    for topic, type_name in topics.TYPES.items():
        node.create_subscription(getattr(msg, type_name.rpartition("/")[2]), topic, lambda _: None, 10)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
