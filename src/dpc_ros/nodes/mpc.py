"""The node that solves the control problem."""

from collections import Counter
from collections.abc import Mapping

from dpc_ros import msg
from dpc_ros.core import plugins
from dpc_ros.core.planner.stage import Planner
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.wire import Wire
from dpc_ros.ros.node import process
from dpc_ros.ros.node.tuning import FollowerNode


class MpcNode(FollowerNode):
    def __init__(self) -> None:
        plugins.load_inherited()
        super().__init__("mpc")
        self.stage = Planner(self.config)
        self._plan = self.publisher(msg.Plan, "plan")
        self._outgoing = msg.Plan()
        self._wire = Wire(msg.Estimates)
        self.listen(msg.Estimates, "estimates", self._on_estimates, raw=True)

    def _on_estimates(self, data: bytes) -> None:
        estimates = convert.from_estimates(self._wire.decode(data))
        self._plan.publish(convert.to_plan(self.stage.plan(estimates), self._outgoing))
        self.end_cycle(estimates.snapshot.stamp, estimates.snapshot.config.watchdog.plan_timeout)
        self.follow(estimates.snapshot)

    def counts(self) -> Counter[str]:
        return self.stage.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        failed = ["the control problem had no solution"] if "solves_failed" in new_counts else []
        return failed + [self.stage.failure] * ("plans_failed" in new_counts) + super().problems(new_counts)


if __name__ == "__main__":
    process.run(MpcNode)
