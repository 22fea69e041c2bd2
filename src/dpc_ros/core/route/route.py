"""The snapshot's lights and zones, and the decision at the stop line."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from dpc_ros.common.ranges import within
from dpc_ros.core.route.signal_tracker import SignalTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Decision, Line, Snapshot
from dpc_ros.core.stop_decision import NOSE_OVER, NOTHING_BEYOND, Beyond
from dpc_ros.core.stopping import LINE_MARGIN, line_limit
from dpc_ros.core.types import Signal, Zone
from dpc_ros.core.validity import FASTEST, FURTHEST


def _urgency(snapshot: Snapshot) -> tuple[int, bool, float]:
    """The nearest light to stop at governs; or else one to go through, the next one, or the last one passed."""
    assert snapshot.signal is not None
    distance = snapshot.signal.stop_line - snapshot.ego.position if snapshot.ego else 0.0
    if snapshot.line is Line.OPEN:
        return 2, distance < -NOSE_OVER, abs(distance)
    return int(snapshot.line is Line.GO), False, distance


def clean_zone(zone: Zone) -> Zone | None:
    """A zone may be endless. A limit of 0 is none, as in the message."""
    if not (isinstance(zone, Zone) and within(zone.start, -math.inf, FURTHEST)):
        return None
    if not within(zone.end, max(zone.start, -FURTHEST), math.inf) or not within(zone.speed_limit or 0, 0, math.inf):
        return None
    limit = min(float(zone.speed_limit), FASTEST) if zone.speed_limit else None
    return Zone(max(float(zone.start), -FURTHEST), min(float(zone.end), FURTHEST), limit, bool(zone.keep_clear))


class RouteTracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self._counts = counts
        self._signals = SignalTracker(config, counts)
        self._given: tuple[Zone, ...] = ()
        self._zones: tuple[Zone, ...] = ()

    def observe(self, snapshot: Snapshot, signals: Iterable[Signal], zones: Sequence[Zone] | None) -> Snapshot:
        now, config = snapshot.stamp, snapshot.config
        self._signals.config = config
        for signal in signals:
            self._signals.add(signal, now)
        self._signals.settle(now)
        self._signals.forget(now, snapshot.ego.position if snapshot.ego else -math.inf)
        if zones is not None:
            self._replace_zones(tuple(zones))
        believed = [(light.believed(now, config), light.decision) for light in self._signals.lights]
        decided: list[Snapshot] = []
        beyond = NOTHING_BEYOND
        # From the furthest back, since a stop at one line leaves less room for passing the one before it.
        for signal, decision in sorted(believed, key=lambda each: -each[0].stop_line):
            decision.config = config
            decided.insert(0, decision.decide(snapshot._replace(signal=signal, zones=self._zones), beyond))
            beyond = Beyond(signal.stop_line - LINE_MARGIN, min(beyond.limit, line_limit(decided[0])))
        if len(decided) < 2:
            return decided[0] if decided else snapshot._replace(zones=self._zones)
        governing = min(decided, key=_urgency)
        others = [each for each in decided if each is not governing]
        return governing._replace(
            other_signals=tuple(each.signal for each in others if each.signal),
            decisions=tuple(each.decisions[0] for each in (governing, *others)),
        )

    def _replace_zones(self, given: tuple[Zone, ...]) -> None:
        """A list with a fault in it may have lost a limit, so the earlier zones stay beside its sound ones."""
        if given != self._given:
            sound = tuple(filter(None, map(clean_zone, given)))
            faults = len(given) - len(sound)
            self._counts["zones_invalid"] += faults
            self._zones = tuple(dict.fromkeys(self._zones + sound)) if faults else sound
            self._given = given

    def proceed(self) -> bool:
        """Whether the CAV was waiting at a stop sign."""
        return any(light.decision.proceed() for light in self._signals.lights)

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the lights, the zones and the decisions of the last snapshot before a restart."""
        self._signals.config = snapshot.config
        for signal, state in itertools.zip_longest(snapshot.signals, snapshot.decisions[: len(snapshot.signals)]):
            self._signals.resume(signal, snapshot.stamp).decision.resume(state or Decision.NONE, signal, snapshot)
        self._replace_zones(snapshot.zones)
