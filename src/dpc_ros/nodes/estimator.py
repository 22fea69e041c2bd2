"""The node that learns and predicts the drivers."""

from collections import Counter
from collections.abc import Mapping

from dpc_ros import msg
from dpc_ros.core import plugins
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.wire import Wire
from dpc_ros.ros.node import process
from dpc_ros.ros.node.tuning import FollowerNode


class EstimatorNode(FollowerNode):
    def __init__(self) -> None:
        plugins.load_inherited()
        super().__init__("estimator")
        self.stage = Estimator(self.config)
        self._estimates = self.publisher(msg.Estimates, "estimates")
        self._wire_in, self._wire_out = Wire(msg.Platoon), Wire(msg.Estimates)
        self._outgoing = self._wire_out.blank()
        self.listen(msg.Platoon, "platoon", self._on_platoon, raw=True)

    def _on_platoon(self, data: bytes) -> None:
        message = self._wire_in.decode(data)
        snapshot = convert.from_platoon(message)
        outgoing = convert.to_estimates(self.stage.estimate(snapshot), message, self._outgoing)
        self._estimates.publish(self._wire_out.encode(outgoing))
        self.end_cycle(snapshot.stamp, snapshot.config.watchdog.plan_timeout)
        self.follow(snapshot)

    def counts(self) -> Counter[str]:
        return self.stage.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [self.stage.failure] * ("predictions_failed" in new_counts) + super().problems(new_counts)


if __name__ == "__main__":
    process.run(EstimatorNode)
