"""Another vehicle, as the aggregator hands it on. msg/Track.msg describes each field."""

import dataclasses
from typing import NamedTuple

from dpc_ros.core.types import Vehicle


class Track(NamedTuple):
    id: int
    position: float
    speed: float
    acceleration: float
    usual_age: float
    silent: bool
    report: Vehicle
    allowance: float = 0.0
    sensed: bool = False
    leaving: bool = False
    foreseen: float = 0.0
    speed_error: float = 0.0
    coasting: bool = False
    assumed: float = 0.0

    @property
    def length(self) -> float:
        return self.report.length

    @property
    def entering(self) -> bool:
        """Among the snapshot's tracks: still beside the lane, so the plan heeds it and the guard does not."""
        return not self.report.in_lane

    @property
    def rear(self) -> float:
        return self.position - self.report.length

    @property
    def slowest_report(self) -> Vehicle:
        """With `speed_error` taken off its speed, for wherever the report goes on without its track."""
        speed = self.report.speed
        return dataclasses.replace(self.report, speed=max(speed - self.speed_error, min(speed, 0.0)))
