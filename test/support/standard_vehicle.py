"""A vehicle as a process of its own. It imports nothing of dpc_ros, and speaks only standard ROS messages.

It drives on the road of bend_road.py, and `truth` tells where its front bumper really is. Services work its driver's
`brake` and `creep`, and switch its `sensors` off and on.
"""

import contextlib
import math

import rclpy
from geometry_msgs.msg import AccelStamped, PointStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from bend_road import bend, place

BUMPER = 3.5  # m ahead of the sensor
LAG = 0.2  # s


class Vehicle(Node):
    def __init__(self):
        super().__init__("car")
        self.source = self.declare_parameter("source", "odometry").value
        self.along, self.speed = -40.0, 0.0
        self.acceleration = self.wanted = 0.0
        self.engaged, self.switches = False, {"brake": False, "creep": False, "sensors": True}
        self.time = self.get_clock().now()
        kinds = {"odometry": Odometry, "fix": NavSatFix, "twist": TwistStamped, "override": Bool}
        self.out = {name: self.create_publisher(kind, f"vehicle/{name}", 10) for name, kind in kinds.items()}
        self.truth = self.create_publisher(PointStamped, "truth", 10)
        self.create_subscription(Bool, "vehicle/engaged", lambda m: setattr(self, "engaged", m.data), 1)
        self.create_subscription(AccelStamped, "vehicle/acceleration", self.on_acceleration, 1)
        for name in self.switches:
            self.create_service(SetBool, name, self.switch(name))
        self.create_timer(0.04, self.step)

    def on_acceleration(self, message):
        self.wanted = message.accel.linear.x

    def switch(self, name):
        def serve(request, response):
            self.switches[name] = request.data
            return response

        return serve

    def step(self):
        now = self.get_clock().now()
        elapsed, self.time = (now - self.time).nanoseconds / 1e9, now
        wanted = self.wanted if self.engaged else 3.0 if self.switches["creep"] and self.speed < 2 else -3.0
        self.acceleration += (wanted - self.acceleration) * (1 - math.exp(-elapsed / LAG))
        before, self.speed = self.speed, max(self.speed + self.acceleration * elapsed, 0.0)
        self.along += (before + self.speed) / 2 * elapsed
        truth = PointStamped()
        truth.header.stamp, truth.point.x, truth.point.y = now.to_msg(), self.along, self.speed
        self.truth.publish(truth)
        self.out["override"].publish(Bool(data=self.switches["brake"]))
        if self.switches["sensors"]:
            self.sense(truth.header, *bend(self.along - BUMPER))

    def sense(self, header, x, y, yaw):
        if self.source == "odometry":
            odometry = Odometry(header=header)
            pose = odometry.pose.pose
            pose.position.x, pose.position.y, odometry.twist.twist.linear.x = x, y, self.speed
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            self.out["odometry"].publish(odometry)
        else:
            twist, fix = TwistStamped(header=header), NavSatFix(header=header)
            twist.twist.linear.x, twist.twist.linear.y = self.speed * math.cos(yaw), self.speed * math.sin(yaw)
            fix.status.status, (fix.latitude, fix.longitude) = 0, place(x, y)
            self.out["twist"].publish(twist)
            self.out["fix"].publish(fix)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Vehicle())
