"""One road user: the streams that report it, and its life cycle. docs/explanations/tracking.md has the picture."""

import math
from enum import Enum, auto

from dpc_ros.core.aggregator.tracker.association import STANDING, Measurement, residual
from dpc_ros.core.aggregator.tracker.fusion import fused, with_better_bound
from dpc_ros.core.aggregator.tracker.presumed_stop import PresumedStop
from dpc_ros.core.aggregator.tracker.radio import LEAST_NOISE, RadioStream
from dpc_ros.core.aggregator.tracker.sensor import BLINK, SensorStream
from dpc_ros.core.aggregator.tracker.stream import STOOD
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Ego, Vehicle

LONGEST_COAST = 3.0  # s
CLOSE = 10.0  # m within which a sensor may lose what stands before it
DRIVEN = 10.0  # m along the lane, which show that it is no crossing traffic and no echo
SPARE_AGE, SPARE_GROWTH = 0.6, 0.03  # s of missed frames that the plan leaves room for, and s of that gained a second

AnyStream = RadioStream | SensorStream


class State(Enum):
    TENTATIVE = auto()
    CONFIRMED = auto()
    COASTING = auto()
    PRESUMED_STOPPED = auto()
    DELETED = auto()


class RoadUser:
    def __init__(self, key: int, serial: int, stream: AnyStream) -> None:
        self.id, self.serial = key, serial
        self.streams: list[AnyStream] = [stream]  # oldest first
        self.state = State.TENTATIVE
        self.track = stream.track
        self.presumed: PresumedStop | None = None
        self.is_us: bool | None = None  # None until it is found to be our own echo, or to have been wholly ahead
        self.from_nowhere = isinstance(stream, SensorStream) and stream.from_nowhere
        self.unseen = False  # it was heard in a place that the sensor showed free, so the sensor cannot see it
        self._first_stamp = stream.first_stamp
        self._spare_age = math.inf
        self._last_seen: Track | None = None  # its track when the sensor last measured it

    @property
    def main(self) -> AnyStream:
        """The stream that others are compared with."""
        streams = self.streams
        return streams[0] if len(streams) == 1 else max(streams, key=lambda s: (not s.to_confirm, s.report.stamp))

    @property
    def has_driven(self) -> bool:
        return any(stream.travel > DRIVEN for stream in self.streams)

    def absorb(self, other: "RoadUser") -> None:
        self.streams += other.streams
        self.from_nowhere &= other.from_nowhere
        other.streams, other.state = [], State.DELETED

    def part_with(self, stream: AnyStream) -> None:
        """They were two road users, so what the sensor measured may have been the other."""
        self.streams.remove(stream)
        self._last_seen = None

    def stands_before(self, ego: Ego | None) -> bool:
        """What we came up behind leaves only by moving. What appeared in a free lane may leave as it came.

        A pedestrian who was first seen from beyond `SURE_SIGHT`, or just after a start, counts as the former.
        """
        main = self.main
        if isinstance(main, RadioStream):
            return main.stands and (self.unseen or (ego is not None and self.track.rear - ego.position < CLOSE))
        came_up_behind = self.has_driven or main.closed_in or not self.from_nowhere
        # It may have only just stopped, or have coasted to rest where we are too close to see it.
        at_rest = abs(main.report.speed) < STANDING or (main.closed_in and abs(self.track.speed) < STANDING)
        no_echo = main.report.stamp - self._first_stamp >= STOOD
        return at_rest and no_echo and main.detection.gap < CLOSE and came_up_behind

    def advance(self, snapshot: Snapshot, displaced: bool) -> list[AnyStream]:
        """Call it once each period, and it returns the streams that have ended.

        `displaced` says that the sensor shows something before this road user, or something new behind it.
        """
        now, config, streams = snapshot.stamp, snapshot.config, self.streams
        moving_out = self.track.leaving or not all(stream.report.in_lane for stream in streams)
        current = [stream for stream in streams if self._is_current(stream, moving_out, snapshot)]
        confirmed = [stream for stream in current if not stream.to_confirm]
        if confirmed:
            self.state = State.CONFIRMED
        elif not (last := self.main).to_confirm:
            self.state = self._without_news(last, moving_out or displaced, snapshot)
            current, confirmed = [last, *current], [last]
        else:
            self.state = State.TENTATIVE if current else State.DELETED
        self.streams = [] if self.state is State.DELETED else current
        if self.state is not State.PRESUMED_STOPPED:
            self.presumed = None
            if self.streams:
                self.track = self._fused(
                    [s for s in current if s in confirmed or s.counts_at_once] or current, snapshot
                )
        elif self.presumed is None:
            patience = max(self.main.patience, config.tracking.silence)
            self.presumed = PresumedStop(self.id, self.track.slowest_report, patience)
        if snapshot.ego and self.is_us is not False and self.streams and config.tracking.fusion:
            self._compare_with_us(Ego(now, snapshot.ego.position, snapshot.ego.speed))
        return [] if len(self.streams) == len(streams) else [each for each in streams if each not in self.streams]

    def _is_current(self, stream: AnyStream, moving_out: bool, snapshot: Snapshot) -> bool:
        if stream.is_silent(snapshot.stamp, snapshot.config):
            return False
        if isinstance(stream, RadioStream) or not stream.misses:
            return True
        if stream.to_confirm:
            return stream.misses < 2  # it may flicker
        return not moving_out and stream.missed_for <= min(BLINK, _coasts_for(stream))

    def _without_news(self, last: AnyStream, has_left: bool, snapshot: Snapshot) -> State:
        if not last.report.in_lane:
            return State.DELETED
        unwatched = isinstance(last, RadioStream) or last.is_silent(snapshot.stamp, snapshot.config)
        if unwatched or self.presumed or (self.stands_before(snapshot.ego) and not self.track.leaving):
            return State.PRESUMED_STOPPED
        assert isinstance(last, SensorStream)
        return State.DELETED if has_left or last.missed_for > _coasts_for(last) else State.COASTING

    def _fused(self, streams: list[AnyStream], snapshot: Snapshot) -> Track:
        now, config = snapshot.stamp, snapshot.config
        senders, seen = [], []
        for stream in [each for each in streams if each.report.in_lane] or streams:
            if isinstance(stream, RadioStream):
                stream.advance(now)
                senders.append(stream)
            else:
                stream.advance(now, config)
                seen.append(stream)
        track = senders[0].track if len(streams) == len(senders) == 1 and not senders[0].bias else None
        track = track or fused(senders, seen, now, config)
        if seen:
            self._last_seen = None if track.assumed else track
        elif self._last_seen and now - self._last_seen.report.stamp <= LONGEST_COAST:
            track = with_better_bound(track, self._last_seen, config)
        # The plan leaves room for missed frames, or less if a radio can take over sooner. That opens gradually.
        take_overs = (sender.time_to_take_over for sender in senders)
        self._spare_age = min(self._spare_age + SPARE_GROWTH * PERIOD, SPARE_AGE, *take_overs)
        if seen and self._spare_age > track.usual_age:
            track = track._replace(usual_age=self._spare_age)
        if senders and config.tracking.fusion:
            track = senders[0].lane_change.noted(track, now, config.tracking.lane_width)
        return track if track.id == self.id else track._replace(id=self.id)

    def _compare_with_us(self, ego: Ego) -> None:
        """Nothing else can have been in our own place, at our speed, ever since it was first heard."""
        main, track = self.main, self.track
        own = Measurement(Vehicle(0, ego.stamp, ego.position, ego.speed, track.length), *LEAST_NOISE)
        found = residual(own, main.newest)
        if self.is_us:
            self.is_us = found.same_place or None
        elif track.rear > ego.position or track.sensed:
            self.is_us = False
        elif found.cost < math.inf and track.rear < ego.position - 1.0:
            self.is_us = ego.speed > 2 * STANDING or found.place <= 2 or None  # at rest, the same speed proves nothing


def _coasts_for(stream: SensorStream) -> float:
    """As long as it was seen, and one missed frame more. A miss in the blind zone says nothing, so does not count."""
    return min(stream.seen_for + stream.too_close_for + 0.99 * stream.missed_for / stream.misses, LONGEST_COAST)
