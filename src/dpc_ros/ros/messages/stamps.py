"""Times and headers."""

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

_frame = "lane"


def use_frame(name: str) -> None:
    """For every header that this process makes from now on."""
    global _frame
    _frame = name


def seconds(stamp: Time) -> float:
    # One rounding, so that a time survives any number of trips through messages.
    return int(int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9


def to_stamp(time: float, into: Time | None = None) -> Time:
    stamp, whole = into or Time(), int(time // 1)
    stamp.sec, stamp.nanosec = divmod(whole * 10**9 + round((time - whole) * 1e9), 10**9)
    return stamp


def header(time: float, into: Header | None = None) -> Header:
    message = into or Header()
    to_stamp(time, message.stamp)
    message.frame_id = _frame
    return message
