"""One link of a chain of empty rclpy processes: the floor under the live graph's latency. Its argument is its place."""

import contextlib
import sys

import rclpy
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from dpc_ros.core.types import PERIOD


def main(place: int) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # with rclpy's handler it can outlive a SIGTERM
    node = rclpy.create_node(f"relay_{place}")
    publisher = node.create_publisher(Header, f"hop_{place}", 10)
    if place == 0:
        node.create_timer(PERIOD, lambda: publisher.publish(Header(stamp=node.get_clock().now().to_msg())))
    else:
        node.create_subscription(Header, f"hop_{place - 1}", publisher.publish, qos_profile_sensor_data)
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(node)


if __name__ == "__main__":
    main(int(sys.argv[1]))
