"""Whether two reports of our own state can belong to one drive. See docs/explanations/own-state.md."""

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Ego

STRONGEST = 8.0  # m/s2 with which our vehicle can change its speed
SLACK = 0.6  # m, beyond the errors of the two positions
STAMP_ERROR = 0.05  # s
SPEED_SLACK = 2.0  # m/s


def travel(earlier: Ego, later: Ego) -> float:
    """The distance that the two speeds suggest."""
    return (earlier.speed + later.speed) / 2 * (later.stamp - earlier.stamp)


def speed_follows(earlier: Ego, later: Ego) -> bool:
    return abs(later.speed - earlier.speed) <= SPEED_SLACK + STRONGEST * abs(later.stamp - earlier.stamp)


def position_follows(earlier: Ego, later: Ego, config: Config, stamp_error: float = STAMP_ERROR) -> bool:
    """Whether some drive between the two speeds covers the distance between the two positions."""
    if later.stamp < earlier.stamp:
        earlier, later = later, earlier
    elapsed, slow, fast = later.stamp - earlier.stamp, *sorted((earlier.speed, later.speed))
    surge = STRONGEST * elapsed**2 / 4
    # However long the gap, the vehicle does not reverse unless one of the speeds says so.
    least = max(slow * elapsed - surge, min(slow * elapsed, slow**2 / STRONGEST))
    tolerance = SLACK + 2 * config.guard.position_error + stamp_error * max(fast, -slow)
    return least - tolerance <= later.position - earlier.position <= fast * elapsed + surge + tolerance
