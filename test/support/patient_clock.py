"""A /clock that stands still while a node is behind, so that a stalled machine costs the graph no cycle."""

import time

from builtin_interfaces.msg import Time
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from dpc_ros import msg

STEP, PERIOD = 20, 100  # ms
PATIENCE = 5.0  # s; then it moves on by a step, and the test sees whatever is missing
TOPICS = {"ego/state": msg.EgoState, "platoon": msg.Platoon, "command": msg.Command}


class PatientClock:
    """It runs while `node` is spun. Unset `awaits_plans` while a stage is meant to be missing."""

    def __init__(self, node, namespace=""):
        self.awaits_plans = True
        self.now = 1_000_000  # ms
        self._stamps = {}
        self._is_whole = False
        self._moved = time.monotonic()
        self._publisher = node.create_publisher(Clock, "/clock", 10)
        self._unmatched = [self._follow(node, namespace, topic) for topic in TOPICS]
        node.create_timer(STEP / 1000, self._tick)

    def _follow(self, node, namespace, topic):
        def note(message):
            self._stamps[topic] = round(message.header.stamp.sec * 1000 + message.header.stamp.nanosec / 1e6)
            self._is_whole |= topic == "command" and message.mode != "watchdog"

        return node.create_subscription(TOPICS[topic], f"{namespace}/{topic}", note, qos_profile_sensor_data)

    def _is_behind(self):
        age = {topic: self.now - self._stamps.get(topic, self.now) for topic in TOPICS}
        if not self._is_whole:
            return False
        if age["platoon"] >= PERIOD or age["ego/state"] > PERIOD:
            return True
        # Without a plan, the gate needs time to pass before it steps in.
        return age["command"] > age["platoon"] if self.awaits_plans else age["command"] >= 2 * PERIOD - STEP

    def _tick(self):
        self._unmatched = [each for each in self._unmatched if not each.get_publisher_count()]
        if self._unmatched:
            return
        if not self._is_behind() or time.monotonic() - self._moved > PATIENCE:
            self.now, self._moved = self.now + STEP, time.monotonic()
        self._publisher.publish(Clock(clock=Time(sec=self.now // 1000, nanosec=self.now % 1000 * 10**6)))
