"""The forward sensor's looks, as one source for each object and as the stretch of lane that is free."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

from dpc_ros.core.aggregator.source import Source
from dpc_ros.core.aggregator.tracking import NewSource, follows_from, travel_error
from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import leader_braking
from dpc_ros.core.types import PERIOD, Detections, Ego, Vehicle
from dpc_ros.core.validity import CLOCK_SKEW, clean_detections

ASSUMED_LENGTH = 4.5  # m; the sensor sees only a rear
MISSED_FOR = 0.55  # s of looks that must all miss an object, or all show a place free
PATIENCE = 1.0  # s without a detection after which an object that was not ruled out is silent
OLDEST = 2.0  # s; an older look is taken to be on another clock
STILL_IN_REACH = 0.9  # of an object's last gap; a look that reaches less far says nothing about it
MOST_OBJECTS = 16  # of one look; the nearest are kept


@dataclass(eq=False)
class _Object:
    source: Source
    gap: float
    missed_since: float | None = None

    @property
    def confirmed(self) -> bool:
        return not self.source.on_trust


class Sensor:
    def __init__(self, counts: Counter[str], new_source: NewSource) -> None:
        self.counts = counts
        self.sources: list[Source] = []  # of the objects that are believed
        self.working = False
        self._new_source = new_source
        self._objects: list[_Object] = []
        self._uncovered: list[_Object] = []  # believed although only one look has shown them
        self._stamp = -math.inf
        self._heard: float | None = None
        self._own: deque[Ego] = deque(maxlen=round(OLDEST / PERIOD))
        self._free: deque[tuple[float, float]] = deque()  # recent looks' stamps, and where their free lane ended

    def add_looks(self, looks: Iterable[Detections], ego: Ego, config: Config) -> None:
        """`ego` is our state now. Call it once each period."""
        now = ego.stamp
        self._own.append(ego)
        for raw in looks:
            look, whole = clean_detections(raw)
            if not whole:
                self.counts["detections_invalid"] += 1
            if look and not -CLOCK_SKEW <= now - look.stamp <= OLDEST:
                self.counts["detections_off_clock"] += 1
                look = Detections(now, 0.0, look.objects)  # better an obstacle with a wrong age than none
            if look and look.stamp <= self._stamp:
                self.counts["detections_reordered"] += 1
            elif look:
                self._add(look, now, config)
        if self._heard is not None:
            self.working = now - self._heard <= config.tracking.silence
            if not self.working:
                self.counts["sensor_silent"] += 1
            self._objects = [each for each in self._objects if not each.source.lost]
            self.sources = [each.source for each in self._objects if each.confirmed or each in self._uncovered]

    def resume(self, source: Source, gap: float, now: float) -> None:
        source.patience, self._heard = PATIENCE, now
        self._objects.append(_Object(source, gap))
        self.sources.append(source)

    @property
    def free_to(self) -> float:
        """The place up to which every look of the last `MISSED_FOR` has shown the lane free."""
        if not (self.working and self._free and self._stamp - self._free[0][0] >= MISSED_FOR):
            return -math.inf
        return min(place for _, place in self._free)

    def _add(self, look: Detections, now: float, config: Config) -> None:
        own = min(self._own, key=lambda ego: abs(ego.stamp - look.stamp))
        bumper = own.position + own.speed * (look.stamp - own.stamp)
        unmatched, seen = [each for each in self._objects if not each.source.lost], []
        for detection in look.objects[:MOST_OBJECTS]:
            front = bumper + detection.gap + ASSUMED_LENGTH
            report = Vehicle(0, look.stamp, front, detection.speed or 0.0, ASSUMED_LENGTH)
            matches = [each for each in unmatched if _may_be(each.source.report, report)]
            if match := min(matches, key=lambda each: travel_error(each.source.report, report), default=None):
                unmatched.remove(match)
                self._update(match, report, now, config)
            source = match.source if match else self._new_source(None, report, now)
            source.patience, source.on_trust = PATIENCE, not match and config.tracking.confirm
            seen.append(_Object(source, detection.gap))
        # What no earlier look could have shown contradicts none, so it is believed until the next.
        if self._stamp == -math.inf:
            self._uncovered = seen
        else:
            hidden_from = min((each.gap for each in unmatched if self._was_in_view(each)), default=math.inf)
            self._uncovered = [each for each in seen[:1] if each.gap > hidden_from - config.guard.position_error]
        self._objects = seen + [each for each in unmatched if self._survives(each, look)]
        self._note_free(look, bumper, config)
        self._stamp, self._heard = look.stamp, now

    def _update(self, known: _Object, report: Vehicle, now: float, config: Config) -> None:
        """A false detection can lie near a known object, so one that does not fit the last look's is dropped."""
        source = known.source
        if config.tracking.confirm and self._was_in_view(known) and not _fits(source.report, report, config):
            self.counts["detections_implausible"] += 1
            return
        source.measure(report, config)
        source.accept(report, now)
        if now - source.joined_at > PATIENCE:  # it is still here, whatever became of that sender
            source.sender = None

    def _was_in_view(self, known: _Object) -> bool:
        """In the look before this one."""
        return known.confirmed and known.source.report.stamp == self._stamp

    def _survives(self, missed: _Object, look: Detections) -> bool:
        """One that has left, is hidden by a nearer one or has driven out of reach goes; one lost in fog stays."""
        in_reach = look.reach >= STILL_IN_REACH * missed.gap
        if not missed.confirmed:  # it may flicker, so it gets one more look
            if (in_reach and missed.missed_since is not None) or look.stamp - missed.source.report.stamp > MISSED_FOR:
                self.counts["detections_unconfirmed"] += 1
                return False
            missed.missed_since = look.stamp if in_reach else missed.missed_since
        elif not in_reach or missed.source.silence:
            missed.missed_since = None
        elif missed.source.sender and not missed.source.sender.report.in_lane:  # it says itself that it has left
            missed.source.lost = True
        elif missed.missed_since is None:
            missed.missed_since = look.stamp
        elif look.stamp - missed.missed_since > MISSED_FOR:
            if missed.source.twin and not missed.source.twin.lost:
                missed.source.twin.absorb(missed.source)
            missed.source.lost = True
        return True

    def _note_free(self, look: Detections, bumper: float, config: Config) -> None:
        if look.stamp - self._stamp > config.tracking.silence:
            self._free.clear()
        self._free.append((look.stamp, bumper + (look.objects[0].gap if look.objects else look.reach)))
        while len(self._free) > 1 and look.stamp - self._free[1][0] >= MISSED_FOR:
            self._free.popleft()


def _fits(last: Vehicle, report: Vehicle, config: Config) -> bool:
    """Whether both can be of one vehicle that keeps to the guard's assumptions."""
    guard, elapsed = config.guard, report.stamp - last.stamp
    change = leader_braking(config) * elapsed
    return (
        abs(report.speed - last.speed) <= 2 * guard.speed_error + change
        and travel_error(last, report) <= 2 * guard.position_error + change * elapsed / 4
    )


def _may_be(last: Vehicle, report: Vehicle) -> bool:
    return report.stamp > last.stamp and follows_from(last, report)
