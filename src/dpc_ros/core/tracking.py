"""Turns late, lost, repeated and unordered reports into one track for each vehicle ahead."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable

from dpc_ros.core.guard import earliest_rest
from dpc_ros.core.plausible import ANOTHER_CLOCK, CLOCK_SKEW, clean_vehicle
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Track
from dpc_ros.core.track_filter import FilteredState, RawState
from dpc_ros.core.types import PERIOD, Vehicle

LATE = 0.5  # s; an older report is counted as late
MEMORY = 5.0  # s for which an id that has left or been replaced is remembered, because its reports may be late
AGE_RECOVERY = 0.01  # s of usual age forgotten each second
JUMP_DISTANCE = 2.0  # m and m/s between two reports beyond what JUMP_ACCELERATION explains
JUMP_SPEED = 1.5
JUMP_ACCELERATION = 12.0
RENAME_SILENCE = 2.0  # s; after longer, a moving vehicle could be anywhere
MOST_TRACKS = 500  # the nearest are kept


def follows_from(earlier: Vehicle, later: Vehicle) -> bool:
    """Whether one vehicle can have sent both reports."""
    elapsed = later.stamp - earlier.stamp
    travel_error = later.position - earlier.position - (earlier.speed + later.speed) / 2 * elapsed
    return (
        abs(later.speed - earlier.speed) <= JUMP_SPEED + JUMP_ACCELERATION * abs(elapsed)
        and abs(travel_error) <= JUMP_DISTANCE + JUMP_ACCELERATION * min(abs(elapsed), 0.5) ** 2 / 4
    )


class _Followed:
    """What is known of one vehicle."""

    def __init__(self, track_id: int, report: Vehicle, now: float, config: Config) -> None:
        self.id = track_id
        self.report = report
        self.heard = now
        self.usual_age = 0.0
        self.doubted = False
        self.interval = math.inf  # the shortest seen between two of its reports
        self.state: RawState | FilteredState = FilteredState(report) if config.tracking.filter else RawState(report)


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
        """Two vehicles cannot share a place, so a new id in a known vehicle's place is that vehicle."""
        for old_id, followed in self._followed.items():
            last = followed.report
            elapsed = report.stamp - last.stamp
            recent = abs(elapsed) <= RENAME_SILENCE or abs(report.position - last.position) <= JUMP_DISTANCE
            if recent and follows_from(last, report):
                if elapsed > 0:
                    self.counts["ids_changed"] += 1
                    self._retired[old_id] = report.stamp
                    self._followed[report.id] = self._followed.pop(old_id)
                return followed
        return None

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
        followed.report, followed.heard, followed.doubted = report, now, False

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
        everyone = sorted(
            (self._track(followed, now) for followed in self._followed.values()), key=lambda t: t.position
        )
        ahead: list[Track] = []
        for track in everyone:
            behind = track.position <= ego_position
            if (track.silent and (behind or _displaced(track, everyone))) or len(ahead) == MOST_TRACKS:
                del self._followed[track.report.id]
            elif not behind:
                ahead.append(track)
        return tuple(ahead)

    def _track(self, followed: _Followed, now: float) -> Track:
        report = followed.report
        if self._is_silent(followed, now):
            return Track(followed.id, earliest_rest(report, self.config), 0.0, 0.0, followed.usual_age, True, report)
        followed.usual_age = max(followed.usual_age - AGE_RECOVERY * PERIOD, now - report.stamp, 0.0)
        return Track(followed.id, *followed.state.at(now), followed.usual_age, False, report)


def _displaced(silent: Track, everyone: Iterable[Track]) -> bool:
    """A vehicle that we hear is in the silent one's place, which proves that it has moved on."""
    return any(not other.silent and silent.rear < other.position and other.rear < silent.position for other in everyone)
