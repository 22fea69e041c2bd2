"""The front bumper's pose as `ego/pose` carries it: in the earth-centred frame of REP 105, so it needs no origin."""

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from std_msgs.msg import Header

from dpc_ros.common.geometry import earth
from dpc_ros.ros.messages.stamps import to_stamp


def to_pose(pose: earth.GeoPose, stamp: float, frame: str = "earth") -> PoseStamped:
    position = Point(**dict(zip("xyz", earth.to_earth(pose.latitude, pose.longitude), strict=True)))
    orientation = Quaternion(**dict(zip("xyzw", earth.earth_orientation(pose), strict=True)))
    header = Header(stamp=to_stamp(stamp), frame_id=frame)
    return PoseStamped(header=header, pose=Pose(position=position, orientation=orientation))


def from_pose(message: PoseStamped) -> earth.GeoPose:
    position, orientation = message.pose.position, message.pose.orientation
    return earth.from_earth_pose((position.x, position.y, position.z), orientation.z, orientation.w)
