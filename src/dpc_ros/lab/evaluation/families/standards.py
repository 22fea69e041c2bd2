"""Euro NCAP's car-to-car rear cases and the grids of UN R157, from their published numbers.

See docs/guides/search.md.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dpc_ros.lab.evaluation.families.course import Keys
from dpc_ros.sim.road.simulated_traffic import LANE_WIDTH
from dpc_ros.sim.road.traffic import Body

KPH = 1 / 3.6  # m/s
LENGTH = 5.0  # m
SETTLING = 8.0  # s that a test goes on after its last event
SIDEWAYS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)  # m/s at the middle of a lane change
WIDTH = Body(0, "", 0.0, 0.0, LENGTH).width
TOUCHING = math.acos(WIDTH / LANE_WIDTH) / math.pi  # the share of a lane change before the next lane is touched
CHANGE_BEGINS = 1.0  # s


class Point(NamedTuple):
    """One point of a grid. The CAV starts at `speed`, which is also its set speed."""

    title: str
    speed: float
    vehicles: list[Keys]
    duration: float


def _approach(name: str, own: float, other: float) -> Point:
    gap = 5.0 * own * KPH
    target = {"gap": gap, "speed": other * KPH}
    return Point(f"{name}, {own} on {other} km/h", own * KPH, [target], gap / ((own - other) * KPH) + SETTLING)


def _braking(name: str, kph: float, gap: float, rate: float, final_kph: float) -> Point:
    """The leader brakes at once, or the CAV would first open the gap."""
    script = [{"time": 0.0, "speed": final_kph * KPH, "rate": rate}]
    leader = {"gap": gap, "speed": kph * KPH, "script": script}
    return Point(f"{name}, {kph} km/h, {gap:.1f} m, {rate} m/s2", kph * KPH, [leader], kph * KPH / rate + SETTLING)


def ncap_rear() -> Iterator[Point]:
    """The protocol of 2023, and what the standard range of 2026 adds."""
    yield from (_approach("CCRs", own, 0) for own in range(10, 81, 5))
    yield from (_approach("CCRm", own, 20) for own in range(30, 81, 5))
    yield from (_approach("CCRm", own, own - 60) for own in range(90, 131, 10))
    yield from (_braking("CCRb", 50, gap, rate, 2) for gap in (12, 40) for rate in (2, 6))
    yield from (_braking("CCRb", own, own * KPH, 4, 2) for own in range(30, 81, 10))


def r157_deceleration() -> Iterator[Point]:
    for kph, rate in itertools.product(range(5, 61, 5), (*range(1, 10), 9.81)):
        yield _braking("Deceleration", kph, 2.0 * kph * KPH, rate, 0)
    for own, headway in ((7.2, 1.0), (10, 1.1), (20, 1.2), (30, 1.3), (40, 1.4), (50, 1.5), (60, 1.6)):
        yield _braking("Deceleration", own, headway * own * KPH, 6, 0)


def _change_time(sideways: float) -> float:
    return math.pi * LANE_WIDTH / (2 * sideways)


def r157_cut_in() -> Iterator[Point]:
    """As it changes lanes, the other car keeps its speed or goes to 40 km/h."""
    speeds = [(own, other) for own in range(20, 61, 10) for other in range(10, own, 10)]
    for (own, other), gap, sideways, rate in itertools.product(speeds, range(0, 61, 10), SIDEWAYS, (0, 1.5, 3)):
        if sideways >= other * KPH or (rate and other == 40):
            continue
        change, closing = _change_time(sideways), (own - other) * KPH
        car = {
            "gap": gap + closing * CHANGE_BEGINS,
            "speed": other * KPH,
            "enters": CHANGE_BEGINS + TOUCHING * change,
            "lane_change": change,
            "script": [{"time": CHANGE_BEGINS, "speed": 40 * KPH, "rate": rate}] if rate else [],
        }
        title = f"Cut-in, {own} on {other} km/h, {gap} m, {sideways} m/s sideways, {rate} m/s2"
        yield Point(title, own * KPH, [car], CHANGE_BEGINS + max(gap / closing, TOUCHING * change) + SETTLING)


def r157_cut_out() -> Iterator[Point]:
    """The leader, 2 s ahead, begins to swerve `room` before a standing car."""
    for kph, room, sideways in itertools.product(range(5, 61, 5), range(10, 101, 10), SIDEWAYS):
        speed, change = kph * KPH, _change_time(sideways)
        if sideways >= speed:
            continue
        leaves = CHANGE_BEGINS + (1 - TOUCHING) * change
        leader = {"gap": 2.0 * speed, "speed": speed, "length": LENGTH, "leaves": leaves, "lane_change": change}
        gap = (2.0 + CHANGE_BEGINS) * speed + LENGTH + room
        title = f"Cut-out, {kph} km/h, {room} m, {sideways} m/s sideways"
        yield Point(title, speed, [leader, {"gap": gap, "speed": 0.0}], gap / speed + SETTLING)


GRIDS: tuple[Callable[[], Iterator[Point]], ...] = (ncap_rear, r157_deceleration, r157_cut_in, r157_cut_out)
