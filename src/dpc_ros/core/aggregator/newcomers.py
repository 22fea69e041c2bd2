"""The guard's allowance for a vehicle that appears inside its distance. See docs/safety.md."""

from collections import deque
from collections.abc import Sequence

from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import LagCompensatedState, committed, moderate_limit, strict_limit
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

WHOLE_FOR, GONE_AFTER = 4.0, 8.0  # s after it appeared; in between, the allowance shrinks to nothing
SAME_SPEED, COASTING = 0.5, 0.1  # m/s and m/s2
SPARE_TIME, SPARE_ROOM = 0.2, 0.5  # s and m; with less to spare, one lost report would set the guard off
MOST_FADED = 16
SETTLING = 10  # steps; the trusted braking wavers at first, and a brief high is no reason to end an allowance


class Newcomers:
    def __init__(self) -> None:
        self._known: list[int] = []
        self._faded: deque[int] = deque(maxlen=MOST_FADED)
        self._brakings: deque[float] = deque(maxlen=SETTLING)
        self._appeared: dict[int, float] = {}
        self._broke_in: set[int] = set()  # those that the strict rule would have braked for when they appeared

    def resume(self, snapshot: Snapshot) -> None:
        self._known = [track.id for track in snapshot.tracks if not track.entering]
        self._appeared = {track.id: snapshot.stamp for track in snapshot.tracks if track.allowance}
        spare = SPARE_ROOM + (PERIOD + SPARE_TIME) * ((snapshot.ego.speed if snapshot.ego else 0.0) + SAME_SPEED)
        self._broke_in = {track.id for track in snapshot.tracks if track.allowance > spare}

    def note_faded(self, track_id: int) -> None:
        """If a vehicle that was out of range is too near when it is heard again, it has not cut in."""
        self._faded.append(track_id)

    def allow(self, tracks: Sequence[Track], snapshot: Snapshot) -> Sequence[Track]:
        """The tracks with their allowances. A vehicle is a newcomer once, until the full distance has been won."""
        present = [track.id for track in tracks if track.report.in_lane]
        ego, now, guard = snapshot.ego, snapshot.stamp, snapshot.config.guard
        self._brakings.append(snapshot.braking)
        if ego is None or (present == self._known and not self._appeared):
            return tracks
        appeared = self._appeared | dict.fromkeys(set(present).difference(self._known, self._faded), now)
        self._known, self._appeared = present, {}
        self._broke_in &= appeared.keys()
        if guard.cut_in == "strict" or not guard.enabled:
            return tracks
        lead = committed(ego, snapshot, now, snapshot.config)
        return [self._allowed(t, appeared[t.id], lead, snapshot) if t.id in appeared else t for t in tracks]

    def _allowed(self, track: Track, appeared: float, lead: LagCompensatedState, snapshot: Snapshot) -> Track:
        limit, rest = strict_limit(track, snapshot.config), lead.stopping_point(snapshot.braking)
        spared = lead.after(0.0, PERIOD + SPARE_TIME)
        reach = spared.stopping_point(snapshot.braking) + SPARE_ROOM
        lately = reach if appeared == snapshot.stamp else spared.stopping_point(min(self._brakings)) + SPARE_ROOM
        share = min((appeared + GONE_AFTER - snapshot.stamp) / (GONE_AFTER - WHOLE_FOR), 1.0)
        if lately <= limit or share <= 0 or track.silent or track.entering:
            return track
        if appeared == snapshot.stamp and lead.after(0.0, PERIOD).stopping_point(snapshot.braking) > limit:
            self._broke_in.add(track.id)
        seen = max(-track.acceleration, -(track.report.acceleration or 0.0), 0.0)
        eased = moderate_limit(track.report, seen + snapshot.config.guard.cut_in_braking, lead, snapshot)
        if track.id not in self._broke_in:
            # One that only just keeps the distance gets the spare room alone, and only while we do not close in.
            # A descent that is still being learnt speeds us up too, but against the command.
            newest = snapshot.sent[-1:] + snapshot.commands[-1:]
            speeding_up = min((command.acceleration for command in newest), default=0.0) > COASTING
            if lead.speed > track.speed + SAME_SPEED or (speeding_up and appeared < snapshot.stamp):
                return track
            eased = min(eased, limit + reach - rest)
        self._appeared[track.id] = appeared
        return track._replace(allowance=share * max(eased - limit, 0.0))
