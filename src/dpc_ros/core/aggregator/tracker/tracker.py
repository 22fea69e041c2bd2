"""One cycle of tracking: inputs update their streams, streams are grouped into road users, and each gives a track."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from dpc_ros.core.aggregator.tracker.association import assign, residual
from dpc_ros.core.aggregator.tracker.lane_change import is_worth_yielding_to
from dpc_ros.core.aggregator.tracker.presumed_stop import PresumedStop, has_faded
from dpc_ros.core.aggregator.tracker.radio import ASSUMED_ERROR, Radio, RadioStream
from dpc_ros.core.aggregator.tracker.road_user import LONGEST_COAST, AnyStream, RoadUser, State
from dpc_ros.core.aggregator.tracker.sensor import BLINK, Sensor, SensorStream
from dpc_ros.core.aggregator.tracker.stream import RADIO
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Detections, Vehicle

BRAKING = 0.5  # m/s2, and m/s lost by it
MOST_TRACKS = 500  # the nearest are kept
MOST_NEIGHBOURS = 16  # in a snapshot
OWN_IDS = 2**47  # where the ids begin that we give to road users which have none, or whose own is taken


class Tracker:
    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self._radio, self._sensor = Radio(counts), Sensor(counts)
        self._users: dict[int, RoadUser] = {}
        self._serials = itertools.count()
        self._has_radio = False  # it has told of a vehicle ahead

    def observe(self, snapshot: Snapshot, vehicles: Iterable[Vehicle], frames: Iterable[Detections]) -> Snapshot:
        """Call it once each period."""
        config, ego = snapshot.config, snapshot.ego
        begun: list[AnyStream] = [*self._radio.add_reports(vehicles, snapshot.stamp, config)]
        if config.tracking.fusion and ego:
            begun += self._sensor.add_frames(frames, ego, config)
        elif not config.tracking.fusion:
            self._sensor.working, self._has_radio = False, True
            self._counts["detections_ignored"] += any(frames)
        for stream in begun:
            self._add(stream)
        self._regroup(snapshot)
        shown = [each for each in self._sensor.streams if each.seen_for > BLINK and not each.misses]
        for user in list(self._users.values()):
            self._advance(user, shown, snapshot)
        return self._with_tracks(snapshot)

    def _add(self, stream: AnyStream, key: int | None = None) -> RoadUser:
        key = stream.report.id if key is None and isinstance(stream, RadioStream) else key
        while key is None or key in self._users:
            key = OWN_IDS + next(self._serials)
        self._users[key] = RoadUser(key, next(self._serials), stream)
        return self._users[key]

    def _end(self, streams: Sequence[AnyStream]) -> None:
        for stream in streams:
            if isinstance(stream, SensorStream):
                self._sensor.streams.remove(stream)
                self._counts["detections_unconfirmed"] += bool(stream.to_confirm)
            elif self._radio.streams.get(stream.report.id) is stream:
                del self._radio.streams[stream.report.id]

    def _delete(self, user: RoadUser) -> None:
        self._end(self._users.pop(user.id).streams)

    def _regroup(self, snapshot: Snapshot) -> None:
        """Parts the streams that no longer agree, and joins the road users that turn out to be one."""
        now = snapshot.stamp
        for user in [each for each in self._users.values() if len(each.streams) > 1]:
            first, *others = user.streams
            for stream in others:
                if not _agree(first, stream):
                    user.part_with(stream)
                    self._add(stream)
        while True:
            mains = [(user.main, user) for user in self._users.values() if not user.is_us]
            row = sorted((each for each in mains if each[0].report.in_lane), key=lambda each: _rear(each[0], now))
            pairs = itertools.pairwise(row)
            joined = list(assign((_cost(near[0], far[0], snapshot), near[1], far[1]) for near, far in pairs))
            if not joined:
                return
            for pair in joined:
                kept, gone = sorted(pair, key=lambda user: (user.main.to_confirm, user.serial))
                self._counts["ids_changed"] += _succeeds(gone.main, kept.main) and gone.main.kind is kept.main.kind
                kept.absorb(self._users.pop(gone.id))

    def _advance(self, user: RoadUser, shown: Sequence[SensorStream], snapshot: Snapshot) -> None:
        was_presumed, main = user.presumed, user.main
        displaced = False
        if isinstance(main, SensorStream) and main.misses:
            was_braking = user.track.acceleration < -BRAKING or user.track.speed < main.report.speed - BRAKING
            hidden = any(each.detection.gap < main.detection.gap for each in shown)
            displaced = hidden or (not was_braking and any(_succeeds(each, main) for each in shown))
        self._end(user.advance(snapshot, displaced))
        if self._sensor.working and main.kind is RADIO and main.heard == snapshot.stamp:
            user.unseen = self._sensor.free_to > user.track.rear + ASSUMED_ERROR
        if user.state is State.DELETED:
            self._delete(user)
        elif user.presumed and not was_presumed:
            if isinstance(main, RadioStream) and has_faded(main.report, main.first_stamp, snapshot):
                self._counts["vehicles_faded"] += 1
                self._delete(user)
            elif user.is_us or (snapshot.ego and user.track.position <= snapshot.ego.position):
                self._delete(user)

    def _with_tracks(self, snapshot: Snapshot) -> Snapshot:
        bumper = snapshot.ego.position if snapshot.ego else -math.inf
        ahead, beside, presumed, at_once, tentative = [], [], [], [], []
        for user in self._users.values():
            if user.presumed:
                presumed.append(user)
            elif user.is_us or user.track.position <= bumper:
                continue
            elif user.state is State.TENTATIVE:
                if any(stream.counts_at_once for stream in user.streams):
                    at_once.append(user.track)
                elif self._sensor.has_just_shown(user.main, snapshot.stamp):
                    tentative.append(user.track)
            elif user.track.report.in_lane:
                ahead.append(user)
                self._has_radio = self._has_radio or any(each.kind is RADIO for each in user.streams)
            elif user.main.report.lateral is not None:
                beside.append(user)
        obstacles = [self._obstacle(user, ahead, snapshot) for user in presumed]
        tracks = [*filter(None, obstacles), *(user.track for user in ahead), *at_once]
        neighbours = []
        for user in sorted(beside, key=lambda each: each.track.position):
            if user.track.foreseen == 1 and is_worth_yielding_to(user.track, tracks, snapshot):
                tracks.append(user.track)
            else:
                neighbours.append(user.track._replace(foreseen=0.0))
        tracks.sort(key=(lambda t: t.rear) if snapshot.config.tracking.fusion else (lambda t: t.position))
        for track in tracks[MOST_TRACKS:]:
            self._delete(self._users[track.id])
        sight = self._sensor.sight(snapshot.ego, self._has_radio) if snapshot.ego else math.inf
        if tracks and tracks[0].sensed:  # the lane was seen free up to it
            sight = max(sight, tracks[0].rear - bumper)
        return snapshot._replace(
            tracks=tuple(tracks[:MOST_TRACKS]),
            neighbours=tuple(neighbours[:MOST_NEIGHBOURS]),
            tentative=tuple(tentative),
            sight=sight,
        )

    def _obstacle(self, user: RoadUser, ahead: Sequence[RoadUser], snapshot: Snapshot) -> Track | None:
        """Where one that is presumed stopped stands, unless there is evidence that it has gone."""
        assert user.presumed is not None
        bumper = snapshot.ego.position if snapshot.ego else -math.inf
        stays = self._sensor.working and user.stands_before(snapshot.ego)
        others = [other.track for other in ahead if other.has_driven or not stays]
        obstacle = user.presumed.obstacle(others, snapshot.stamp, snapshot.config)
        gone = user.presumed.is_long_gone(bumper, snapshot.config) or (obstacle and obstacle.position <= bumper)
        if self._sensor.working and not gone and not (stays and obstacle):
            # If a vehicle has driven through its place, the sensor will see whatever that one hides.
            gone = obstacle is None or self._is_seen_clear(obstacle, others)
            self._counts["silent_cleared_by_sensor"] += bool(gone and obstacle)
        if gone:
            self._delete(user)
            return None
        self._counts["obstacles_awaiting_clear"] += stays
        return obstacle and obstacle._replace(sensed=isinstance(user.main, SensorStream))

    def _is_seen_clear(self, obstacle: Track, others: Sequence[Track]) -> bool:
        """The sensor sees the lane free through its place, or has the first thing there in view."""
        error = max(ASSUMED_ERROR, obstacle.report.position_error or 0.0) + 1.0
        in_view = any(track.sensed and -error <= track.rear - obstacle.rear <= obstacle.length for track in others)
        return in_view or self._sensor.free_to > obstacle.rear + error

    def clear_silent(self) -> int:
        presumed = [user for user in self._users.values() if user.presumed]
        for user in presumed:
            self._delete(user)
        return len(presumed)

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the road users of the last snapshot before a restart, under the same ids.

        It lacks the silent vehicles that a nearer one has driven past, the senders' biases and the learnt noise.
        """
        now, config = snapshot.stamp, snapshot.config
        self._sensor.resume(snapshot.sight, now)
        for track in (*snapshot.tracks, *snapshot.neighbours):
            stream: AnyStream
            if track.sensed:
                stream = self._sensor.take_back(track, snapshot.ego, now, config)
            else:
                stream = self._radio.streams[track.report.id] = RadioStream(track.slowest_report, now, config)
            stream.to_confirm, stream.usual_age = 0, track.usual_age
            stream.first_stamp -= LONGEST_COAST  # it is taken to have been known for long
            stream.stands_since -= LONGEST_COAST
            user = self._add(stream, track.id)
            user.is_us, user.track = False, track
            if track.silent:
                stream.heard, user.presumed = -math.inf, PresumedStop(track.id, track.report, 0.0)


