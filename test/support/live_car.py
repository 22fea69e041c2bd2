"""A test's view of the process in standard_vehicle.py."""

import json
import sys
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped, PointStamped, TwistStamped
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from dpc_ros import msg
from dpc_ros.ros.messages.stamps import seconds


class Car:
    def __init__(self, graph):
        self.graph = graph
        self.truth = graph.watch(PointStamped, "truth")
        self.accelerations = graph.watch(AccelStamped, "vehicle/acceleration")
        self.speeds = graph.watch(TwistStamped, "vehicle/speed")
        self.engaged = graph.watch(Bool, "vehicle/engaged")
        self.egos = graph.watch(msg.EgoState, "ego/state")

    def start(self, *flags, **parameters):
        flags += tuple(word for name, value in parameters.items() for word in ("-p", f"{name}:={value}"))
        self.graph.start(sys.executable, Path(__file__).with_name("standard_vehicle.py"), "--ros-args", *flags)
        self.graph.until(lambda: self.truth)

    @property
    def along(self):
        return self.truth[-1].point.x

    @property
    def speed(self):
        return self.truth[-1].point.y

    def told(self, since, until=float("inf")):
        """The accelerations stamped in that time. Unlike their arrivals, their stamps do not depend on a stall."""
        return [m.accel.linear.x for m in self.accelerations if since < seconds(m.header.stamp) < until]

    def wait(self, duration):
        """Until that much time has passed for the vehicle."""
        end = seconds(self.truth[-1].header.stamp) + duration
        self.graph.until(lambda: seconds(self.truth[-1].header.stamp) > end)

    def switch(self, name, on):
        return self.graph.call(SetBool, name, data=on)

    def engage(self):
        self.graph.until(lambda: self.switch("engage", True).success or self.graph.spin(0.2))

    def drive_off(self):
        self.engage()
        self.graph.until(lambda: self.speed > 1.0)


def write(path, content):
    path.write_text(json.dumps(content))
    return path


def reports(graph):
    """Returns a function that gives a node's newest message and counts."""
    arrays = graph.watch(DiagnosticArray, "/diagnostics")

    def newest(name):
        status = next((s for array in reversed(arrays) for s in array.status if s.name == f"/{name}"), None)
        return (
            (status.message, {v.key: int(v.value) for v in status.values if v.value.isdigit()}) if status else ("", {})
        )

    return newest
