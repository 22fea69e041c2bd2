"""The node between the controller and a real vehicle, which needs to know only standard messages."""

import functools
import time
from collections import Counter
from collections.abc import Mapping

from geometry_msgs.msg import Accel, AccelStamped, Twist, TwistStamped, Vector3
from std_msgs.msg import Bool, Empty, Float64, Header
from std_srvs.srv import SetBool, Trigger

from dpc_ros import msg
from dpc_ros.core.types import PERIOD
from dpc_ros.onboard.vehicle.engagement import SWITCHES, Engagement, Output
from dpc_ros.onboard.vehicle.options import OVERRULED, VehicleOptions
from dpc_ros.onboard.vehicle.pedals import PedalMap, Pedals
from dpc_ros.onboard.vehicle.readings import PROBLEMS
from dpc_ros.onboard.vehicle.status import NOT_READY, READY, Status
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.messages.wire import Wire
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.sensors import VehicleSensors
from dpc_ros.ros.vehicle.status import to_engagement

OUTPUT_PERIOD = 0.02  # s


class VehicleInterfaceNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("vehicle_interface")
        options = self.own_options(VehicleOptions)
        switches = {name: topic for name in SWITCHES if (topic := getattr(options.topics, name))}
        has_stack = options.stack.kind != "none"
        self._engagement = Engagement(self.load_settings(), options.require_override, has_stack, switches)
        self._status, self._status_due = Status(NOT_READY), 0.0
        self._has_snapshot = False
        self._sensors = VehicleSensors(self, options, self._engagement)
        self._acceleration = self.publisher(AccelStamped, options.topics.acceleration)
        self._speed = self.publisher(TwistStamped, options.topics.speed)
        self._engaged = self.publisher(Bool, options.topics.engaged)
        self._take_over = self.publisher(Bool, options.topics.take_over)
        self._state = self.publisher(msg.Engagement, topics.ENGAGEMENT)
        self._pedal_map: PedalMap | None = None
        if options.pedals.accel_map:
            self._pedal_map = PedalMap(options.pedals, self._engagement.config.limits.acceleration_min)
            self._pedals = [self.publisher(Float64, name) for name in (options.topics.throttle, options.topics.brake)]
        for name in (options.topics.throttle_position, options.topics.brake_position):
            self.listen(Float64, name, lambda _: None, needed=False, raw=True)  # the recorder takes what we listen to
        self.listen(Bool, options.topics.override, self._on_override, depth=100, needed=options.require_override)
        for name, topic in switches.items():
            self.listen(Bool, topic, functools.partial(self._on_switch, name), depth=100)
        self.listen(msg.Detections, topics.DETECTIONS, self._on_detections, needed=False, raw=True)
        self.listen(Empty, topics.RUN_END, lambda _: self._engagement.end(), needed=False)
        self.listen(msg.Command, "command", self._on_command)
        self._wire = Wire(msg.Platoon)
        self.listen(msg.Platoon, "platoon", self._on_platoon, raw=True)
        self.listen(msg.VehicleReports, "v2x/vehicles", lambda _: self._engagement.hear_road(self.now()))
        self.listen(Bool, OVERRULED, self._on_overruled, depth=10, needed=False)
        self.create_service(SetBool, "engage", self._on_engage)
        self.create_service(Trigger, "engagement", self._on_engagement)
        self.every(OUTPUT_PERIOD, self._publish, steady=True)

    def _on_override(self, message: Bool) -> None:
        was_engaged = self._engagement.engaged
        self._engagement.add_override(message.data, self.now())
        if was_engaged and message.data:
            self._publish()
            self.get_logger().info("disengaged by the driver")

    def _on_switch(self, name: str, message: Bool) -> None:
        self._engagement.add_switch(name, message.data, self.now())

    def _on_detections(self, _: bytes) -> None:
        self._engagement.hazards.hear_sensor(self.now())

    def _on_overruled(self, message: Bool) -> None:
        self._engagement.hear_stack(message.data, self.now())

    def _on_command(self, message: msg.Command) -> None:
        self._engagement.add_command(convert.from_command(message), self.now())
        self._publish()

    def _on_platoon(self, data: bytes) -> None:
        message = self._wire.decode(data)
        self._engagement.config = convert.from_settings_text(message.settings)  # the limits that the gate works from
        self._engagement.learn(message.response if message.has_response else None)
        self._sensors.take_over(message)
        if not self._has_snapshot and message.has_ego and not message.ego.manual:
            self._engagement.note_restart()
        self._has_snapshot = True
        self._engagement.hazards.observe(convert.from_platoon(message))

    def _on_engagement(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Succeeds if nothing stands in the way of driving."""
        self._publish()
        problems, state = self.problems({}), self._status.state
        state = "disengaged" if state in (NOT_READY, READY) else state  # the released word; success tells them apart
        response.success, response.message = not problems, f"{state}: {'; '.join(problems) or 'ok'}"
        return response

    def _on_engage(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if request.data:
            reasons = self._engagement.engage(self.now())
            response.success, response.message = not reasons, "; ".join(reasons) or "engaged"
        else:
            self._engagement.disengage()
            response.success, response.message = True, "disengaged"
        self._publish()
        self.get_logger().info(response.message if response.success else f"refused to engage: {response.message}")
        return response

    def _publish(self) -> None:
        self._engaged.publish(Bool(data=self._engagement.engaged))
        if output := self._engagement.output(now := self.now()):
            self._send(output, now)
        self._tell(output, now)

    def _tell(self, output: Output | None, now: float) -> None:
        """Each change at once, and otherwise once a period."""
        status = self._engagement.status(output, now)
        if status != self._status or time.monotonic() >= self._status_due:
            self._take_over.publish(Bool(data=bool(status.take_over)))
            self._state.publish(to_engagement(status, now))
            if status.take_over and not self._status.take_over:
                self.get_logger().warning(f"take over: {status.take_over}")
            self._status, self._status_due = status, time.monotonic() + PERIOD - OUTPUT_PERIOD / 2

    def _send(self, output: Output, now: float) -> None:
        if self._pedal_map:
            pedals = self._pedal_map.pedals(output.acceleration, self._engagement.sure_speed(now))
            if self._engagement.accelerating and not output.acceleration:  # the driver's foot alone decides
                pedals = Pedals(0.0, 0.0)
            # The released pedal goes first, so that the vehicle never has both.
            for position, publisher in sorted(zip(pedals, self._pedals, strict=True), key=lambda pair: pair[0]):
                publisher.publish(Float64(data=position))
        header = Header(stamp=to_stamp(now), frame_id=self.frames.vehicle)
        self._acceleration.publish(AccelStamped(header=header, accel=Accel(linear=Vector3(x=output.acceleration))))
        self._speed.publish(TwistStamped(header=header, twist=Twist(linear=Vector3(x=output.speed))))

    def counts(self) -> Counter[str]:
        return self._sensors.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        engagement = self._engagement
        problems = engagement.problems(self.now())
        if self._pedal_map and (shortfall := self._pedal_map.shortfall(engagement.config.limits.acceleration_min)):
            problems.append(shortfall)
        return problems + [text for key, text in PROBLEMS.items() if key in new_counts]

    def may_rejoin(self) -> bool:
        return not self._engagement.engaged and super().may_rejoin()

    def close(self) -> None:
        engagement, output, now = self._engagement, None, self.now()
        if engagement.engaged:  # or a vehicle that keeps the last command would drive on
            self._send(output := Output(engagement.config.limits.acceleration_min, 0.0), now)
        engagement.end()
        self._tell(output, now)
        self.await_delivery()


if __name__ == "__main__":
    process.run(VehicleInterfaceNode)
