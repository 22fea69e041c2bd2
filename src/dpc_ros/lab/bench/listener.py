"""An ordinary subscriber to all of the controller's topics, with ROS 2's default QoS, as any tool would be."""

import contextlib

import rclpy
from rclpy.signals import SignalHandlerOptions

from dpc_ros import msg
from dpc_ros.ros.messages import topics


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # with rclpy's handler it can outlive a SIGTERM
    node = rclpy.create_node("listener")
    for topic, type_name in topics.TYPES.items():
        node.create_subscription(getattr(msg, type_name.rpartition("/")[2]), topic, lambda _: None, 10)
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
