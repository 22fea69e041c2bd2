"""Where a vehicle that is no longer heard stands in as an obstacle."""

import dataclasses
from collections.abc import Sequence

from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import earliest_rest
from dpc_ros.core.track import Track
from dpc_ros.core.types import Vehicle

RECENT = 1.0  # s of silence during which the others can still be traced back to the time of its report
FORGOTTEN_AFTER = 300.0  # m driven by a vehicle behind it


class Silence:
    def __init__(self, track_id: int, report: Vehicle) -> None:
        self._id = track_id
        self._last_report = self._report = report
        self._followers: set[int] = set()

    @property
    def is_long_gone(self) -> bool:
        return self._report.position - self._last_report.position > FORGOTTEN_AFTER

    def obstacle(self, heard: Sequence[Track], now: float, config: Config) -> Track | None:
        """None while a heard vehicle behind it has driven past that place, and so shields us from it."""
        age = now - self._last_report.stamp
        traced = age if age < config.tracking.silence + RECENT else 0.0
        self._followers |= {t.id for t in heard if t.position - t.speed * traced < self._last_report.position}

        report = self._report
        place = earliest_rest(report, config)
        pushed_to = max((t.position + report.length for t in heard if t.id in self._followers), default=None)
        if pushed_to is not None and pushed_to >= place:
            # It has moved on at least this far. It is an obstacle here if that follower leaves the lane.
            self._report = dataclasses.replace(report, position=pushed_to, speed=0.0)
            return None
        # It cannot be beyond a vehicle that was ahead of it.
        place = min([place, *(max(t.rear, report.position) for t in heard if t.id not in self._followers)])
        return Track(self._id, place, 0.0, 0.0, 0.0, True, report)
