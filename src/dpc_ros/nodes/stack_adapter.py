"""The node between a stack that steers and its vehicle. It is apart from the interface, so as to brake if that dies."""

import copy
from collections import Counter
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import AccelStamped, TwistStamped
from std_msgs.msg import Bool

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle.engagement import Output
from dpc_ros.onboard.vehicle.options import OVERRULED, VehicleOptions
from dpc_ros.onboard.vehicle.stacks import CONTROL_MODE, SPEED_IS_AUTOMATED, Merger
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.message_types import message_type

PERIOD = 0.02  # s


class StackAdapterNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("stack_adapter")
        options = self.own_options(VehicleOptions)
        stack, topics = options.stack, options.topics
        if stack.kind == "none":
            raise InputError("the parameter stack.kind must name a stack")
        if self.resolve_topic_name(stack.input) == self.resolve_topic_name(stack.output):
            raise InputError("stack.input and stack.output are the same topic")
        self._merger = merger = Merger(stack, self.load_settings().limits.acceleration_min)
        self._counts: Counter[str] = Counter()
        command_type = message_type(merger.dialect.type_name)
        self._output = self.publisher(command_type, stack.output)
        self._overruled = self.publisher(Bool, OVERRULED)
        self.listen(command_type, stack.input, self._on_theirs)
        self.listen(Bool, topics.engaged, lambda m: merger.add_engaged(m.data, self.now()))
        self.listen(AccelStamped, topics.acceleration, self._on_acceleration, needed=False)
        self.listen(TwistStamped, topics.speed, lambda m: merger.add_speed(m.twist.linear.x, self.now()), needed=False)
        self.listen(Bool, topics.override, lambda m: merger.take_over() if m.data else None, depth=100, needed=False)
        if stack.control_mode:
            self._override = self.publisher(Bool, topics.override)
            self.listen(message_type(CONTROL_MODE), stack.control_mode, self._on_control_mode, depth=100)
        self.every(PERIOD, self._publish, steady=True)

    def _on_acceleration(self, message: AccelStamped) -> None:
        self._merger.add_acceleration(message.accel.linear.x, self.now())

    def _on_control_mode(self, message: Any) -> None:
        self._override.publish(Bool(data=message.mode not in SPEED_IS_AUTOMATED))

    def _on_theirs(self, message: Any) -> None:
        if not self._merger.add_theirs(message, self.now()):
            self._counts["commands_invalid"] += 1
            return
        merged = self._merger.merged(self.now())
        self._send(merged.output)
        self._overruled.publish(Bool(data=merged.overruled))

    def _publish(self) -> None:
        """Our part does not wait for the stack's next command."""
        if output := self._merger.merged(self.now()).output:
            self._send(output)

    def _send(self, output: Output | None) -> None:
        """Nothing before the stack's first command: there is no steering angle that is safe to guess."""
        message = self._merger.theirs
        if message is not None and output is not None:
            message = copy.deepcopy(message)
            self._merger.dialect.write(message, output, to_stamp(self.now()))
        if message is not None:
            self._output.publish(message)

    def counts(self) -> Counter[str]:
        return self._counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        fault = self._merger.merged(self.now()).fault
        invalid = ["the stack's command holds a number that is not finite"] if "commands_invalid" in new_counts else []
        return invalid + ([f"braking because {fault}"] if fault else [])

    def may_rejoin(self) -> bool:
        return self._merger.theirs is None

    def close(self) -> None:
        self._send(Output(self._merger.full_braking, 0.0))  # or a vehicle that keeps the last command would drive on
        self.await_delivery()


if __name__ == "__main__":
    process.run(StackAdapterNode)
