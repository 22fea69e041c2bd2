"""The node between the controller and a real vehicle, which needs to know only standard messages."""

from collections import Counter
from collections.abc import Mapping

from geometry_msgs.msg import Accel, AccelStamped, Twist, TwistStamped, Vector3
from std_msgs.msg import Bool, Float64, Header
from std_srvs.srv import SetBool, Trigger

from dpc_ros import msg
from dpc_ros.onboard.vehicle.engagement import Engagement, Output
from dpc_ros.onboard.vehicle.options import OVERRULED, VehicleOptions
from dpc_ros.onboard.vehicle.pedals import PedalMap
from dpc_ros.onboard.vehicle.readings import PROBLEMS
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.sensors import VehicleSensors

OUTPUT_PERIOD = 0.02  # s


class VehicleInterfaceNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("vehicle_interface")
        options = self.own_options(VehicleOptions)
        self._engagement = Engagement(self.load_settings(), options.require_override, options.stack.kind != "none")
        self._sensors = VehicleSensors(self, options, self._engagement)
        self._acceleration = self.publisher(AccelStamped, options.topics.acceleration)
        self._speed = self.publisher(TwistStamped, options.topics.speed)
        self._engaged = self.publisher(Bool, options.topics.engaged)
        self._pedal_map: PedalMap | None = None
        if options.pedals.accel_map:
            self._pedal_map = PedalMap(options.pedals, self._engagement.config.limits.acceleration_min)
            self._pedals = [self.publisher(Float64, name) for name in (options.topics.throttle, options.topics.brake)]
        for name in (options.topics.throttle_position, options.topics.brake_position):
            self.listen(Float64, name, lambda _: None, needed=False, raw=True)  # the recorder takes what we listen to
        self.listen(Bool, options.topics.override, self._on_override, depth=100, needed=options.require_override)
        self.listen(msg.Command, "command", self._on_command)
        self.listen(msg.Platoon, "platoon", self._on_platoon)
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

    def _on_overruled(self, message: Bool) -> None:
        self._engagement.hear_stack(message.data, self.now())

    def _on_command(self, message: msg.Command) -> None:
        self._engagement.add_command(convert.from_command(message), self.now())
        self._publish()

    def _on_platoon(self, message: msg.Platoon) -> None:
        self._engagement.config = convert.from_settings_text(message.settings)  # the limits that the gate works from
        self._engagement.learn(message.response if message.has_response else None)
        self._sensors.take_over(message)

    def _on_engagement(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Succeeds if nothing stands in the way of driving."""
        engagement, problems = self._engagement, self.problems({})
        state = "halted" if engagement.halted_by else "engaged" if engagement.engaged else "disengaged"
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

    def _send(self, output: Output, now: float) -> None:
        if self._pedal_map:
            pedals = self._pedal_map.pedals(output.acceleration, self._engagement.sure_speed(now))
            # The released pedal goes first, so that the vehicle never has both.
            for position, publisher in sorted(zip(pedals, self._pedals, strict=True), key=lambda pair: pair[0]):
                publisher.publish(Float64(data=position))
        header = Header(stamp=to_stamp(now), frame_id=self.frames.vehicle)
        self._acceleration.publish(AccelStamped(header=header, accel=Accel(linear=Vector3(x=output.acceleration))))
        self._speed.publish(TwistStamped(header=header, twist=Twist(linear=Vector3(x=output.speed))))

    def counts(self) -> Counter[str]:
        return self._sensors.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        engagement, now = self._engagement, self.now()
        problems = engagement.obstacles(now) if engagement.manual else engagement.faults(now)
        if engagement.halted_by:
            problems.insert(0, f"halted because {engagement.halted_by}: engage again, or take over")
        if self._pedal_map and (shortfall := self._pedal_map.shortfall(engagement.config.limits.acceleration_min)):
            problems.append(shortfall)
        return problems + [text for key, text in PROBLEMS.items() if key in new_counts]

    def may_rejoin(self) -> bool:
        return not self._engagement.engaged and super().may_rejoin()

    def close(self) -> None:
        if self._engagement.engaged:  # or a vehicle that keeps the last command would drive on
            self._send(Output(self._engagement.config.limits.acceleration_min, 0.0), self.now())


if __name__ == "__main__":
    process.run(VehicleInterfaceNode)
