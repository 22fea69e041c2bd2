"""A /clock that stands still while a node is behind, so that a stalled machine costs the graph no cycle."""

import time

from builtin_interfaces.msg import Time
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from dpc_ros import msg

STEP, PERIOD = 20, 100  # ms
PATIENCE = 5.0  # s; then it moves on by a step, and the test sees whatever is missing
# s, without plans. A gate that heard its snapshot late is not behind: it waits for a time that is still to come.
GATE_PATIENCE = 0.5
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

    def _patience(self):
        """How long to stand still for whichever node is behind."""
        age = {topic: self.now - self._stamps.get(topic, self.now) for topic in TOPICS}
        if not self._is_whole:
            return 0.0
        if age["platoon"] >= PERIOD or age["ego/state"] > PERIOD:
            return PATIENCE
        if self.awaits_plans:
            return PATIENCE if age["command"] > age["platoon"] else 0.0
        return GATE_PATIENCE if age["command"] >= 2 * PERIOD - STEP else 0.0

    def _tick(self):
        self._unmatched = [each for each in self._unmatched if not each.get_publisher_count()]
        if self._unmatched:
            return
        if time.monotonic() - self._moved >= self._patience():
            self.now, self._moved = self.now + STEP, time.monotonic()
        self._publisher.publish(Clock(clock=Time(sec=self.now // 1000, nanosec=self.now % 1000 * 10**6)))
