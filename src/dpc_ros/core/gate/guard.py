"""The guard: after any command that passes, full braking still stops the vehicle in time. See docs/safety.md."""

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.stopping import Lead, line_limit, traffic_limit
from dpc_ros.core.types import PERIOD


def guarded(command: float, lead: Lead, snapshot: Snapshot, config: Config) -> float:
    """`command` if it is safe, and otherwise the largest one that is."""
    full_braking = -snapshot.braking

    def reach(candidate: float) -> float:
        return lead.after(candidate, PERIOD).rest(-full_braking)

    # Where the limit cannot be kept, as after a close cut-in, keep as near to it as full braking would.
    limit = max(min(traffic_limit(snapshot.tracks, config), line_limit(snapshot)), reach(full_braking))
    if reach(command) <= limit:
        return command
    safe, unsafe = full_braking, command
    while unsafe - safe > 1e-4:
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if reach(middle) <= limit else (safe, middle)
    return safe
