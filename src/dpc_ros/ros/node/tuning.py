"""Changing settings while running. The aggregator owns them, and its snapshots carry them to the other stages."""

from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.ros.messages.topics import SETTINGS_SERVICE
from dpc_ros.ros.node.stage_node import StageNode


class TunableNode(StageNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.config = self.load_settings(read_only=False)
        self.add_on_set_parameters_callback(self._check)
        self.add_post_set_parameters_callback(self._after_set)

    def _changes(self, parameters: list[Parameter]) -> dict[str, Any]:
        present = self.config.as_dict()
        return {p.name: p.value for p in parameters if p.name in present and p.value != present[p.name]}

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = self._changes(parameters)
        try:
            load_config("default", {**self.config.as_dict(), **changes})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        reason = self.obstacle() if changes else ""
        return SetParametersResult(successful=not reason, reason=reason)

    def _after_set(self, parameters: list[Parameter]) -> None:
        if changes := self._changes(parameters):
            self.change(changes)

    def obstacle(self) -> str:
        """Why a valid change cannot be made now, if there is a reason."""
        return ""

    def change(self, changes: dict[str, Any]) -> None:
        self.config = load_config("default", {**self.config.as_dict(), **changes})

    def show_settings(self) -> list[str]:
        settings = self.config.as_dict()
        outdated = [name for name, value in settings.items() if self.get_parameter(name).value != value]
        if outdated:
            self.set_parameters_atomically([Parameter(name, value=settings[name]) for name in outdated])
        return outdated


class FollowerNode(TunableNode):
    """A later stage. It hands changes to the aggregator, and its parameters show what the snapshots say."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._owner = self.create_client(SetParametersAtomically, SETTINGS_SERVICE)

    def obstacle(self) -> str:
        return "" if self._owner.service_is_ready() else "the aggregator, which owns the settings, is not running"

    def change(self, changes: dict[str, Any]) -> None:
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in changes.items()]
        answer = self._owner.call_async(SetParametersAtomically.Request(parameters=parameters))
        answer.add_done_callback(lambda done: self._answered(done.result().result))

    def _answered(self, result: SetParametersResult) -> None:
        if not result.successful:
            self.get_logger().warning(f"the aggregator refused the change: {result.reason}")
            self.show_settings()

    def follow(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        if snapshot.config is not self.config:
            self.config = snapshot.config
            if names := self.show_settings():
                self.get_logger().info(f"taken from the aggregator: {', '.join(names)}")
