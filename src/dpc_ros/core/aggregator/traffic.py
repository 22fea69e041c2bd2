"""The snapshot's other vehicles, from the radio and the forward sensor. See docs/tracking.md."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from dpc_ros.core.aggregator.fusion import BIAS, NOISE, is_echo, with_sensor, without_duplicates
from dpc_ros.core.aggregator.lane_change import is_worth_yielding_to, note_lane_change, with_lane_change
from dpc_ros.core.aggregator.newcomers import Newcomers
from dpc_ros.core.aggregator.sensor import Sensor
from dpc_ros.core.aggregator.silence import Silence, has_faded
from dpc_ros.core.aggregator.source import Source
from dpc_ros.core.aggregator.tracking import Tracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import Detections, Vehicle

MOST_TRACKS = 500  # the nearest are kept
MOST_NEIGHBOURS = 16  # in a snapshot
OWN_IDS = 2**47  # where the ids begin that we give to tracks which have none, or whose own is taken


class Traffic:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self._serials = itertools.count()
        self._radio = Tracker(config, counts, self._new_source)
        self._sensor = Sensor(counts, self._new_source)
        self._newcomers = Newcomers()

    def _sources(self) -> list[Source]:
        return [*self._radio.sources.values(), *self._sensor.sources]

    def _new_source(self, wanted: int | None, report: Vehicle, now: float) -> Source:
        taken, serial = {source.id for source in self._sources()}, next(self._serials)
        while wanted is None or wanted in taken:
            wanted = OWN_IDS + next(self._serials)
        return Source(wanted, serial, report, now, self.config)

    def _drop(self, source: Source) -> None:
        source.lost = True
        if self._radio.sources.get(source.report.id) is source:
            del self._radio.sources[source.report.id]

    def observe(self, snapshot: Snapshot, vehicles: Iterable[Vehicle], looks: Iterable[Detections]) -> Snapshot:
        """Call it once each period: it also forgets what no longer matters."""
        self.config = self._radio.config = config = snapshot.config
        now, ego, fusion = snapshot.stamp, snapshot.ego, config.tracking.fusion
        self._radio.add_reports(vehicles, now)
        if fusion and ego:
            self._sensor.add_looks(looks, ego, config)
        elif not fusion and any(looks):
            self.counts["detections_ignored"] += 1
        senders, beside, silent = self._sort_out(self._radio.sources.values(), snapshot)
        if fusion:
            senders = without_duplicates(senders)
        if self._sensor.sources:
            objects, _, unseen = self._sort_out(self._sensor.sources, snapshot)
            tracks = with_sensor(senders, without_duplicates(objects), now, config)
            silent += unseen
        else:
            objects, tracks = [], [source.track for source in senders]
        if silent:
            tracks = self._obstacles(silent, tracks, objects, snapshot) + tracks
        neighbours = self._neighbours(beside, tracks, snapshot) if beside else ()
        tracks.sort(key=(lambda t: t.position - t.report.length) if fusion else (lambda t: t.position))
        if len(tracks) > MOST_TRACKS:
            self._keep_nearest(tracks)
        return snapshot._replace(tracks=tuple(self._newcomers.allow(tracks, snapshot)), neighbours=neighbours)

    def _sort_out(
        self, sources: Iterable[Source], snapshot: Snapshot
    ) -> tuple[list[Source], list[Source], list[Source]]:
        """Brings the sources up to date, and gives those ahead in the lane, those beside it and the silent ones."""
        now, ego, tracking = snapshot.stamp, snapshot.ego, snapshot.config.tracking
        bumper = ego.position if ego else -math.inf
        ahead, beside, silent = [], [], []
        for source in sources:
            if source.lost:
                continue
            if source.is_silent(now, tracking.silence):
                silent.append(source)
                continue
            track = source.advance(now)
            echo = not source.clear_of_us and ego and tracking.fusion and is_echo(source, ego)
            source.behind = track.position <= bumper or bool(echo)
            if source.behind:
                source.clear_of_us = False
            elif not source.report.in_lane:
                beside.append(source)
            else:
                if tracking.fusion and (source.lateral_speed or source.entering_at > -math.inf):
                    source.track = with_lane_change(source, now, tracking.lane_width)
                ahead.append(source)
        return ahead, beside, silent

    def _neighbours(self, beside: Sequence[Source], tracks: list[Track], snapshot: Snapshot) -> tuple[Track, ...]:
        """Moves those that are about to enter into `tracks`, and gives the others."""
        staying = []
        for source in sorted(beside, key=lambda each: each.track.position):
            entering = note_lane_change(source, snapshot.config.tracking.lane_width)
            if entering and is_worth_yielding_to(source.track, tracks, snapshot):
                source.entering_at = snapshot.stamp
                tracks.append(source.track._replace(foreseen=1.0))
            else:
                staying.append(source.track)
        return tuple(staying[:MOST_NEIGHBOURS])

    def _obstacles(
        self, silent: Sequence[Source], heard: Sequence[Track], objects: Sequence[Source], snapshot: Snapshot
    ) -> list[Track]:
        bumper, obstacles = snapshot.ego.position if snapshot.ego else -math.inf, []
        on_trust = {source.id for source in objects if source.on_trust}
        heard, objects = [t for t in heard if t.id not in on_trust], [s for s in objects if not s.on_trust]
        for source in silent:
            sensed = source in self._sensor.sources
            if source.silence is None:
                if self._is_no_loss(source, sensed, snapshot):
                    self._drop(source)
                    continue
                source.silence = Silence(source.id, source.corrected_report(), source.patience)
            obstacle = source.silence.obstacle(heard, snapshot.stamp, snapshot.config)
            gone = source.behind or source.silence.is_long_gone(bumper, snapshot.config)
            if gone or self._is_ruled_out(obstacle, objects) or (obstacle and obstacle.position <= bumper):
                self._drop(source)
            elif obstacle:
                obstacles.append(obstacle._replace(sensed=sensed))
        return obstacles

    def _is_no_loss(self, source: Source, sensed: bool, snapshot: Snapshot) -> bool:
        """Whether a source that has just fallen silent leaves no obstacle behind."""
        if source.twin and not source.twin.lost and source.twin.silence is None:
            source.twin.absorb(source)
            source.twin.twin = None
            return True
        if source.on_trust and source.sender and not source.sender.lost:  # that sender stands for it
            return True
        if not source.report.in_lane:
            return True
        faded = not sensed and has_faded(source.report, source.first_stamp, snapshot)
        if faded:
            self.counts["vehicles_faded"] += 1
            self._newcomers.note_faded(source.id)
        return faded

    def _is_ruled_out(self, obstacle: Track | None, objects: Sequence[Source]) -> bool:
        """By the sensor, which sees the lane free through its place, or has the first thing there in view."""
        if not self._sensor.working:
            return False
        if obstacle is None:  # a vehicle has driven through its place, and the sensor will see what that one hides
            return True
        doubt = max(BIAS, obstacle.report.position_error or 0.0) + NOISE
        in_view = any(abs(source.track.rear - obstacle.rear) <= doubt for source in objects)
        ruled_out = in_view or self._sensor.free_to > obstacle.rear + doubt
        self.counts["silent_cleared_by_sensor"] += ruled_out
        return ruled_out

    def _keep_nearest(self, tracks: list[Track]) -> None:
        surplus = {track.id for track in tracks[MOST_TRACKS:]}
        del tracks[MOST_TRACKS:]
        for source in self._sources():
            if source.id in surplus:
                self._drop(source)

    def clear_silent(self, now: float) -> int:
        silence = self.config.tracking.silence
        silent = [source for source in self._sources() if not source.lost and source.is_silent(now, silence)]
        for source in silent:
            self._drop(source)
        return len(silent)

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the vehicles of the last snapshot before a restart, under the same ids."""
        self.config = self._radio.config = snapshot.config
        for track in (*snapshot.tracks, *snapshot.neighbours):
            source = self._new_source(track.id, track.report, snapshot.stamp)
            source.usual_age, source.clear_of_us = track.usual_age, True
            if track.sensed:
                self._sensor.resume(
                    source, track.rear - (snapshot.ego.position if snapshot.ego else 0.0), snapshot.stamp
                )
            else:
                self._radio.sources[track.report.id] = source
                if snapshot.config.tracking.fusion:
                    source.learn_pace(track.report, math.inf)
            if track.silent:
                source.heard, source.silence = -math.inf, Silence(track.id, track.report, 0.0)
        self._newcomers.resume(snapshot)
