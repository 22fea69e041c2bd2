"""A simulated car to rehearse with. To the vehicle interface it is a real one: it speaks only standard messages."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float64, String

from dpc_ros import msg
from dpc_ros.common.schema import build, option
from dpc_ros.core.types import PERIOD, Ego, Phase
from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.onboard.vehicle.options import Topics
from dpc_ros.onboard.vehicle.pedals import Pedals
from dpc_ros.onboard.vehicle.setup_file import load_setup
from dpc_ros.ros.messages.stamps import seconds, to_stamp
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.message_types import message_type
from dpc_ros.sim.road.pedal_car import PARKED, USUAL_CAR, PedalCar, Plant, measuring_drive
from dpc_ros.sim.road.scenario import Scenario, load_scenario
from dpc_ros.sim.road.seen_road import SeenRoad

STEP = 0.02  # s
LONGEST_STEP = 1.0  # s, after a stall
OUTPUT_TIMEOUT = 0.2  # s, after which a vehicle must brake by itself
CLOCK_START = 1000.0  # s; a simulated time of 0 means "no clock yet" to ROS
PATIENCE = 1.0  # s for which its clock waits for a command


@dataclass(frozen=True)
class StandInOptions:
    topics: Topics
    scenario: str = option("", "Scenario whose car, actuator and terrain it takes")
    pedals: bool = option(False, "Obey the throttle and the brake, and not the acceleration")
    person: bool = option(False, "Until it is engaged, a simulated person drives it to measure its pedals")
    clock: bool = option(False, "Publish /clock, in lock step with the controller")
    sensors: str = option("", "The vehicle's file, if its radar and camera are to see the scenario's traffic")


class Sensors:
    """Publishes what a `SeenRoad` shows."""

    def __init__(self, node: BaseNode, options: StandInOptions) -> None:
        setup = load_setup(Path(options.sensors))
        objects, lights = setup.vehicle.objects, setup.vehicle.lights
        self.road = SeenRoad(load_scenario(options.scenario, {}), setup)
        self._frame = objects.frame or node.frames.vehicle
        self._tracks, self._track = message_type(FORMATS["radar"].type_name), message_type("radar_msgs/msg/RadarTrack")
        self._radar = node.publisher(self._tracks, objects.topic)
        self._camera = node.publisher(String, lights.topic) if lights.topic else None

    def publish(self, ego: Ego) -> None:
        if not (view := self.road.view(ego)):
            return
        if self._camera:
            word = "flashing red" if view.colour is Phase.STOP_SIGN else view.colour.name.lower()
            self._camera.publish(String(data=word))
        if view.echoes is None:
            return
        message = self._tracks(tracks=[self._track() for _ in view.echoes])
        message.header.stamp, message.header.frame_id = to_stamp(view.stamp), self._frame
        for track, echo in zip(message.tracks, view.echoes, strict=True):
            track.uuid.uuid = list((echo.id or 0).to_bytes(16, "big"))
            track.position.x, track.position.y, track.position.z = echo.position
            track.velocity.x, track.velocity.y, track.velocity.z = echo.velocity
        self._radar.publish(message)


class StandInNode(BaseNode):
    def __init__(self, plant: Plant | None = None) -> None:
        super().__init__("stand_in")
        self._options = options = self.own_options(StandInOptions)
        topics, scenario = options.topics, options.scenario
        self._plant = plant or PedalCar(load_scenario(scenario, {}) if scenario else build(Scenario, USUAL_CAR))
        self._time, self._speed = CLOCK_START if options.clock else self.now(), 0.0
        self._engaged = False
        self._told: dict[str, tuple[float, float]] = {}  # each output's time and value
        self._person = measuring_drive() if options.person else None
        self._by_hand = next(self._person) if self._person else PARKED
        self._command_due, self._waits_since = math.inf, time.monotonic()

        self._sensors = Sensors(self, options) if options.sensors else None
        self._odometry = self.publisher(Odometry, topics.odometry)
        self._override = self.publisher(Bool, topics.override)
        self._slipping = self.publisher(Bool, topics.slipping) if topics.slipping else None
        at_rest = {topics.accelerator: False, topics.gear: True, topics.parking_brake: False, topics.kit_fault: False}
        self._switches = [(self.publisher(Bool, topic), value) for topic, value in at_rest.items() if topic]
        self._positions = [self.publisher(Float64, name) for name in (topics.throttle_position, topics.brake_position)]
        self.listen(Bool, topics.engaged, self._on_engaged)
        if options.pedals:
            self.listen(Float64, topics.throttle, lambda m: self._hear("throttle", m.data), needed=False)
            self.listen(Float64, topics.brake, lambda m: self._hear("brake", m.data), needed=False)
        else:
            self.listen(
                AccelStamped, topics.acceleration, lambda m: self._hear("acceleration", m.accel.linear.x), needed=False
            )
        if options.clock:
            self._simulated_clock = self.publisher(Clock, "/clock")
            self.listen(msg.Command, "command", self._on_command)
        self.every(STEP, self._step, steady=True)

    def _on_engaged(self, message: Bool) -> None:
        self._engaged = message.data
        if message.data:
            self._person, self._by_hand = None, PARKED

    def _on_command(self, message: msg.Command) -> None:
        self._command_due = seconds(message.header.stamp) + PERIOD

    def _hear(self, name: str, value: float) -> None:
        if math.isfinite(value):
            self._told[name] = self._time, value

    def _step(self) -> None:
        if not self._options.clock:
            now = self.now()
        elif self._time < self._command_due - STEP / 2 or time.monotonic() > self._waits_since + PATIENCE:
            now, self._waits_since = round(self._time + STEP, 6), time.monotonic()
            self._simulated_clock.publish(Clock(clock=to_stamp(now)))
        else:
            return
        elapsed, self._time = min(max(now - self._time, 1e-3), LONGEST_STEP), now
        told = self._obeyed() if self._engaged else self._driven_by_hand(elapsed)
        ego = replace(self._plant.drive(told, elapsed), stamp=now)
        self._speed, odometry = ego.speed, Odometry(child_frame_id=self.frames.vehicle)
        odometry.header.stamp, odometry.header.frame_id = to_stamp(now), "odom"
        odometry.pose.pose.position.x, odometry.twist.twist.linear.x = ego.position, ego.speed
        odometry.pose.covariance[0] = odometry.pose.covariance[7] = 0.01
        if self._sensors:
            place, yaw, odometry.twist.twist.angular.z = self._sensors.road.odometry(ego)
            pose = odometry.pose.pose
            pose.position.x, pose.position.y = place.real, place.imag
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        if self._slipping:
            self._slipping.publish(Bool(data=ego.slipping))
        self._odometry.publish(odometry)
        if self._sensors:
            if self._engaged:
                self._sensors.road.begin(ego)
            self._sensors.publish(ego)
        for publisher, value in [(self._override, False), *self._switches]:
            publisher.publish(Bool(data=value))
        # A car that takes an acceleration shows no pedals: their ceasing at engagement would be reported as a fault.
        if isinstance(told, Pedals) and (self._options.pedals or self._options.person):
            for publisher, position in zip(self._positions, told, strict=True):
                publisher.publish(Float64(data=position))

    def _obeyed(self) -> float | Pedals:
        fresh = {name: value for name, (heard, value) in self._told.items() if self._time - heard <= OUTPUT_TIMEOUT}
        return Pedals(**fresh) if len(fresh) == len(Pedals._fields) else fresh.get("acceleration", PARKED)

    def _driven_by_hand(self, elapsed: float) -> Pedals:
        """The person waits for a listener, so that a recording misses nothing."""
        if self._person and self._positions[0].get_subscription_count():
            try:
                self._by_hand = self._person.send((elapsed, self._speed))
            except StopIteration:
                self._person, self._by_hand = None, PARKED
                self.get_logger().info("the person has finished the measuring drive")
        return self._by_hand


if __name__ == "__main__":
    process.run(StandInNode)
