"""One vehicle's position, speed and acceleration from its reports."""

from dpc_ros.core.motion import Motion, advance
from dpc_ros.core.types import Vehicle


class RawState:
    """Takes each report as the truth."""

    def __init__(self, report: Vehicle) -> None:
        self.update(report)

    def update(self, report: Vehicle) -> None:
        """Reports come in the order of their stamps, each newer than the last."""
        self._stamp = report.stamp
        self._motion = Motion(report.position, max(report.speed, 0.0), report.acceleration or 0.0)

    def at(self, time: float) -> Motion:
        return advance(self._motion, self._motion.acceleration, max(time - self._stamp, 0.0), 0.0)


FilteredState = RawState
