"""The guard: after any command that passes, full braking still stops the vehicle in time.

See docs/explanations/safety.md.
"""

from math import inf

from dpc_ros.core.ceiling import ceiling
from dpc_ros.core.stage_data import Snapshot, delivered
from dpc_ros.core.stopping import after_sent, committed, line_limit, ramp_time, traffic_limit
from dpc_ros.core.types import PERIOD


def guarded(command: float, snapshot: Snapshot, now: float) -> float:
    """`command` if it is safe, and otherwise the largest one that is."""
    config, ego, full_braking = snapshot.config, snapshot.ego, snapshot.config.limits.acceleration_min
    if ego is None:
        return full_braking
    if (most := ceiling(snapshot, committed(ego, snapshot, now, config))) < inf:
        command = min(command, max(snapshot.response.command_for(most) if snapshot.response else most, full_braking))
    limit = min(traffic_limit(snapshot.tracks, config), line_limit(snapshot))
    if limit == inf:
        return command
    # Each command, past or coming, is taken to give the most acceleration that it may.
    at_most = snapshot.response.at_most if snapshot.response else float
    past = delivered(snapshot.sent, snapshot.response, at_most=True)
    own = after_sent(ego, Snapshot(snapshot.stamp, config, ego, sent=past), now, config)

    def stopping_point(candidate: float) -> float:
        return own.after(at_most(candidate), PERIOD + ramp_time(candidate, config)).stopping_point(snapshot.braking)

    # Where the limit cannot be kept, as after a close cut-in, keep as near to it as full braking would.
    limit = max(limit, stopping_point(full_braking))
    if stopping_point(command) <= limit:
        return command
    safe, unsafe = full_braking, command
    while unsafe - safe > 1e-4:
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if stopping_point(middle) <= limit else (safe, middle)
    return safe
