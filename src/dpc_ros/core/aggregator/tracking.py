"""Turns late, lost, repeated and unordered reports into one track for each vehicle ahead."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable

from dpc_ros.core.aggregator.silence import Silence
from dpc_ros.core.aggregator.track_filter import FilteredState, RawState
from dpc_ros.core.settings import Config
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Vehicle
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_vehicle

LATE = 0.5  # s; an older report is counted as late
MEMORY = 5.0  # s for which an id that has left or been replaced is remembered, because its reports may be late
AGE_RECOVERY = 0.01  # s of usual age forgotten each second
JUMP_DISTANCE = 2.0  # m and m/s between two reports beyond what JUMP_ACCELERATION explains
JUMP_SPEED = 1.5
JUMP_ACCELERATION = 12.0
RENAME_SILENCE = 4.0  # s; after longer, a moving vehicle could be anywhere
SAME_LENGTH = 0.2  # m
ORDINARY_ACCELERATION = 3.0  # m/s2
MOST_TRACKS = 500  # the nearest are kept


def _travel_error(earlier: Vehicle, later: Vehicle) -> float:
    return abs(later.position - earlier.position - (earlier.speed + later.speed) / 2 * (later.stamp - earlier.stamp))


def follows_from(earlier: Vehicle, later: Vehicle) -> bool:
    """Whether one vehicle can have sent both reports."""
    elapsed = abs(later.stamp - earlier.stamp)
    return (
        abs(later.speed - earlier.speed) <= JUMP_SPEED + JUMP_ACCELERATION * elapsed
        and _travel_error(earlier, later) <= JUMP_DISTANCE + JUMP_ACCELERATION * min(elapsed, 0.5) ** 2 / 4
        and abs(later.length - earlier.length) <= JUMP_DISTANCE
    )


def is_same_vehicle(last: Vehicle, report: Vehicle) -> bool:
    """Two vehicles cannot share a place, so a new id in a known vehicle's place is that vehicle."""
    elapsed = abs(report.stamp - last.stamp)
    if elapsed > RENAME_SILENCE:
        return abs(report.position - last.position) <= JUMP_DISTANCE and follows_from(last, report)
    # Across a dropout the place is less certain, so the length has to vouch for it.
    return follows_from(last, report) or (
        abs(report.length - last.length) <= SAME_LENGTH
        and _travel_error(last, report) <= JUMP_DISTANCE + ORDINARY_ACCELERATION * elapsed**2 / 4
    )


class _Followed:
    """What is known of one vehicle."""

    def __init__(self, track_id: int, report: Vehicle, now: float, config: Config) -> None:
        self.id = track_id
        self.report = report
        self.heard = now
        self.usual_age = 0.0
        self.doubted = False
        self.behind = False
        self.silence: Silence | None = None
        self.interval = math.inf  # the shortest seen between two of its reports
        self.state: RawState | FilteredState = FilteredState(report) if config.tracking.filter else RawState(report)

    def track(self, now: float, ego_position: float) -> Track:
        motion = self.state.at(now)
        self.behind = motion.position <= ego_position
        self.usual_age = max(self.usual_age - AGE_RECOVERY * PERIOD, now - self.report.stamp, 0.0)
        return Track(self.id, *motion, self.usual_age, False, self.report)


class Tracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self._followed: dict[int, _Followed] = {}  # by the id in its newest report
        self._retired: dict[int, float] = {}  # the stamp up to which an id's reports are outdated

    def add_reports(self, raw_reports: Iterable[Vehicle], now: float) -> None:
        cleaned = [clean_vehicle(report) for report in raw_reports]
        reports = [report for report in cleaned if report is not None]
        self.counts["reports_invalid"] += len(cleaned) - len(reports)
        # Known ids go first, so that a newcomer is not mistaken for a vehicle that is still reporting.
        for report in sorted(reports, key=lambda report: (report.stamp, report.id not in self._followed)):
            self._add(report, now)

    def _add(self, report: Vehicle, now: float) -> None:
        followed = self._followed.get(report.id)
        self.counts["reports_off_clock"] += now - report.stamp > ANOTHER_CLOCK
        if report.stamp > now + CLOCK_SKEW:
            self.counts["reports_off_clock"] += 1
            if followed and now - followed.heard < self.config.tracking.silence / 2:
                return
            report = dataclasses.replace(report, stamp=now)  # better a vehicle with a wrong age than none
        newest = followed.report.stamp if followed else self._retired.get(report.id, -math.inf)
        if report.stamp < newest or (report.stamp == newest and report.in_lane):
            self.counts["reports_repeated" if report.stamp == newest else "reports_reordered"] += 1
        elif not report.in_lane:
            self._followed.pop(report.id, None)
            self._retired[report.id] = report.stamp
        elif followed := followed or self._renamed(report):
            self._update(followed, report, now)
        else:
            self._followed[report.id] = _Followed(self._free_id(report.id), report, now, self.config)

    def _renamed(self, report: Vehicle) -> _Followed | None:
        matches = [followed for followed in self._followed.values() if is_same_vehicle(followed.report, report)]
        followed = min(matches, key=lambda match: _travel_error(match.report, report), default=None)
        if followed and report.stamp > followed.report.stamp:
            self.counts["ids_changed"] += 1
            self._retired[followed.report.id] = report.stamp
            self._followed[report.id] = self._followed.pop(followed.report.id)
            followed.doubted = True  # so that this report is taken, and the track goes by its id from now on
        return followed

    def _free_id(self, wanted: int) -> int:
        taken = {followed.id for followed in self._followed.values()}
        return wanted if wanted not in taken else next(free for free in range(len(taken) + 1) if free not in taken)

    def _update(self, followed: _Followed, report: Vehicle, now: float) -> None:
        elapsed = report.stamp - followed.report.stamp
        if elapsed <= 0:
            self.counts["reports_reordered"] += 1
            return
        if not self.config.tracking.filter or follows_from(followed.report, report):
            followed.state.update(report)
        elif followed.doubted and follows_from(
            followed.report, dataclasses.replace(report, speed=followed.report.speed)
        ):
            followed.state.update(report)  # only its speed is odd, which the filter can weigh
        elif followed.doubted or self._is_silent(followed, now):  # then it is the track that is wrong
            followed.state = FilteredState(report)
        else:
            self.counts["reports_implausible"] += 1
            followed.doubted = True
            return
        followed.interval = max(min(followed.interval, elapsed), PERIOD / 10)
        self.counts["reports_lost"] += max(round(elapsed / followed.interval) - 1, 0)
        self.counts["reports_late"] += now - report.stamp > LATE
        followed.report, followed.heard, followed.doubted, followed.silence = report, now, False, None

    def _is_silent(self, followed: _Followed, now: float) -> bool:
        silence = self.config.tracking.silence
        return now - followed.heard > silence or now - followed.report.stamp > silence + 2 * LATE

    def clear_silent(self, now: float) -> int:
        silent = [key for key, followed in self._followed.items() if self._is_silent(followed, now)]
        for key in silent:
            del self._followed[key]
        return len(silent)

    def tracks(self, now: float, ego_position: float) -> tuple[Track, ...]:
        """The vehicles ahead, nearest first. Call it once each period: it also forgets what no longer matters."""
        self._retired = {key: stamp for key, stamp in self._retired.items() if now - stamp < MEMORY}
        silent = {key: followed for key, followed in self._followed.items() if self._is_silent(followed, now)}
        heard = [followed.track(now, ego_position) for key, followed in self._followed.items() if key not in silent]
        tracks = [track for track in heard if track.position > ego_position]
        obstacles = []
        for key, followed in silent.items():
            followed.silence = followed.silence or Silence(followed.id, followed.report)
            obstacle = followed.silence.obstacle(tracks, now, self.config)
            if followed.behind or followed.silence.is_long_gone or (obstacle and obstacle.position <= ego_position):
                del self._followed[key]
            elif obstacle:
                obstacles.append(obstacle)
        tracks = sorted(obstacles + tracks, key=lambda track: track.position)
        for track in tracks[MOST_TRACKS:]:
            del self._followed[track.report.id]
        return tuple(tracks[:MOST_TRACKS])
