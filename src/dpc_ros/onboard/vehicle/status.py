"""The vehicle interface's state, as every display and record shows it. msg/Engagement.msg describes each field."""

from typing import NamedTuple

NOT_READY, READY, ENGAGED, OVERRIDDEN, HALTED, ENDED = "not_ready", "ready", "engaged", "overridden", "halted", "ended"
PROCEED, CLEAR_SILENT = "proceed", "clear_silent"
FRESH = 1.0  # s for which a status counts as the present


class Status(NamedTuple):
    """`acceleration` and `speed` are None while the vehicle is told nothing."""

    state: str
    reason: str = ""
    acceleration: float | None = None
    speed: float | None = None
    take_over: str = ""
    prompt: str = ""
    top_speed: float = 0.0
