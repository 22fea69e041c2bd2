"""Converts between the times and places of the messages, which can jump, and the aggregator's own, which never do."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from dpc_ros.common.ranges import within
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Detections, Ego, Signal, Vehicle, Zone
from dpc_ros.core.validity import CLOCK_SKEW, FASTEST, FURTHEST, is_time

Stamped = TypeVar("Stamped", Ego, Vehicle, Signal, Detections)

OVERLAP = 5.0  # s after a jump for which an input may still be from the other side of it
FRESH = 1.0  # s
MOST_SENDERS = 2000


class Offset:
    """What a message's value exceeds ours by. Around a jump there is a second candidate. Its times are continuous."""

    def __init__(self, value: float = 0.0) -> None:
        self.value = value
        self._other, self._until = value, -math.inf

    def consider(self, other: float, now: float) -> None:
        self._other, self._until = other, now + OVERLAP

    def move(self, value: float, now: float) -> None:
        self.consider(self.value, now)
        self.value = value

    def prolong(self, now: float) -> None:
        if now <= self._until:
            self._until = now + OVERLAP

    def candidates(self, now: float) -> tuple[float, ...]:
        return (self.value, self._other) if now <= self._until else (self.value,)


def own_time(stamp: float, clock: Offset, now: float) -> float:
    """By the present clock, unless only the one before the step makes the stamp fresh."""
    if not is_time(stamp):
        return stamp
    times = [float(stamp) - offset for offset in clock.candidates(now)]
    return next((time for time in times if -CLOCK_SKEW <= now - time <= FRESH), times[0])


def on_own_time(inputs: Iterable[Stamped], clock: Offset, now: float) -> Iterable[Stamped]:
    if clock.candidates(now) == (0.0,):
        return inputs
    return [replace(each, stamp=own_time(each.stamp, clock, now)) for each in inputs]


def _is_place(value: float) -> bool:
    return within(value, -FURTHEST, FURTHEST)


def _best(offsets: Sequence[float], place: float, expected: Sequence[float]) -> float:
    """The present offset, unless the other puts `place` clearly nearer to one that is expected."""
    misses = [min((abs(place - offset - each) for each in expected), default=math.inf) for offset in offsets]
    return offsets[-1] if misses[-1] < min(misses[0], abs(offsets[0] - offsets[-1]) / 2) else offsets[0]


class Places:
    """A sender's positions may jump with ours, as the bridge's do, or not. Each is read so that it continues."""

    def __init__(self) -> None:
        self._reports: dict[int, Vehicle] = {}
        self._lines: list[float] = []
        self._zones: tuple[Zone, ...] = ()

    def note(self, snapshot: Snapshot) -> None:
        self._lines, self._zones = [signal.stop_line for signal in snapshot.signals], snapshot.zones

    def vehicles(self, reports: Iterable[Vehicle], offsets: Sequence[float]) -> list[Vehicle]:
        placed = [self._vehicle(report, offsets) for report in reports] if any(offsets) else list(reports)
        if len(self._reports) > MOST_SENDERS:
            self._reports.clear()
        self._reports.update({report.id: report for report in placed})
        return placed

    def _vehicle(self, report: Vehicle, offsets: Sequence[float]) -> Vehicle:
        if not _is_place(report.position):
            return report
        last, expected = self._reports.get(report.id), []
        if last and _is_place(last.position) and within(last.speed, -FASTEST, FASTEST):
            dated = is_time(last.stamp) and is_time(report.stamp)
            expected = [last.position + last.speed * (report.stamp - last.stamp)] if dated else []
        return replace(report, position=float(report.position) - _best(offsets, report.position, expected))

    def signals(self, signals: Iterable[Signal], offsets: Sequence[float]) -> Iterable[Signal]:
        def placed(signal: Signal) -> Signal:
            line = signal.stop_line
            return replace(signal, stop_line=float(line) - _best(offsets, line, self._lines))

        return [placed(each) if _is_place(each.stop_line) else each for each in signals] if any(offsets) else signals

    def zones(self, zones: Sequence[Zone] | None, offsets: Sequence[float]) -> Sequence[Zone] | None:
        def placed(zone: Zone) -> Zone:
            if not (isinstance(zone, Zone) and all(within(x, -math.inf, math.inf) for x in (zone.start, zone.end))):
                return zone
            if _is_place(zone.start):
                return _moved_zone(zone, -_best(offsets, zone.start, [known.start for known in self._zones]))
            return _moved_zone(zone, -_best(offsets, zone.end, [known.end for known in self._zones]))

        return [placed(zone) for zone in zones] if zones and any(offsets) else zones


def _moved_zone(zone: Zone, distance: float) -> Zone:
    return replace(zone, start=float(zone.start) + distance, end=float(zone.end) + distance)


def published(snapshot: Snapshot, now: float, time: float, distance: float) -> Snapshot:
    """The snapshot in the messages' frame, which is ahead by `time` and `distance`. `now` is its stamp there."""
    if not (time or distance):
        return snapshot

    def track(old: Track) -> Track:
        report = replace(old.report, stamp=old.report.stamp + time, position=old.report.position + distance)
        return old._replace(position=old.position + distance, report=report)

    def signal(old: Signal) -> Signal:
        return replace(old, stamp=old.stamp + time, stop_line=old.stop_line + distance)

    ego = snapshot.ego
    return snapshot._replace(
        stamp=now,
        ego=ego and replace(ego, stamp=now, position=ego.position + distance),
        tracks=tuple(map(track, snapshot.tracks)),
        neighbours=tuple(map(track, snapshot.neighbours)),
        tentative=tuple(map(track, snapshot.tentative)),
        signal=snapshot.signal and signal(snapshot.signal),
        other_signals=tuple(map(signal, snapshot.other_signals)),
        zones=tuple(_moved_zone(zone, distance) for zone in snapshot.zones),
        sent=tuple(PastCommand(past.stamp + time, past.acceleration) for past in snapshot.sent),
    )
