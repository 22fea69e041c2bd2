"""A node's life as a process."""

import faulthandler
import gc
import signal
import sys
import time
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from dpc_ros.files.errors import InputError, PlatformError
from dpc_ros.ros.base import BaseNode

HANG = 5.0  # s in one callback after which the process ends, so that its launcher can restart it


def run(make_node: Callable[[], BaseNode]) -> None:
    stop_requests: list[int] = []
    # A flag rather than an exception, so that a second Ctrl-C cannot cut the writing of results short.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: stop_requests.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
        _spin(node, lambda: bool(stop_requests) or node.finished)
        node.close()
        node.destroy_node()
    except (InputError, PlatformError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()


def _spin(node: BaseNode, should_stop: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # or a full collection would walk every imported module in the middle of a cycle
    armed = 0.0
    try:
        while not should_stop():
            if time.monotonic() - armed > 1.0:
                faulthandler.dump_traceback_later(HANG, exit=True)
                armed = time.monotonic()
            executor.spin_once(timeout_sec=0.2)
    finally:
        faulthandler.cancel_dump_traceback_later()
