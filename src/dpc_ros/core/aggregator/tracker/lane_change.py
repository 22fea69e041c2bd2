"""Who is about to enter the lane, and who is about to leave it."""

import math
from collections.abc import Sequence

from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Vehicle

USUAL_WIDTH = 1.8  # m
ENTERING_TIME = 1.1  # s; looking further ahead takes wavering for a lane change, as this does beyond 0.4 m
LEAVING_TIME = 2.0  # s
SETTLING_TIME = 8.0  # s after its entry for which a lane change that we saw coming still counts
DELIBERATE, GIVEN_UP = 0.25, 0.1  # m/s across the lane that begin and end a lane change
SMOOTHING = 0.15, 0.4  # s, for a lateral speed that is reported and for one that comes from positions


class LaneChange:
    def __init__(self, report: Vehicle) -> None:
        self._lateral_speed = report.lateral_speed or 0.0
        self._changing = False
        self._entering_at = -math.inf  # when it was last about to enter the lane

    def follow(self, last: Vehicle, report: Vehicle) -> None:
        if (elapsed := report.stamp - last.stamp) <= 0:
            return
        speed = smoothing = 0.0
        if report.lateral is not None and report.lateral_speed is not None:
            speed, smoothing = report.lateral_speed, SMOOTHING[0]
        elif report.lateral is not None and last.lateral is not None:
            speed, smoothing = (report.lateral - last.lateral) / elapsed, SMOOTHING[1]
        self._lateral_speed += elapsed / (elapsed + smoothing) * (speed - self._lateral_speed)

    def noted(self, track: Track, now: float, lane_width: float) -> Track:
        """The track, with whether it is leaving the lane, and how lately it was seen to come in."""
        report = track.report
        self._changing = report.lateral is not None and self._crosses_soon(report, report.lateral, lane_width)
        if self._changing and not report.in_lane:
            self._entering_at = now
        foreseen = max(1 - (now - self._entering_at) / SETTLING_TIME, 0.0)
        leaving = self._changing and report.in_lane
        return track._replace(leaving=leaving, foreseen=foreseen) if leaving or foreseen else track

    def _crosses_soon(self, report: Vehicle, lateral: float, lane_width: float) -> bool:
        """Whether its present lateral speed soon takes it over the lane's edge, inward or outward."""
        outside = abs(lateral) - (lane_width + (report.width or USUAL_WIDTH)) / 2
        outward = self._lateral_speed * math.copysign(1.0, lateral)
        room, speed, time = (-outside, outward, LEAVING_TIME) if report.in_lane else (outside, -outward, ENTERING_TIME)
        if self._changing:
            return speed > GIVEN_UP and room < 2 * time * speed
        return speed > DELIBERATE and room < time * speed


def is_worth_yielding_to(track: Track, tracks: Sequence[Track], snapshot: Snapshot) -> bool:
    """Not if we cannot stay behind it, and so had better pass; nor if its place in the lane is already taken."""
    ego = snapshot.ego
    if ego is None or any(track.rear < other.position and other.rear < track.position for other in tracks):
        return False
    closing, actuator = max(ego.speed - track.speed, 0.0), snapshot.config.actuator
    return track.rear - ego.position > closing * (actuator.delay + actuator.lag) + closing**2 / (2 * snapshot.braking)
