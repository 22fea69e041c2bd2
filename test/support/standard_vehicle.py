"""A vehicle as a process of its own. It imports nothing of dpc_ros, and speaks only standard ROS messages.

It drives on the road of bend_road.py, and `truth` tells where its front bumper really is. Services work its driver's
`brake`, `accelerator` and `creep`, and switch its `gear` and its `sensors` off and on. Its parameters make it a real
car; by default it is ideal.
"""

import contextlib
import math
import random
from types import SimpleNamespace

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
STEP = 0.01  # s, however late its timer is
PARAMETERS = {
    "source": "odometry",
    "stack": "",  # it then obeys that stack's command, and has no driver
    "start": -40.0,  # m along the road
    "grade": 0.0,  # uphill is positive
    "drive_gain": 1.0,
    "brake_gain": 1.0,
    "rolling": 0.0,  # m/s2
    "air": 0.0,  # m/s2 at 1 m/s
    "idle": 0.0,  # m/s2 of creep at rest, gone by 2 m/s
    "noise": 0.0,  # m/s, on the speed of a turning wheel
    "resolution": 0.0,  # m/s
}


class Vehicle(Node):
    def __init__(self):
        super().__init__("car")
        self.own = SimpleNamespace(
            **{key: self.declare_parameter(key, value).value for key, value in PARAMETERS.items()}
        )
        self.along, self.speed, self.random = self.own.start, 0.0, random.Random(1)
        self.pedal = self.wanted = -3.0
        self.drive = None
        self.engaged, self.switches = False, {"brake": False, "creep": False, "sensors": True}
        self.switches |= {"accelerator": False, "gear": True}
        self.time = self.get_clock().now()
        kinds = {"odometry": Odometry, "fix": NavSatFix, "twist": TwistStamped, "override": Bool}
        kinds |= {"accelerator": Bool, "gear": Bool}
        self.out = {name: self.create_publisher(kind, f"vehicle/{name}", 10) for name, kind in kinds.items()}
        self.truth = self.create_publisher(PointStamped, "truth", 10)
        self.listen()
        for name in self.switches:
            self.create_service(SetBool, name, self.switch(name))
        self.create_service(SetBool, "listening", self.on_listening)
        self.create_timer(0.04, self.step)

    def listen(self):
        self.engaged = bool(self.own.stack)
        if self.own.stack == "ackermann":
            from ackermann_msgs.msg import AckermannDriveStamped

            self.create_subscription(
                AckermannDriveStamped, "ackermann_cmd", lambda m: setattr(self, "drive", m.drive), 1
            )
        elif self.own.stack == "autoware":
            from autoware_control_msgs.msg import Control

            self.create_subscription(
                Control, "control/dpc/control_cmd", lambda m: self.want(m.longitudinal.acceleration), 1
            )
        else:
            self.create_subscription(Bool, "vehicle/engaged", lambda m: setattr(self, "engaged", m.data), 1)
            self.create_subscription(AccelStamped, "vehicle/acceleration", lambda m: self.want(m.accel.linear.x), 1)

    def on_listening(self, _, response):
        response.success = all(self.count_publishers(each.topic_name) for each in self.subscriptions)
        return response

    def want(self, acceleration):
        self.wanted = acceleration

    def move(self, elapsed):
        own = self.own
        if self.drive:  # its own speed loop, within the message's limit
            limit = self.drive.acceleration or 8.0
            self.wanted = min(max((self.drive.speed - self.speed) / 0.1, -limit), limit) if self.drive.speed else -limit
        wanted = self.wanted if self.engaged else 3.0 if self.switches["creep"] and self.speed < 2 else -3.0
        wanted = max(wanted, 1.0 if self.speed < 4 else 0.0) if self.switches["accelerator"] else wanted
        self.pedal += (wanted - self.pedal) * (1 - math.exp(-elapsed / LAG))
        push = own.drive_gain * max(self.pedal, 0) + own.idle * max(1 - abs(self.speed) / 2, 0)
        push -= 9.81 * math.sin(math.atan(own.grade)) + own.air * self.speed * abs(self.speed)
        friction = own.brake_gain * max(-self.pedal, 0) + own.rolling  # opposes any motion, and never causes one
        before, free = self.speed, self.speed + push * elapsed
        self.speed = math.copysign(max(abs(free) - friction * elapsed, 0.0), free) + 0.0
        self.along += (before + self.speed) / 2 * elapsed

    def measured_speed(self):
        speed = self.speed and self.speed + self.random.gauss(0, self.own.noise)
        return round(speed / self.own.resolution) * self.own.resolution if self.own.resolution else speed

    def switch(self, name):
        def serve(request, response):
            self.switches[name] = request.data
            return response

        return serve

    def step(self):
        now = self.get_clock().now()
        elapsed, self.time = (now - self.time).nanoseconds / 1e9, now
        for _ in range(steps := math.ceil(elapsed / STEP)):
            self.move(elapsed / steps)
        truth = PointStamped()
        truth.header.frame_id = "map"
        truth.header.stamp, truth.point.x, truth.point.y = now.to_msg(), self.along, self.speed
        self.truth.publish(truth)
        self.out["override"].publish(Bool(data=self.switches["brake"]))
        for name in ("accelerator", "gear"):
            self.out[name].publish(Bool(data=self.switches[name]))
        if self.switches["sensors"]:
            self.sense(truth.header, *bend(self.along - BUMPER))

    def sense(self, header, x, y, yaw):
        speed = self.measured_speed()
        if self.own.source == "odometry":
            odometry = Odometry(header=header, child_frame_id="base_link")
            odometry.pose.covariance[0] = odometry.pose.covariance[7] = 0.01
            odometry.twist.twist.angular.z = speed / 70 if yaw else 0.0
            pose = odometry.pose.pose
            pose.position.x, pose.position.y, odometry.twist.twist.linear.x = x, y, speed
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            self.out["odometry"].publish(odometry)
        else:
            twist, fix = TwistStamped(header=header), NavSatFix(header=header)
            twist.twist.linear.x, twist.twist.linear.y = speed * math.cos(yaw), speed * math.sin(yaw)
            fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
            fix.position_covariance[0] = fix.position_covariance[4] = 0.01
            fix.status.status, (fix.latitude, fix.longitude) = 0, place(x, y)
            self.out["twist"].publish(twist)
            self.out["fix"].publish(fix)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Vehicle())
