"""What the controller thought at a step, added to that step's frame."""

import dataclasses
import functools

from dpc_ros.core.stage_data import Estimates, Plan
from dpc_ros.core.types import Zone
from dpc_ros.results.forecast import forecast_of
from dpc_ros.results.run import Frame


def annotated(
    frame: Frame, estimates: Estimates, plan: Plan | None, now: float | None = None, offset: float = 0.0
) -> Frame:
    """`now` is the frame's time on the controller's clock, and `offset` leads from its lane to the controller's."""
    snapshot = estimates.snapshot
    return dataclasses.replace(
        frame,
        forecast=forecast_of(estimates, plan, snapshot.stamp if now is None else now, frame.position + offset),
        response=snapshot.response,
        zones=_shared(tuple(_as_drawn(zone, offset) for zone in snapshot.zones)),
        settings=snapshot.config,
    )


def _as_drawn(zone: Zone, offset: float) -> Zone:
    """Rounded, so that a zone that is worked out again at each step stays the same zone."""
    limit = zone.speed_limit and round(zone.speed_limit, 1)
    return Zone(round(zone.start - offset, 1), round(zone.end - offset, 1), limit, zone.keep_clear)


@functools.lru_cache(maxsize=8)
def _shared(zones: tuple[Zone, ...]) -> tuple[Zone, ...]:
    """Equal lists become one object, however many frames hold them."""
    return zones
