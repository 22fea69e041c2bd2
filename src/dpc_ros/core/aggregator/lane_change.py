"""Who is about to enter the lane, and who is about to leave it."""

import math
from collections.abc import Sequence

from dpc_ros.core.aggregator.source import Source
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track

USUAL_WIDTH = 1.8  # m
ENTERING_TIME = 1.1  # s; looking further ahead would take wavering for a lane change
LEAVING_TIME = 2.0  # s
SETTLING_TIME = 8.0  # s after its entry for which a lane change that we saw coming still counts
DELIBERATE, GIVEN_UP = 0.25, 0.1  # m/s across the lane that begin and end a lane change


def note_lane_change(source: Source, lane_width: float) -> bool:
    """Whether its present lateral speed soon takes it over the lane's edge, inward or outward."""
    report = source.report
    if report.lateral is None:
        source.changing_lane = False
        return False
    outside = abs(report.lateral) - (lane_width + (report.width or USUAL_WIDTH)) / 2
    outward = source.lateral_speed * math.copysign(1.0, report.lateral)
    room, speed, time = (-outside, outward, LEAVING_TIME) if report.in_lane else (outside, -outward, ENTERING_TIME)
    if source.changing_lane:
        source.changing_lane = speed > GIVEN_UP and room < 2 * time * speed
    else:
        source.changing_lane = speed > DELIBERATE and room < time * speed
    return source.changing_lane


def with_lane_change(source: Source, now: float, lane_width: float) -> Track:
    """The track of a vehicle in the lane, with whether it is leaving and how lately it was seen to come in."""
    foreseen = max(1 - (now - source.entering_at) / SETTLING_TIME, 0.0)
    return source.track._replace(leaving=note_lane_change(source, lane_width), foreseen=foreseen)


def is_worth_yielding_to(track: Track, tracks: Sequence[Track], snapshot: Snapshot) -> bool:
    """Not if we cannot stay behind it, and so had better pass; nor if its place in the lane is already taken."""
    ego = snapshot.ego
    if ego is None or any(track.rear < other.position and other.rear < track.position for other in tracks):
        return False
    closing, actuator = max(ego.speed - track.speed, 0.0), snapshot.config.actuator
    return track.rear - ego.position > closing * (actuator.delay + actuator.lag) + closing**2 / (2 * snapshot.braking)
