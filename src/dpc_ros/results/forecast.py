"""The plan and the prediction of one step, small enough to keep for every step of a long run."""

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dpc_ros.core.stage_data import Estimates, Plan
from dpc_ros.core.types import PERIOD

POINTS = 10  # of each course
Point = tuple[float, float, float]  # s after the frame, m ahead of the CAV's bumper in that frame, and m/s


class Forecast(NamedTuple):
    """Our own front bumper's course and the leader's, each made by `packed`. Either may be empty."""

    plan: bytes = b""
    prediction: bytes = b""


def packed(points: Iterable[Point]) -> bytes:
    """Hundredths, in a tenth of the memory that tuples take. A point that is no possible number is left out."""
    possible = (point for point in points if all(abs(value) < 1e6 for value in point))
    return array("i", [round(100 * value) for point in possible for value in point]).tobytes()


def unpacked(course: bytes) -> list[Point]:
    values = [value / 100 for value in array("i", course)]
    return list(zip(values[::3], values[1::3], values[2::3], strict=True))


def forecast_of(estimates: Estimates, plan: Plan | None, now: float, position: float) -> Forecast | None:
    """Seen from `now` and `position`, on the controller's clock and lane."""

    def course(start: float, positions: Sequence[float], speeds: Sequence[float]) -> bytes:
        count = min(len(positions), len(speeds))
        steps = range(count - 1, -1, -max(math.ceil(count / POINTS), 1))[::-1]
        return packed((start - now + (step + 1) * PERIOD, positions[step] - position, speeds[step]) for step in steps)

    snapshot = estimates.snapshot
    forecast = Forecast(
        course(plan.stamp + snapshot.config.actuator.delay, plan.positions, plan.speeds) if plan else b"",
        course(snapshot.stamp, estimates.leader_positions, estimates.leader_speeds),
    )
    return forecast if any(forecast) else None
