"""What the gate goes by while the vehicle's state is not measured, or the aggregator's snapshots have stopped."""

import math
from collections import Counter
from dataclasses import replace

from dpc_ros.core.gate.last_plan import MOST_CYCLES
from dpc_ros.core.motion import Motion, roll
from dpc_ros.core.route.route import RouteTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot, delivered
from dpc_ros.core.stop_decision import MESSAGE_GAP
from dpc_ros.core.types import PERIOD, Ego


def _with_sooner_timeout(config: Config) -> Config:
    """Following the last plan puts the braking off, so once it has run out, the lights go stale that much sooner."""
    timeout = config.light.timeout
    sooner = max(timeout - MOST_CYCLES * PERIOD, min(timeout, MESSAGE_GAP))
    return replace(config, light=replace(config.light, timeout=sooner))


class Reckoning:
    def __init__(self) -> None:
        self._route: RouteTracker | None = None  # only while the snapshots are our own
        self._furthest: Ego | None = None
        self._sooner_from = math.inf  # when the last plan runs out

    def end(self) -> None:
        """The aggregator has been heard."""
        self._route = None

    def carry_on(self, old: Snapshot, sent: tuple[PastCommand, ...], now: float) -> Snapshot:
        """A snapshot of our own, in which every vehicle has moved as expected and every light has aged."""
        if (last := old.ego) is None:
            return Snapshot(now, old.config, None)
        if self._route is None:
            self._sooner_from = old.stamp + (MOST_CYCLES + 1) * PERIOD
            self._route = RouteTracker(old.config, Counter())
            self._route.resume(old)
        if now > self._sooner_from:
            old, self._sooner_from = old._replace(config=_with_sooner_timeout(old.config)), math.inf
        ego = Ego(now, *roll(Motion.of(last), delivered(sent, old.response), old.stamp, now, old.config.actuator))
        # The guard's limits rest on the reports, which stay as they are.
        tracks = tuple(each._replace(position=each.position + each.speed * (now - old.stamp)) for each in old.tracks)
        undecided = old._replace(stamp=now, ego=ego, sent=sent, tracks=tracks, other_signals=())
        return self._route.observe(undecided, (), None)

    def at_worst(self, snapshot: Snapshot) -> Snapshot:
        """For the guard: since dead reckoning began, each command has given the most that it may. Once a period."""
        last, ego, response = self._furthest, snapshot.ego, snapshot.response
        self._furthest = ego
        if not ((self._route or snapshot.ego_lost) and last and ego and response) or ego.manual:
            return snapshot
        most = delivered(snapshot.sent, response, at_most=True)
        self._furthest = Ego(ego.stamp, *roll(Motion.of(last), most, last.stamp, ego.stamp, snapshot.config.actuator))
        return snapshot._replace(ego=self._furthest)