def _rear(stream: AnyStream, now: float) -> float:
    report = stream.report
    return report.position - report.length + report.speed * min(now - report.stamp, LONGEST_COAST)


def _succeeds(stream: AnyStream, other: AnyStream) -> bool:
    return stream.first_stamp > other.report.stamp


def _agree(one: AnyStream, other: AnyStream) -> bool:
    """A sensor that shows two things at once is believed, unless its noise explains the difference."""
    found = residual(one.newest, other.newest)
    apart = RADIO not in (one.kind, other.kind) and not (_succeeds(one, other) or _succeeds(other, one))
    return found.cost < math.inf and not (apart and found.place > 2)


def _is_reported(stream: AnyStream, snapshot: Snapshot) -> bool:
    """The gate of one that is not widens with time, until it would take in the vehicle beyond."""
    missed = isinstance(stream, SensorStream) and stream.is_lost
    return not (missed or stream.is_silent(snapshot.stamp, snapshot.config))


def _cost(near: AnyStream, far: AnyStream, snapshot: Snapshot) -> float:
    """Two that are both reported can be one road user, and so can one that began after the other had ended."""
    if not _agree(near, far):
        return math.inf
    config, found = snapshot.config, residual(near.newest, far.newest)
    in_turn = _succeeds(near, far) or _succeeds(far, near)
    together = config.tracking.fusion and _is_reported(near, snapshot) and _is_reported(far, snapshot)
    return found.cost if together or (in_turn and (config.tracking.fusion or found.place <= 2)) else math.inf
