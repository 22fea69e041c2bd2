"""The last plan that came in time. It already holds the next commands, so a late cycle is no reason to brake."""

import math

from dpc_ros.core.stage_data import Plan
from dpc_ros.core.types import PERIOD, Mode

MOST_CYCLES = 3
EARLY = 0.3  # of a period, since the snapshots' stamps jitter


def continued(plan: Plan | None, stamp: float) -> float | None:
    """The acceleration that it planned for that time, or None if it is too old or was itself a makeshift."""
    if plan is None or plan.mode in (Mode.NO_SOLUTION, Mode.WAITING):
        return None
    step = math.floor((stamp - plan.stamp) / PERIOD + EARLY)
    if not 0 <= step <= MOST_CYCLES:
        return None
    # A user's planner, and ours at a standstill, give no horizon.
    wanted = plan.accelerations[step] if step < len(plan.accelerations) else plan.acceleration
    return wanted if math.isfinite(wanted) else None
