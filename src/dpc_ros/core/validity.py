"""Whether an input can be a measurement at all, and its cleaned form if so."""

import math
from collections.abc import Iterable
from typing import Any

from dpc_ros.common.ranges import within
from dpc_ros.core.types import Detection, Detections, Ego, Phase, Signal, Vehicle

CLOCK_SKEW = 0.1  # s by which a stamp may be ahead of our clock
ANOTHER_CLOCK = 5.0  # s of age beyond which no link is to blame
LATEST_TIME = 2.0**31  # s, the most that a ROS stamp holds
FURTHEST = 1e8  # m
FASTEST = 150.0  # m/s
HARDEST = 20.0  # m/s2
LONGEST = 200.0  # m
WIDEST = 50.0  # m, of a vehicle and of its distance from the lane
LONGEST_SIGHT = 2000.0  # m
PHASES = tuple(Phase)


def is_time(value: Any) -> bool:
    return within(value, -LATEST_TIME, LATEST_TIME)


def known_phase(value: Any) -> Phase:
    return PHASES[PHASES.index(value)] if value in PHASES else Phase.UNKNOWN


def _optional(value: Any, low: float, high: float) -> float | None:
    return float(value) if value is not None and within(value, low, high) else None


def _is_state(report: Ego | Vehicle) -> bool:
    return (
        is_time(report.stamp)
        and within(report.position, -FURTHEST, FURTHEST)
        and within(report.speed, -FASTEST, FASTEST)
    )


def clean_ego(ego: Ego) -> Ego | None:
    if not _is_state(ego):
        return None
    acceleration = _optional(ego.acceleration, -HARDEST, HARDEST)
    flags = bool(ego.manual), bool(ego.overruled), bool(ego.slipping)
    return Ego(float(ego.stamp), float(ego.position), max(float(ego.speed), 0.0), acceleration, *flags)


def clean_vehicle(report: Vehicle) -> Vehicle | None:
    """An optional field that makes no sense is taken as not given."""
    if not (_is_state(report) and within(report.length, 0.0, LONGEST)):
        departs = not report.in_lane and is_time(report.stamp)  # which needs no position
        return Vehicle(report.id, float(report.stamp), 0.0, 0.0, 0.0, in_lane=False) if departs else None
    acceleration = _optional(report.acceleration, -HARDEST, HARDEST)
    floats = type(report.stamp) is type(report.position) is type(report.speed) is type(report.length) is float
    plain = report.width is report.lateral is report.lateral_speed is report.position_error is None
    if floats and plain and acceleration is report.acceleration and report.in_lane is True:
        return report
    return Vehicle(
        report.id,
        *(float(report.stamp), float(report.position), float(report.speed), float(report.length)),
        acceleration,
        bool(report.in_lane),
        _optional(report.width, 0.0, WIDEST) or None,
        _optional(report.lateral, -WIDEST, WIDEST),
        _optional(report.lateral_speed, -FASTEST, FASTEST),
        _stated_error(report.position_error, LONGEST),
    )


def _stated_error(value: Any, most: float) -> float | None:
    return min(_optional(value, 0.0, math.inf) or 0.0, most) or None


def _clean_detection(raw: Detection) -> Detection | None:
    if not within(getattr(raw, "gap", None), -LONGEST, LONGEST_SIGHT):
        return None
    if not (raw.speed is None or within(raw.speed, -FASTEST, FASTEST)):
        return None
    key: Any = raw.id
    speed = None if raw.speed is None else float(raw.speed)
    errors = _stated_error(raw.position_error, LONGEST), _stated_error(raw.speed_error, FASTEST)
    return Detection(float(raw.gap), speed, int(key) if within(key, 0, 2**64) else None, *errors)


def clean_detections(sensor_frame: Detections) -> tuple[Detections | None, bool]:
    """The frame with its objects nearest first, and whether it was whole. A damaged one shows no free lane."""
    if not (is_time(sensor_frame.stamp) and isinstance(sensor_frame.objects, Iterable)):
        return None, False
    given = list(sensor_frame.objects)
    objects = list(filter(None, map(_clean_detection, given)))
    whole = len(objects) == len(given) and within(sensor_frame.reach, 0.0, math.inf)
    sensor_range = float(min(sensor_frame.reach, LONGEST_SIGHT)) if whole else 0.0
    return Detections(
        float(sensor_frame.stamp), sensor_range, sorted(objects, key=lambda each: (each.gap, each.speed or 0.0))
    ), whole


def clean_signal(signal: Signal) -> Signal | None:
    if not (is_time(signal.stamp) and within(signal.stop_line, -FURTHEST, FURTHEST)):
        return None
    phase = known_phase(signal.phase)
    timing = (signal.min_remaining, signal.likely_remaining, signal.max_remaining)
    return Signal(float(signal.stamp), phase, float(signal.stop_line), *(_optional(t, 0.0, 3600.0) for t in timing))
