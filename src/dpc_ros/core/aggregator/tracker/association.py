"""Whether two measurements are of one road user, and the assignment that follows. Every source goes through this."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from dpc_ros.core.types import Vehicle

ORDINARY_ACCELERATION, HARDEST_ACCELERATION = 3.0, 8.0  # m/s2
LONGEST_UNSEEN = 4.0  # s; after longer, one that was moving could be anywhere
SAME_SPEED = 2.0  # m/s by which two sources may disagree, beyond their noise
STANDING = 1.0  # m/s

Left = TypeVar("Left")
Right = TypeVar("Right")


class Measurement(NamedTuple):
    """A raw report, with bounds on its noise. A bias, which the report may state, comes on top."""

    report: Vehicle
    position_noise: float
    speed_noise: float
    has_speed: bool = True


class Residual(NamedTuple):
    """How the later of two measurements differs from what the earlier one predicts."""

    ahead: float  # m
    place: float  # that, as a multiple of what noise and ordinary driving explain
    speed: float  # likewise
    same_place: bool  # the two bodies overlap, or their errors do
    same_speed: bool

    @property
    def cost(self) -> float:
        """Infinite outside the gate."""
        return self.place + self.speed if self.same_place and self.same_speed else math.inf


def residual(one: Measurement, other: Measurement) -> Residual:
    earlier, later = (one, other) if one.report.stamp <= other.report.stamp else (other, one)
    before, after = earlier.report, later.report
    elapsed = after.stamp - before.stamp
    if elapsed > LONGEST_UNSEEN:
        elapsed = LONGEST_UNSEEN if before.speed < STANDING else 0.0
    change = after.speed - before.speed if later.has_speed else 0.0
    travel = (before.speed + change / 2) * elapsed
    ahead = after.position - after.length - before.position + before.length - travel
    speed_noise = earlier.speed_noise + later.speed_noise
    noise = earlier.position_noise + later.position_noise + speed_noise * min(elapsed, 0.5) / 2
    manoeuvre = min(ORDINARY_ACCELERATION * elapsed**2 / 4, abs(travel))  # what stood, and stands, has not moved
    # Nothing else can be inside the nearer one's body. Its own error is no reason to take a further thing for it.
    nearer, further = (before, after) if ahead > 0 else (after, before)
    possible_change = speed_noise + HARDEST_ACCELERATION * elapsed
    return Residual(
        ahead,
        abs(ahead) / (noise + manoeuvre),
        abs(change) / possible_change,
        abs(ahead) <= manoeuvre + max(nearer.length, (further.position_error or 0.0) + 2 * noise),
        abs(change) <= possible_change + SAME_SPEED,
    )


def assign(candidates: Iterable[tuple[float, Left, Right]]) -> Iterator[tuple[Left, Right]]:
    """The pairs with a finite cost, cheapest first, with nothing used twice."""
    taken: set[int] = set()
    for cost, left, right in sorted(candidates, key=lambda candidate: candidate[0]):
        if cost < math.inf and id(left) not in taken and id(right) not in taken:
            taken |= {id(left), id(right)}
            yield left, right
