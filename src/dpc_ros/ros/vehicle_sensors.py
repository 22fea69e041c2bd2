"""The half of the vehicle interface that listens: standard sensor messages in, `ego/state` and `ego/pose` out."""

import dataclasses
import math
import time
from collections import Counter
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus

from dpc_ros import msg
from dpc_ros.core.validity import FURTHEST, within
from dpc_ros.geometry.earth import GeoPose
from dpc_ros.messages import convert
from dpc_ros.messages.pose import to_pose
from dpc_ros.messages.stamps import seconds
from dpc_ros.ros.base import BaseNode
from dpc_ros.vehicle.engagement import Engagement
from dpc_ros.vehicle.options import VehicleOptions
from dpc_ros.vehicle.sensors import Georeference, Odometer

# s from the first measurement to wait for the aggregator's coordinate, if none has been discovered and if one has
HANDOVER_WAIT = 3.0, 15.0


class VehicleSensors:
    def __init__(self, node: BaseNode, options: VehicleOptions, engagement: Engagement) -> None:
        self.counts: Counter[str] = Counter()
        self._node, self._engagement = node, engagement
        self._odometer, self._georeference = Odometer(self.counts), Georeference(options, self.counts)
        self._start: float | None = None
        self._first_heard: float | None = None
        self._ego = node.publisher(msg.EgoState, "ego/state")
        self._pose = node.publisher(PoseStamped, "ego/pose")
        if options.source == "odometry":
            node.listen(Odometry, options.topics.odometry, self._on_odometry)
        else:
            node.listen(NavSatFix, options.topics.fix, self._on_fix)
            node.listen(TwistStamped, options.topics.twist, self._on_twist)

    def take_over(self, platoon: msg.Platoon) -> None:
        """After a restart the coordinate goes on from the aggregator's, so that what it remembers stays in place."""
        self._start = platoon.ego.position if within(platoon.ego.position, -FURTHEST, FURTHEST) else 0.0

    def _on_odometry(self, message: Odometry) -> None:
        pose, covariance = message.pose.pose, message.pose.covariance
        if self._add_speed(message.header, message.twist.twist.linear.x):
            quaternion = tuple(getattr(pose.orientation, part) for part in "xyzw")
            point, variance = (pose.position.x, pose.position.y), float(max(covariance[0], covariance[7]))
            self._publish_pose(message.header, self._georeference.of_odometry(point, quaternion, variance))

    def _on_fix(self, message: NavSatFix) -> None:
        has_fix, covariance = message.status.status >= NavSatStatus.STATUS_FIX, message.position_covariance
        variance = float(max(covariance[0], covariance[4]))
        pose = self._georeference.of_fix(message.latitude, message.longitude, has_fix, variance)
        self._publish_pose(message.header, pose)

    def _on_twist(self, message: TwistStamped) -> None:
        # Receivers give east and north, and vehicles forward and left; the magnitude is the same.
        self._add_speed(message.header, math.hypot(message.twist.linear.x, message.twist.linear.y))

    def _awaits_handover(self) -> bool:
        if self._start is not None or self._odometer.state:
            return False
        self._first_heard = self._first_heard or time.monotonic()
        discovered = self._node.count_publishers(self._node.resolve_topic_name("platoon")) > 0
        return time.monotonic() - self._first_heard < HANDOVER_WAIT[bool(discovered)]

    def _add_speed(self, header: Any, speed: float) -> bool:
        if self._awaits_handover():
            return False
        timeout = self._engagement.config.tracking.ego_timeout
        ego = self._odometer.add(seconds(header.stamp), speed, self._node.now(), timeout, self._start or 0.0)
        if ego:
            self._engagement.ego = ego
            self._ego.publish(convert.to_ego(dataclasses.replace(ego, manual=self._engagement.manual)))
        return ego is not None

    def _publish_pose(self, header: Any, pose: GeoPose | None) -> None:
        if pose:
            self._pose.publish(to_pose(pose, seconds(header.stamp)))
