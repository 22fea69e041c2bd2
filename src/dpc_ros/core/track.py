"""Another vehicle, as the aggregator hands it on. msg/Track.msg describes each field."""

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

    @property
    def length(self) -> float:
        return self.report.length

    @property
    def rear(self) -> float:
        return self.position - self.report.length
