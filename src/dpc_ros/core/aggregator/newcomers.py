"""The guard's allowance for a vehicle that appears inside its distance. See docs/safety.md."""

from collections.abc import Sequence

from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import Lead, committed, moderate_limit, strict_limit
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

WHOLE_FOR, GONE_AFTER = 4.0, 8.0  # s after it appeared; in between, the allowance shrinks to nothing
TRUST_FALLS = 0.2  # m/s2 each second at which a fall in our trusted braking is made up for
SPARE_TIME, SPARE_ROOM = 0.2, 0.5  # s and m; with less to spare, one lost report would set the guard off


class Newcomers:
    def __init__(self) -> None:
        self._known: list[int] = []
        self._appeared: dict[int, float] = {}
        self._braking = 0.0  # what our brakes were trusted with lately

    def resume(self, snapshot: Snapshot) -> None:
        self._known = [track.id for track in snapshot.tracks if not track.entering]
        self._appeared = {track.id: snapshot.stamp for track in snapshot.tracks if track.allowance}

    def allow(self, tracks: Sequence[Track], snapshot: Snapshot) -> Sequence[Track]:
        """The tracks with their allowances. A vehicle is a newcomer once, until the full distance has been won."""
        present = [track.id for track in tracks if track.report.in_lane]
        ego, now, guard = snapshot.ego, snapshot.stamp, snapshot.config.guard
        braking = snapshot.braking
        self._braking = max(self._braking - TRUST_FALLS * PERIOD, braking)
        if ego is None or (present == self._known and not self._appeared and self._braking == braking):
            return tracks
        appeared = self._appeared | dict.fromkeys(set(present).difference(self._known), now)
        self._known, self._appeared = present, {}
        if guard.cut_in == "strict" or not guard.enabled:
            return tracks
        lead = committed(ego, snapshot, now, snapshot.config)
        return [self._allowed(track, appeared.get(track.id), lead, snapshot) for track in tracks]

    def _allowed(self, track: Track, appeared: float | None, lead: Lead, snapshot: Snapshot) -> Track:
        limit = strict_limit(track.report, snapshot.config)
        reach = lead.after(0.0, PERIOD + SPARE_TIME).rest(snapshot.braking) + SPARE_ROOM
        if reach <= limit or track.silent or track.entering:
            return track
        seen = max(-track.acceleration, -(track.report.acceleration or 0.0), 0.0)
        eased = moderate_limit(track.report, seen + snapshot.config.guard.cut_in_braking, lead, snapshot)
        moderate = max(eased - limit, 0.0)
        # Learning that our brakes are weaker breaks the distance too, but only by so much.
        allowance = min(moderate, lead.rest(snapshot.braking) - lead.rest(self._braking))
        if appeared is not None and (left := appeared + GONE_AFTER - snapshot.stamp) > 0:
            self._appeared[track.id] = appeared
            allowance = max(allowance, moderate * min(left / (GONE_AFTER - WHOLE_FOR), 1.0))
        return track._replace(allowance=allowance)
