"""The node that has the last word on the command."""

from collections import Counter
from collections.abc import Mapping

from dpc_ros import msg
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.types import PERIOD
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.wire import Wire
from dpc_ros.ros.node import process
from dpc_ros.ros.node.tuning import FollowerNode

PROBLEMS = {
    "commands_late_plan": "a plan came late, so the gate followed the one before",
    "commands_watchdog": "no plan came in time, so the gate is braking",
    "commands_ego_lost": "the vehicle's own state is lost, so the gate is braking",
    "commands_guard": "the guard braked harder than the plan",
}


class GateNode(FollowerNode):
    def __init__(self) -> None:
        super().__init__("gate")
        self.stage = Gate(self.config)
        self._command = self.publisher(msg.Command, "command")
        self._outgoing = msg.Command()
        self._wire = Wire(msg.Platoon)
        self.listen(msg.Platoon, "platoon", self._on_platoon, raw=True)
        self.listen(msg.Plan, "plan", self._on_plan)
        self._watchdog = self.every(PERIOD, self._poll)

    def _on_platoon(self, data: bytes) -> None:
        snapshot = convert.from_platoon(self._wire.decode(data))
        self.stage.add_snapshot(snapshot, self.now())
        self._poll()
        self.follow(snapshot)

    def _on_plan(self, message: msg.Plan) -> None:
        self.stage.add_plan(convert.from_plan(message), self.now())
        self._poll()

    def _poll(self) -> None:
        if command := self.stage.poll(self.now()):
            self._command.publish(convert.to_command(command, self._outgoing))
            self.end_cycle(command.stamp, PERIOD)
        self.wake_at(self._watchdog, self.stage.deadline)

    def counts(self) -> Counter[str]:
        return self.stage.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [text for key, text in PROBLEMS.items() if key in new_counts] + super().problems(new_counts)


if __name__ == "__main__":
    process.run(GateNode)
