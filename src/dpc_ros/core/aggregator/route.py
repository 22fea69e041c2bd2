"""The snapshot's lights and zones, and the decision at the stop line."""

from collections import Counter
from collections.abc import Iterable, Sequence

from dpc_ros.core.aggregator.signal_tracker import SignalTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Line, Snapshot
from dpc_ros.core.stop_decision import SAME_LINE, StopDecision
from dpc_ros.core.types import Signal, Zone


def _urgency(snapshot: Snapshot) -> tuple[int, bool, float]:
    """The nearest light to stop at governs; or else one to go through, the next one, or the last one passed."""
    assert snapshot.signal is not None
    distance = snapshot.signal.stop_line - snapshot.ego.position if snapshot.ego else 0.0
    if snapshot.line is Line.OPEN:
        return 2, distance < 0, abs(distance)
    return int(snapshot.line is Line.GO), False, distance


class Route:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self._signals = SignalTracker(config, counts)
        self._decisions: dict[float, StopDecision] = {}  # by stop line
        self._zones: tuple[Zone, ...] = ()

    def observe(self, snapshot: Snapshot, signals: Iterable[Signal], zones: Sequence[Zone] | None) -> Snapshot:
        self._signals.config = snapshot.config
        for signal in signals:
            self._signals.add(signal, snapshot.stamp)
        if zones is not None:
            self._zones = tuple(zones)
        snapshot = snapshot._replace(zones=self._zones)
        heard = self._signals.signals(snapshot.stamp)
        self._decisions = {signal.stop_line: self._decision_at(signal.stop_line, snapshot) for signal in heard}
        decided = [self._decisions[signal.stop_line].decide(snapshot._replace(signal=signal)) for signal in heard]
        governing = min(decided, key=_urgency, default=snapshot)
        return governing._replace(other_signals=tuple(signal for signal in heard if signal is not governing.signal))

    def _decision_at(self, line: float, snapshot: Snapshot) -> StopDecision:
        known = (decision for at, decision in self._decisions.items() if abs(at - line) <= SAME_LINE)
        decision = next(known, None) or StopDecision(snapshot.config)
        decision.config = snapshot.config
        return decision

    def proceed(self) -> bool:
        """Whether the CAV was waiting at a stop sign."""
        return False

    def resume(self, snapshot: Snapshot) -> None:
        """Takes back the lights and zones of the last snapshot before a restart."""
        if snapshot.signal:
            self._decisions[snapshot.signal.stop_line] = decision = StopDecision(snapshot.config)
            decision.resume(snapshot.line)
        self.observe(snapshot, filter(None, (snapshot.signal, *snapshot.other_signals)), snapshot.zones)
