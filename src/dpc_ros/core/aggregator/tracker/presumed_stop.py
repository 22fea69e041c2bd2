"""Where a road user that is no longer heard or seen stands in as an obstacle."""

import dataclasses
from collections.abc import Sequence

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import earliest_rest
from dpc_ros.core.track import Track
from dpc_ros.core.types import Vehicle
from dpc_ros.core.validity import ANOTHER_CLOCK

RECENT = 1.0  # s of silence during which the others can still be traced back to the time of its report
REACTION = 1.0  # s
FORGOTTEN_AFTER = 300.0  # m driven by a vehicle behind it
CENTRED, SHORTEST_CAR = 1.0, 2.5  # m
CLOSING, GLIMPSE = 1.0, 1.0  # m/s and s; a vehicle that we have been gaining on for longer is not leaving our range


def has_faded(report: Vehicle, first_stamp: float, snapshot: Snapshot) -> bool:
    """Whether the range of the radio explains why nothing has followed this report."""
    ego, tracking = snapshot.ego, snapshot.config.tracking
    if ego is None or not tracking.fusion:
        return False
    distance = report.position - ego.position + ego.speed * (snapshot.stamp - report.stamp)
    approached = ego.speed - report.speed > CLOSING and report.stamp - first_stamp >= GLIMPSE
    stopping = ego.speed * (REACTION + ego.speed / (2 * snapshot.braking))
    far = distance > max(tracking.sure_range, stopping)
    return far and not approached and snapshot.stamp - report.stamp < ANOTHER_CLOCK


def _fills_lane(track: Track) -> bool:
    """One that swerves, or a two-wheeler, can get round a standing vehicle."""
    return not track.leaving and abs(track.report.lateral or 0.0) < CENTRED and track.length >= SHORTEST_CAR


class PresumedStop:
    def __init__(self, track_id: int, report: Vehicle, patience: float) -> None:
        self._id = track_id
        self._patience = patience
        self._last_report = self._report = report
        self._followers: set[int] = set()

    def is_long_gone(self, bumper: float, config: Config) -> bool:
        """Whether a vehicle behind it has pushed it far along, or out of the radio's sure range."""
        pushed = self._report.position - self._last_report.position
        out_of_range = config.tracking.fusion and self._report.position - bumper > config.tracking.sure_range
        return pushed > FORGOTTEN_AFTER or (pushed > 0 and out_of_range)

    def obstacle(self, heard: Sequence[Track], now: float, config: Config) -> Track | None:
        """None while a heard vehicle behind it has driven past that place, and so shields us from it."""
        age = now - self._last_report.stamp
        traced = age if age < self._patience + RECENT else 0.0
        self._followers |= {t.id for t in heard if t.position - t.speed * traced < self._last_report.position}

        report = self._report
        place = earliest_rest(report, config)
        pushers = (t for t in heard if t.id in self._followers and (_fills_lane(t) or not config.tracking.fusion))
        pushed_to = max((t.position + report.length for t in pushers), default=None)
        if pushed_to is not None and pushed_to >= place:
            # It has moved on at least this far. It is an obstacle here if that follower leaves the lane.
            self._report = dataclasses.replace(report, position=pushed_to, speed=0.0)
            return None
        # It cannot be beyond a vehicle that was ahead of it.
        place = min([place, *(max(t.rear, report.position) for t in heard if t.id not in self._followers)])
        return Track(self._id, place, 0.0, 0.0, 0.0, True, report)
