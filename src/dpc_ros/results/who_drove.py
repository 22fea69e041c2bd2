"""Who drove at each step of a run with a vehicle. What a person did is marked, and is left out of our figures."""

import sys
from typing import Any, NamedTuple

from dpc_ros.onboard.vehicle.status import ENDED, NOT_READY, OVERRIDDEN, READY

MANUAL = "manual"  # a bag has `EgoState.manual` true, and no state of the interface
UNKNOWN = "unknown"  # the interface was silent


class Driving(NamedTuple):
    """The vehicle interface's state. `sent` is the acceleration that the vehicle was really told, if any."""

    state: str
    reason: str = ""
    sent: float | None = None
    take_over: str = ""

    @property
    def by_person(self) -> bool:
        return self.state in (NOT_READY, READY, OVERRIDDEN, MANUAL) or (self.state == ENDED and self.sent is None)


def driving_of(message: Any) -> Driving:
    """From anything with the fields of msg/Engagement.msg."""
    state, reason, take_over = map(sys.intern, (message.state, message.reason, message.take_over))
    return Driving(state, reason, message.acceleration if message.has_output else None, take_over)
