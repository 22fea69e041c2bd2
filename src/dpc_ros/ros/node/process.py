"""A node's life as a process.

DDS never uses an address that appears after its start. A node that may use the network therefore starts again when one
does, which takes a second or two, unless its `may_rejoin` says that it has work to lose.
"""

import faulthandler
import gc
import os
import signal
import sys
import time
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.ros import installation
from dpc_ros.ros.dds import interfaces, transport
from dpc_ros.ros.node import scheduling
from dpc_ros.ros.node.base import BaseNode

HANG = 5.0  # s in one callback or in the teardown, after which the process ends, so that its launcher can restart it


def run(make_node: Callable[[], BaseNode]) -> None:
    environment = dict(os.environ)
    try:
        installation.require_usable()
        again = _run(make_node)
    except (InputError, PlatformError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()
    if again is not None:  # a new node would not do: Fast DDS lists the interfaces once for the whole process
        transport.remove_written()
        sys.stdout.flush()
        os.execve(sys.executable, sys.orig_argv, environment | again)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Python drops our handler as it ends, and a second Ctrl-C would kill


def _run(make_node: Callable[[], BaseNode]) -> dict[str, str] | None:
    """If the process is to start again, returns what to add to its environment."""
    watches_network = transport.reaches_network(os.environ)
    transport_warning = transport.configure()
    stop_requests: list[int] = []
    # A flag rather than an exception, so that a second Ctrl-C cannot cut the writing of results short.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: stop_requests.append(received))
    known = interfaces.addresses() if watches_network else None
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = make_node()
    if transport_warning and node.get_name() == "gate":  # once for the graph, by the node whose commands it risks
        node.warn_for_good(transport_warning)
    for refusal in scheduling.apply(node.get_name(), node.realtime):
        node.warn_for_good(refusal)
    rejoins = _spin(node, stop_requests, known)
    scheduling.release()
    node.close()
    again = node.hand_over() if rejoins and not stop_requests else None
    faulthandler.dump_traceback_later(HANG, exit=True)  # our handlers would keep a stuck teardown alive through SIGTERM
    node.destroy_node()
    return None if stop_requests else again


def _spin(node: BaseNode, stop_requests: list[int], known: set[str] | None) -> bool:
    """True if it is to start again, because there is an address that was not `known` at its start."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # or a full collection would walk every imported module in the middle of a cycle
    armed = 0.0
    try:
        while not (stop_requests or node.finished):
            if time.monotonic() - armed > 1.0:
                faulthandler.dump_traceback_later(HANG, exit=True)
                if armed and known is not None and node.may_rejoin() and (new := interfaces.addresses() - known):
                    node.get_logger().info(f"joining the network again, now with {', '.join(sorted(new))}")
                    return True
                armed = time.monotonic()
            executor.spin_once(timeout_sec=0.2)
    finally:
        executor.shutdown()
        faulthandler.cancel_dump_traceback_later()
    return False
