"""Where to wait so as not to come to rest in a junction."""

import math

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.windows import QUEUE_GAP
from dpc_ros.core.stage_data import Estimates, Line, Snapshot
from dpc_ros.core.stopping import LINE_MARGIN, LagCompensatedState
from dpc_ros.core.types import Phase, Signal

OWN_LINE = 15.0  # m before a zone within which a stop line belongs to it
CARRIES_ON = 5.0  # s for which a leader that is not slowing is taken to keep its last predicted speed
STANDING = 0.5  # m/s
SHORT_OF_ZONE = 1.0  # m


def _rest_in_traffic(estimates: Estimates, beyond: float) -> float:
    """Where the vehicles ahead let us come to rest. Those that stand past `beyond` are taken to stay."""
    snapshot = estimates.snapshot
    if not snapshot.tracks:
        return math.inf
    speeds = estimates.leader_speeds
    speed, slowing = max(speeds[-1], 0.0), speeds[-6] - speeds[-1]  # over half a second
    further = speed * min(CARRIES_ON, speed / (4 * slowing) if slowing > 0 else math.inf)
    rear, queued = estimates.leader_positions[-1] - snapshot.tracks[0].length + further, 0.0
    if snapshot.tracks[0].rear < beyond and speed > snapshot.tracks[0].speed:
        rear = math.inf  # it is only getting going, and keeps us out meanwhile
    for track in snapshot.tracks:
        if queued and track.speed < STANDING and track.rear > beyond and not track.silent:
            rear = min(rear, track.rear - queued)
        queued += track.length + QUEUE_GAP
    return rear - snapshot.config.spacing.standstill_gap


def _junctions(snapshot: Snapshot, signals: list[Signal]) -> list[tuple[float, float, Signal | None]]:
    """The start and the end of each, and its light. A stop line with no zone has one of the set depth."""
    found: list[tuple[float, float, Signal | None]] = []
    for zone in snapshot.zones:
        if zone.keep_clear:
            own = [s for s in signals if zone.start - OWN_LINE <= s.stop_line <= zone.start + SHORT_OF_ZONE]
            found.append((zone.start, zone.end, own[-1] if own else None))
    if depth := snapshot.config.light.junction_depth:
        zoned = [signal for _, _, signal in found]
        found += [(s.stop_line, s.stop_line + depth, s) for s in signals if s not in zoned]
    return found


def waiting_place(start: Motion, signals: list[Signal], estimates: Estimates) -> float:
    """Before the first junction that has no room beyond it, if a comfortable stop there is possible; or infinity."""
    snapshot, config, place = estimates.snapshot, estimates.snapshot.config, math.inf
    closed = snapshot.signal if snapshot.line is Line.STOP else None
    if not (snapshot.tracks or (closed and snapshot.zones)):
        return place
    # From the furthest back, since waiting before one junction may block the one before it.
    for begin, end, light in sorted(_junctions(snapshot, signals), key=lambda junction: -junction[0]):
        entry = min(begin, light.stop_line) if light else begin
        if start.position > entry or (light and light is snapshot.going_through):
            continue
        rest = min(_rest_in_traffic(estimates, begin), place)
        # A red beyond counts only where no light governs the entry: the two might never be green together.
        if closed and not light and closed.phase is not Phase.STOP_SIGN and closed.stop_line > end:
            rest = min(rest, closed.stop_line - config.light.stop_distance)
        soonest = LagCompensatedState(start.position, start.speed).stopping_point(
            min(config.comfort.braking, snapshot.braking)
        )
        possible = soonest <= entry or start.speed < 1
        if entry - SHORT_OF_ZONE < rest < end + config.limits.length and possible:
            usual = entry - (config.light.stop_distance if light else SHORT_OF_ZONE)
            place = max(usual, min(soonest, entry - LINE_MARGIN))  # found late, it is enough to stay out
    return place
