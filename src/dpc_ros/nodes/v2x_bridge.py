"""The node that turns an on-board unit's UDP datagrams into the controller's inputs."""

from collections import Counter
from collections.abc import Mapping

from geometry_msgs.msg import PoseStamped

from dpc_ros import msg
from dpc_ros.core.types import Ego
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.codec.messages import TYPES
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.v2x.receiver import Receiver
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.pose import from_pose
from dpc_ros.ros.messages.route import to_signal, to_zones
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import to_vehicles
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode

POLL_PERIOD = 0.02  # s
PROBLEMS = {
    "dropped_excess": "datagrams come faster than they can be taken, and some are dropped",
    "off_clock": "the messages' times disagree with this clock",
}


class V2xBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("v2x_bridge")
        options = self.own_options(RadioOptions)
        self._bridge = Bridge(options)
        self._receiver = Receiver(options, self._bridge.counts)
        self._ego: Ego | None = None
        self._vehicles = self.publisher(msg.VehicleReports, "v2x/vehicles")
        self._signal = self.publisher(msg.SignalState, "v2x/signal")
        self._zones = self.publisher(msg.Zones, "route/zones")
        self.listen(msg.EgoState, "ego/state", self._on_ego)
        self.listen(PoseStamped, "ego/pose", self._on_pose)
        self.every(POLL_PERIOD, self._poll, steady=True)

    def _on_ego(self, message: msg.EgoState) -> None:
        self._ego = convert.from_ego(message)

    def _on_pose(self, message: PoseStamped) -> None:
        if self._ego:
            self._bridge.place(from_pose(message), seconds(message.header.stamp), self._ego)

    def _poll(self) -> None:
        self._bridge.poll(self._receiver.datagrams(), self.now())
        now = self.now()
        vehicles, signals, zones = self._bridge.outputs(now)
        for signal in signals:
            self._signal.publish(to_signal(signal))
        if zones is not None:
            self._zones.publish(to_zones(zones, now))
        if vehicles is not None:
            self._vehicles.publish(to_vehicles(vehicles, now))

    def counts(self) -> Counter[str]:
        return self._bridge.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        heard = any(kind in new_counts for kind in TYPES)
        silence = [] if heard else ["no V2X message is heard"]
        return silence + self._bridge.problems(self.now()) + [t for key, t in PROBLEMS.items() if key in new_counts]

    def close(self) -> None:
        self._receiver.close()


if __name__ == "__main__":
    process.run(V2xBridgeNode)
