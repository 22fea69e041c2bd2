"""The half of the vehicle interface that listens: standard sensor messages in, `ego/state` and `ego/pose` out."""

import dataclasses
import functools
import time
from typing import Any

from geometry_msgs.msg import PoseStamped

from dpc_ros import msg
from dpc_ros.common.ranges import within
from dpc_ros.core.validity import FURTHEST
from dpc_ros.onboard.vehicle.engagement import Engagement
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import Readings, inputs, stamp_of
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.pose import to_pose
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.node.clock_steps import ClockSteps
from dpc_ros.ros.vehicle.message_types import message_type

# s from the first measurement to wait for the aggregator's coordinate, if none has been discovered and if one has
HANDOVER_WAIT = 3.0, 15.0


class VehicleSensors:
    def __init__(self, node: BaseNode, options: VehicleOptions, engagement: Engagement) -> None:
        self._node, self._engagement = node, engagement
        self._readings = Readings(
            options, lambda: engagement.config.tracking.ego_timeout, own_frame=node.frames.vehicle
        )
        self.counts = self._readings.counts
        self._steps = ClockSteps(node.now)
        self._handed_over = False
        self._first_heard: float | None = None
        self._ego = node.publisher(msg.EgoState, "ego/state")
        self._pose = node.publisher(PoseStamped, "ego/pose")
        for type_name, topic in inputs(options).items():
            node.listen(message_type(type_name), topic, functools.partial(self._on_message, type_name))

    def take_over(self, platoon: msg.Platoon) -> None:
        """After a restart the coordinate goes on from the aggregator's, so that what it remembers stays in place."""
        self._readings.start = platoon.ego.position if within(platoon.ego.position, -FURTHEST, FURTHEST) else 0.0
        self._handed_over = True

    def _awaits_handover(self) -> bool:
        if self._handed_over or self._readings.has_begun:
            return False
        self._first_heard = self._first_heard or time.monotonic()
        discovered = self._node.count_publishers(self._node.resolve_topic_name("platoon")) > 0
        return time.monotonic() - self._first_heard < HANDOVER_WAIT[bool(discovered)]

    def _on_message(self, type_name: str, message: Any) -> None:
        if self._awaits_handover():
            return
        engagement = self._engagement
        now, stepped = (self._node.now(), 0.0) if self._node.simulated else self._steps.read()
        if stepped:
            self._readings.step_clock(stepped)
        ego, pose = self._readings.add(message, type_name, now)
        if ego:
            engagement.ego = ego
            ego = dataclasses.replace(ego, manual=engagement.manual, overruled=engagement.is_overruled(now))
            self._ego.publish(convert.to_ego(ego))
        if pose:
            self._pose.publish(to_pose(pose, stamp_of(message), self._node.frames.earth))
