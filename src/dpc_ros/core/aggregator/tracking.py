"""Turns late, lost, repeated and unordered reports into one source for each id."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable

from dpc_ros.core.aggregator.source import LATE, Source, cam_interval
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Vehicle
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_vehicle

MEMORY = 5.0  # s for which an id that has left or been replaced is remembered, because its reports may be late
JUMP_DISTANCE = 2.0  # m and m/s between two reports beyond what JUMP_ACCELERATION explains
JUMP_SPEED = 1.5
JUMP_ACCELERATION = 12.0
RENAME_SILENCE = 4.0  # s; after longer, a moving vehicle could be anywhere
SAME_LENGTH = 0.2  # m
SAME_SENDER = 0.6  # m between two reports, beyond which they more likely come from two senders
ORDINARY_ACCELERATION = 3.0  # m/s2

NewSource = Callable[[int | None, Vehicle, float], Source]  # from the id that it would like, a report and the time


def travel_error(earlier: Vehicle, later: Vehicle) -> float:
    return abs(later.position - earlier.position - (earlier.speed + later.speed) / 2 * (later.stamp - earlier.stamp))


def follows_from(earlier: Vehicle, later: Vehicle) -> bool:
    """Whether one vehicle can have sent both reports."""
    elapsed = abs(later.stamp - earlier.stamp)
    return (
        abs(later.speed - earlier.speed) <= JUMP_SPEED + JUMP_ACCELERATION * elapsed
        and travel_error(earlier, later) <= JUMP_DISTANCE + JUMP_ACCELERATION * min(elapsed, 0.5) ** 2 / 4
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
        and travel_error(last, report) <= JUMP_DISTANCE + ORDINARY_ACCELERATION * elapsed**2 / 4
    )


def _is_same_sender(last: Vehicle, report: Vehicle) -> bool:
    alike = (last.length, last.position_error) == (report.length, report.position_error)
    return alike and report.stamp - last.stamp > PERIOD / 2 and travel_error(last, report) <= SAME_SENDER


class Tracker:
    def __init__(self, config: Config, counts: Counter[str], new_source: NewSource) -> None:
        self.config = config
        self.counts = counts
        self.sources: dict[int, Source] = {}  # by the id in its newest report
        self._new_source = new_source
        self._retired: dict[int, float] = {}  # the stamp up to which an id's reports are outdated

    def add_reports(self, raw_reports: Iterable[Vehicle], now: float) -> None:
        reports, sources = [], self.sources
        for raw in raw_reports:
            if report := clean_vehicle(raw):
                reports.append(report)
            else:
                self.counts["reports_invalid"] += 1
        # Known ids go first, so that a newcomer is not mistaken for a vehicle that is still reporting.
        reports.sort(key=lambda report: (report.stamp, report.id not in sources))
        for report in reports:
            self._add(report, now)
        if self._retired:
            self._retired = {key: stamp for key, stamp in self._retired.items() if now - stamp < MEMORY}

    def _add(self, report: Vehicle, now: float) -> None:
        source, tracking = self.sources.get(report.id), self.config.tracking
        if now - report.stamp > ANOTHER_CLOCK:
            self.counts["reports_off_clock"] += 1
        elif report.stamp > now + CLOCK_SKEW:
            self.counts["reports_off_clock"] += 1
            if source and now - source.heard < tracking.silence / 2:
                return
            report = dataclasses.replace(report, stamp=now)  # better a vehicle with a wrong age than none
        newest = source.report.stamp if source else self._retired.get(report.id, -math.inf)
        present = report.in_lane or (report.lateral is not None and tracking.fusion)
        if report.stamp < newest or (report.stamp == newest and present):
            self.counts["reports_repeated" if report.stamp == newest else "reports_reordered"] += 1
        elif not present:
            if left := self.sources.pop(report.id, None):  # for the sensor's object that was joined to it
                left.report = dataclasses.replace(left.report, in_lane=False)
            self._retired[report.id] = report.stamp
        elif source := source or self._renamed(report, now):
            self._update(source, report, now)
        else:
            source = self.sources[report.id] = self._new_source(report.id, report, now)
            if tracking.fusion:
                source.learn_pace(report, math.inf)
                source.hold_still()

    def _renamed(self, report: Vehicle, now: float) -> Source | None:
        matches = [source for source in self.sources.values() if is_same_vehicle(source.report, report)]
        if self.config.tracking.fusion:
            # A second sender gets a source of its own, and so does an id that turns out not to have been replaced.
            silence, returned = self.config.tracking.silence, report.id in self._retired
            matches = [
                source
                for source in matches
                if source.report.in_lane
                and report.in_lane
                and report.stamp > source.report.stamp
                and (source.is_silent(now, silence) or (not returned and _is_same_sender(source.report, report)))
            ]
        source = min(matches, key=lambda match: travel_error(match.report, report), default=None)
        if source and report.stamp > source.report.stamp:
            self.counts["ids_changed"] += 1
            self._retired[source.report.id] = report.stamp
            self.sources[report.id] = self.sources.pop(source.report.id)
            source.doubted = True  # so that this report is taken, and the track goes by its id from now on
        return source

    def _update(self, source: Source, report: Vehicle, now: float) -> None:
        last, config = source.report, self.config
        elapsed = report.stamp - last.stamp
        if elapsed <= 0:
            self.counts["reports_reordered"] += 1
            return
        if not config.tracking.filter or follows_from(last, report):
            source.measure(report, config)
        elif source.doubted and follows_from(last, dataclasses.replace(report, speed=last.speed)):
            source.measure(report, config)  # only its speed is odd, which the filter can weigh
        elif source.doubted or source.is_silent(now, config.tracking.silence):  # then it is the track that is wrong
            source.restart(report, config)
        else:
            self.counts["reports_implausible"] += 1
            source.doubted = True
            return
        self._count_delays(source, report, elapsed, now)
        if config.tracking.fusion:
            source.learn_pace(report, elapsed)
        source.accept(report, now)
        if config.tracking.fusion:
            source.hold_still()

    def _count_delays(self, source: Source, report: Vehicle, elapsed: float, now: float) -> None:
        if elapsed < source.interval:
            source.interval = max(elapsed, PERIOD / 10)
        elif elapsed > 1.4 * source.interval:
            interval = max(source.interval, cam_interval(report.speed)) if source.patience else source.interval
            self.counts["reports_lost"] += max(round(elapsed / interval) - 1, 0)
        if now - report.stamp > LATE:
            self.counts["reports_late"] += 1
