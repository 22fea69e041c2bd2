"""Bags of a car that has never heard of dpc_ros, written by rosbags, and a capture of the same drive."""

import contextlib
import dataclasses
import math
import random
import struct

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import v2x_sender as sender
from bend_road import bend, place

START = 1_790_000_000.0
BUMPER = 3.5
ODOMETRY, TWIST, FIX = "nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistStamped", "sensor_msgs/msg/NavSatFix"
OBJECTS = "autoware_perception_msgs/msg/TrackedObjects"
RADAR = "radar_msgs/msg/RadarTracks"
# Only the fields that we read. A bag carries its own definitions, so it may have any others.
OTHER_TYPES = {
    OBJECTS: "std_msgs/Header header\nTrackedObject[] objects",
    "autoware_perception_msgs/msg/TrackedObject": "Class[] classification\nMotion kinematics\nShape shape",
    "autoware_perception_msgs/msg/Class": "uint8 label\nfloat32 probability",
    RADAR: "std_msgs/Header header\nRadarTrack[] tracks",
    "radar_msgs/msg/RadarTrack": "Id uuid\ngeometry_msgs/Point position\ngeometry_msgs/Vector3 velocity\n"
    "geometry_msgs/Vector3 size\nfloat32[6] position_covariance\nfloat32[6] velocity_covariance",
    "radar_msgs/msg/Id": "uint8[16] uuid",
    "autoware_perception_msgs/msg/Motion": "geometry_msgs/PoseWithCovariance pose_with_covariance\n"
    "geometry_msgs/TwistWithCovariance twist_with_covariance",
    "autoware_perception_msgs/msg/Shape": "uint8 type\ngeometry_msgs/Vector3 dimensions",
    "autoware_control_msgs/msg/Control": "Longitudinal longitudinal",
    "autoware_control_msgs/msg/Longitudinal": "float32 acceleration",
    "ackermann_msgs/msg/AckermannDriveStamped": "AckermannDrive drive",
    "ackermann_msgs/msg/AckermannDrive": "float32 speed\nfloat32 acceleration",
}


def driver(time):
    """The bumper's place, the speed and the acceleration of one who brakes late, to rest 2 m before the origin."""
    braking = min(max(time - 4.5, 0), 3)
    return -74 + 12 * min(time, 4.5) + 12 * braking - 2 * braking**2, 12 - 4 * braking, -4.0 * (0 < braking < 3)


def motion(source="odometry", seconds=9, prefix="/vehicle", variance=0.01):
    """Rows of time, topic, type and fields, with noise on the speed."""
    noise = random.Random(1)
    for time in np.arange(0, seconds, 0.05).tolist():
        along, speed, _ = driver(time)
        (x, y, yaw), speed = bend(along - BUMPER), speed and speed + noise.gauss(0, 0.03)
        if source == "odometry":
            fields = {"header.frame_id": "map", "twist.twist.linear.x": speed, "twist.twist.angular.z": speed / 70}
            yield (
                time,
                f"{prefix}/odometry",
                ODOMETRY,
                fields | pose("pose", x, y, yaw) | {"pose.covariance": np.eye(6).ravel() * variance},
            )
        else:
            yield time, f"{prefix}/twist", TWIST, {"twist.linear.x": speed}
            fields = dict(zip(("latitude", "longitude"), place(x, y), strict=True))
            fields |= {
                "position_covariance": np.eye(3).ravel() * variance,
                "position_covariance_type": 2 * (variance > 0),
            }
            yield time, f"{prefix}/fix", FIX, fields


def pose(name, x, y, yaw):
    values = {"position.x": x, "position.y": y, "orientation.z": math.sin(yaw / 2), "orientation.w": math.cos(yaw / 2)}
    return {f"{name}.pose.{key}": value for key, value in values.items()}


def _filled(store, type_name, fields):
    def blank(kind, detail):
        if kind == Nodetype.NAME:
            return store.types[detail](*(blank(*field) for _, field in store.fielddefs[detail][1]))
        if kind == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        return [] if detail[0][0] == Nodetype.NAME else np.zeros(detail[1], detail[0][1][0])

    message = blank(Nodetype.NAME, type_name)
    for path, value in fields.items():
        *parents, last = path.split(".")
        holder = message
        for parent in parents:
            holder = getattr(holder, parent)
        is_list = last in ("objects", "tracks")
        setattr(holder, last, [_filled(store, type_name[:-1], each) for each in value] if is_list else value)
    return message


def write_bag(path, rows, storage="mcap", stamps_from=START):
    """Each message is received 10 ms after its time. The topics are written one after the other, perhaps unstamped."""
    store = get_typestore(Stores.ROS1_NOETIC if storage == "ros1" else Stores.ROS2_HUMBLE)
    for name, text in OTHER_TYPES.items():
        store.register(get_types_from_msg(text, name))
    with contextlib.ExitStack() as stack:
        if storage == "ros1":
            writer, serialize = stack.enter_context(rosbag1.Writer(path)), store.serialize_ros1
        else:
            plugin = rosbag2.StoragePlugin[storage.upper()]
            writer, serialize = (
                stack.enter_context(rosbag2.Writer(path, version=9, storage_plugin=plugin)),
                store.serialize_cdr,
            )
        connections = {}
        for time, topic, type_name, fields in sorted(rows, key=lambda row: row[1]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, type_name, typestore=store)
            message = _filled(store, type_name, fields)
            if stamps_from is not None and "header" in {field.name for field in dataclasses.fields(message)}:
                stamp = message.header.stamp
                stamp.sec, stamp.nanosec = divmod(round(stamps_from * 1e3 + time * 1e3) * 10**6, 10**9)
            writer.write(connections[topic], round((START + time + 0.01) * 1e9), serialize(message, type_name))
    return path


def write_capture(path, standard, start=START, seconds=9):
    """A red light and a car beside our lane. The only MAP comes before the drive begins."""
    timed = [(-3.0, standard.map(sender.bend_lanes()))]
    for time in np.arange(0, seconds, 0.2).tolist():
        timed += [(time, standard.spat(start + time, {2: ["red"], 4: ["green"]}))]
        timed += [(time, standard.vehicle(5, start + time, bend(-30, 3.5), 0.0))]
        timed += [(time, standard.vehicle(6, start + time, bend(-40 + 12 * time), 12.0))]
    records = b""
    for time, message in timed:
        packet = sender.udp_packet(standard.wrap(message))
        records += (
            struct.pack("<IIII", *divmod(round((start + time + 0.02) * 1e6), 10**6), len(packet), len(packet)) + packet
        )
    path.write_bytes(sender.pcap([]) + records)
    return path
