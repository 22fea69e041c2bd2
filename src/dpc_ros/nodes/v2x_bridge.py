"""The node that turns an on-board unit's UDP datagrams, and a camera's lights, into the controller's inputs."""

import time
from collections import Counter
from collections.abc import Mapping

from geometry_msgs.msg import PoseStamped

from dpc_ros import msg
from dpc_ros.core.types import Ego
from dpc_ros.onboard.v2x import camera
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.codec.messages import TYPES
from dpc_ros.onboard.v2x.options import BridgeOptions
from dpc_ros.onboard.v2x.receiver import Receiver
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.pose import from_pose
from dpc_ros.ros.messages.route import to_signal, to_zones
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import to_vehicles
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.message_types import message_type

POLL_PERIOD = 0.02  # s
PROBLEMS = {
    "dropped_excess": "datagrams come faster than they can be taken, and some are dropped",
    "off_clock": "the messages' times disagree with this clock",
    **camera.PROBLEMS,
}


class V2xBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("v2x_bridge")
        options = self.own_options(BridgeOptions)
        self._camera = camera.Camera(options.lights)
        self._bridge = Bridge(options, self._camera if options.lights.topic else None, options.has_radio)
        self._receiver = Receiver(options, self._bridge.counts) if options.has_radio else None
        self._ego: Ego | None = None
        self._vehicles = self.publisher(msg.VehicleReports, "v2x/vehicles")
        self._signal = self.publisher(msg.SignalState, "v2x/signal")
        self._zones = self.publisher(msg.Zones, "route/zones")
        self.listen(msg.EgoState, "ego/state", self._on_ego)
        self.listen(PoseStamped, "ego/pose", self._on_pose)
        if options.lights.topic:
            kind = message_type(camera.TYPES[options.lights.type])
            self.listen(kind, options.lights.topic, lambda message: self._bridge.see(message, self.now()), depth=5)
        if not options.has_radio:
            self.listen(msg.Detections, "sensor/detections", self._on_sensor_frame, raw=True)
        self.every(POLL_PERIOD, self._poll, steady=True)

    def _on_ego(self, message: msg.EgoState) -> None:
        self._ego = convert.from_ego(message)

    def _on_pose(self, message: PoseStamped) -> None:
        if self._ego:
            self._bridge.place(from_pose(message), seconds(message.header.stamp), self._ego)

    def _on_sensor_frame(self, _: bytes) -> None:
        """With no radio, the road is being watched only while the sensor works and we know where the lights are."""
        if self._bridge.is_in_lane(now := self.now()):
            self._vehicles.publish(to_vehicles([], now))

    def _poll(self) -> None:
        if self._receiver:
            self._bridge.poll(self._receiver.datagrams(), self.now())
        now = self.now()
        vehicles, signals, zones = self._bridge.outputs(now)
        for signal in signals:
            self._signal.publish(to_signal(signal))
        if zones is not None:
            self._zones.publish(to_zones(zones, now))
        if vehicles is not None:
            self._vehicles.publish(to_vehicles(vehicles, now))
        # Only the newest pose matters, and waking for each one of fast odometry costs more than the radio does.
        self.step_aside(0.8 * POLL_PERIOD - (time.perf_counter() - self.callback_began))

    def counts(self) -> Counter[str]:
        return self._bridge.counts + self._camera.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        heard = not self._receiver or any(kind in new_counts for kind in TYPES)
        silence = [] if heard else ["no V2X message is heard"]
        return silence + self._bridge.problems(self.now()) + [t for key, t in PROBLEMS.items() if key in new_counts]

    def close(self) -> None:
        if self._receiver:
            self._receiver.close()


if __name__ == "__main__":
    process.run(V2xBridgeNode)
