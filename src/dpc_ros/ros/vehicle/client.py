"""A short-lived node that calls the graph's services and listens to its diagnostics, where there is no `ros2`."""

import os
import time
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool, Trigger

from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle.status import Status
from dpc_ros.ros.dds import transport
from dpc_ros.ros.graph import check_namespace
from dpc_ros.ros.messages import topics
from dpc_ros.ros.messages.topics import SETTINGS_SERVICE
from dpc_ros.ros.node.base import DIAGNOSTICS_PERIOD
from dpc_ros.ros.vehicle.status import from_engagement, settings_request


class VehicleClient:
    def __init__(self, namespace: str, network: bool, patience: float) -> None:
        self._namespace, self._patience = check_namespace(namespace), patience
        domain = self._domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        if not (domain.isascii() and domain.isdigit() and int(domain) <= 232):
            raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to 232, not {domain!r}")
        os.environ.update({} if network else transport.ON_THIS_MACHINE)
        transport.configure()
        rclpy.init(args=["--ros-args", "--disable-external-lib-logs"], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(f"dpc_vehicle_{os.getpid()}", namespace=self._namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._status: Status | None = None
        self._node.create_subscription(msg.Engagement, topics.ENGAGEMENT, self._on_engagement, qos_profile_sensor_data)

    def _on_engagement(self, message: msg.Engagement) -> None:
        self._status = from_engagement(message)

    def __enter__(self) -> "VehicleClient":
        return self

    def __exit__(self, *_: object) -> None:
        self._node.destroy_node()
        rclpy.try_shutdown()

    def _wait(self, condition: Callable[[], Any], patience: float) -> bool:
        deadline = time.monotonic() + patience
        while not condition() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.02)
        return bool(condition())

    def call(self, name: str, switch: bool | None = None) -> tuple[bool, str]:
        """Whether the service succeeded, and what it said. It is asked once only."""
        kind, fields = (Trigger, {}) if switch is None else (SetBool, {"data": switch})
        answer = self._ask(kind, name, kind.Request(**fields))
        return answer.success, answer.message

    def set(self, changes: Mapping[str, Any]) -> tuple[bool, str]:
        """As `call`, for a change of the set speed or the headway."""
        self._wait(lambda: self._status, self._patience)
        if self._status is None:
            raise InputError(f"no vehicle interface is heard in domain {self._domain}; check --namespace and --network")
        try:
            request, said = settings_request(changes, self._status.top_speed)
        except InputError as error:
            return False, str(error)
        result = self._ask(SetParametersAtomically, SETTINGS_SERVICE, request).result
        return result.successful, result.reason or said

    def _ask(self, kind: Any, name: str, request: Any) -> Any:
        client = self._node.create_client(kind, name)
        service = self._node.resolve_service_name(name)
        if not self._wait(client.service_is_ready, self._patience):
            raise InputError(f"no node offers {service} in domain {self._domain}; check --namespace and --network")
        answer = client.call_async(request)
        if not self._wait(answer.done, self._patience):
            raise InputError(f"{service} did not answer, and may still act on the request; see dpc vehicle status")
        return answer.result()

    def survey(self) -> dict[str, str]:
        """The interface's state, the speed, the command, and what each node in the namespace says of itself."""
        lines: dict[str, str] = {}
        nodes: dict[str, str] = {}

        def on_diagnostics(message: DiagnosticArray) -> None:
            for status in message.status:
                namespace, _, name = status.name.rpartition("/")
                if status.hardware_id == "dpc_ros" and (namespace or "/") == self._namespace:
                    nodes[name] = status.message

        for kind, topic, callback in (
            (msg.EgoState, "ego/state", lambda m: lines.update(speed=f"{m.speed:.1f} m/s")),
            (msg.Command, "command", lambda m: lines.update(command=f"{m.acceleration:+.2f} m/s², {m.mode}")),
            (DiagnosticArray, "/diagnostics", on_diagnostics),
        ):
            self._node.create_subscription(kind, topic, callback, qos_profile_sensor_data)
        self._wait(lambda: nodes, self._patience)
        self._wait(lambda: False, 1.5 * DIAGNOSTICS_PERIOD)
        heard = {name: lines.get(name, "not heard") for name in ("speed", "command")}
        return _described(self._status) | heard | dict(sorted(nodes.items()))


def _described(status: Status | None) -> dict[str, str]:
    if status is None:
        return {"state": "not heard"}
    lines = {
        "state": ": ".join(filter(None, [status.state.replace("_", " "), status.reason])),
        "TAKE OVER": status.take_over,
        "waiting for": status.prompt and f"dpc vehicle {status.prompt.replace('_', '-')}",
        "sent": "nothing" if status.acceleration is None else f"{status.acceleration:+.2f} m/s²",
    }
    return {name: line for name, line in lines.items() if line}
