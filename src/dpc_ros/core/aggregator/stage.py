"""The first stage: collects the inputs, and makes one ordered snapshot each period."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence

from dpc_ros.common.ranges import within
from dpc_ros.core.aggregator.clock_check import ClockCheck
from dpc_ros.core.aggregator.ego_tracker import EgoTracker
from dpc_ros.core.aggregator.frame import Places, Stamped, on_own_time, own_time, published
from dpc_ros.core.aggregator.tracker.tracker import Tracker
from dpc_ros.core.recovery import Regimes
from dpc_ros.core.route.route import RouteTracker
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.types import Detections, Ego, Signal, Vehicle, Zone
from dpc_ros.core.validity import CLOCK_SKEW, HARDEST

MOST_COMMANDS = 100  # between two snapshots


def _up_to(now: float, inputs: Iterable[Stamped]) -> list[Stamped]:
    """Without what arrived before the clock jumped back, which may be of another drive."""
    return [each for each in inputs if within(each.stamp, -math.inf, now + CLOCK_SKEW)]


class Aggregator:
    """Its parts work in a frame whose time and position never jump. See docs/explanations/own-state.md."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self._jumps = 0
        self.start_afresh()
        self._frame: tuple[float, float] | None = 0.0, 0.0  # the two offsets in the last snapshot

    def start_afresh(self) -> None:
        """Forgets the drive so far."""
        self._stamp = self._now = -math.inf  # on the messages' clock, and on ours
        self._frame = None
        self._clock, self._places = ClockCheck(self.counts), Places()
        self._commands: deque[PastCommand] = deque(maxlen=MOST_COMMANDS)  # which may know of a step before we do
        self._ego = EgoTracker(self.config, self.counts)
        self._tracker = Tracker(self.counts)
        self._regimes = Regimes()
        self._route = RouteTracker(self.config, self.counts)

    def reconfigure(self, config: Config) -> None:
        """The next snapshot carries the new settings to all later stages."""
        self.config = self._ego.config = config

    def resume(self, snapshot: Snapshot) -> None:
        """After a restart, goes on from the last snapshot that the earlier aggregator made."""
        self.reconfigure(snapshot.config)
        self.start_afresh()
        self._stamp = self._now = snapshot.stamp
        self._clock, self._jumps, self._frame = ClockCheck(self.counts, snapshot.stamp), snapshot.jumps, (0.0, 0.0)
        snapshot = snapshot._replace(ego=snapshot.ego or snapshot.ego_before_restart)
        self._places.note(snapshot)
        self._places.vehicles([track.report for track in snapshot.tracks], ())
        for part in (self._ego, self._tracker, self._regimes, self._route):
            part.resume(snapshot)

    def add_command(self, command: PastCommand) -> None:
        if within(command.acceleration, -HARDEST, HARDEST):
            self._commands.append(command)

    def clear_silent(self) -> int:
        """Forget the vehicles that are no longer heard, and say how many there were."""
        return self._tracker.clear_silent()

    def proceed(self) -> bool:
        """Leave the stop sign at which the CAV waits, and say whether there was one."""
        return self._route.proceed()

    def snapshot(
        self,
        now: float,
        egos: Iterable[Ego],
        vehicles: Iterable[Vehicle],
        signals: Iterable[Signal],
        sensor_frames: Iterable[Detections] = (),
        zones: Sequence[Zone] | None = None,
        stepped: float | None = None,
    ) -> Snapshot:
        """The road at `now`, given what has arrived since the last call.

        `stepped` is how far the clock has stepped since then, if the caller has a steady clock to tell.
        """
        egos, went_back = list(egos), now < self._stamp - CLOCK_SKEW
        if not self._clock.goes_on(now, egos, self._ego.position.last, self.config, stepped):
            self.counts["clock_jumps"] += 1
            self.start_afresh()
        in_doubt = self._clock.undecided < 0 and not egos  # whether this is still the same drive
        if went_back and stepped is None:
            egos, vehicles, signals = _up_to(now, egos), _up_to(now, vehicles), _up_to(now, signals)
            sensor_frames = _up_to(now, sensor_frames)
        clock, position = self._clock.offset, self._ego.position.offset
        self._stamp, self._now = now, now - clock.value

        while self._commands:
            stamp, acceleration = self._commands.popleft()
            self._ego.add_command(PastCommand(own_time(stamp, clock, self._now), acceleration))
        snapshot = self._ego.observe(self._now, on_own_time(egos, clock, self._now))
        offsets, places = position.candidates(self._now), self._places
        vehicles = places.vehicles(on_own_time(vehicles, clock, self._now), offsets)
        signals = places.signals(on_own_time(signals, clock, self._now), offsets)
        snapshot = self._tracker.observe(snapshot, vehicles, on_own_time(sensor_frames, clock, self._now))
        snapshot = self._route.observe(self._regimes.observe(snapshot), signals, places.zones(zones, offsets))
        places.note(snapshot)

        frame = clock.value, position.value
        self._jumps, self._frame = self._jumps + (frame != self._frame), frame
        if in_doubt:
            return Snapshot(now, self.config, None, jumps=self._jumps)
        lost = snapshot.ego_lost or self._clock.undecided > 0
        return published(snapshot._replace(ego_lost=lost, jumps=self._jumps), now, *frame)
