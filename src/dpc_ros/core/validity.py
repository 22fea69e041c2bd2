"""Whether an input can be a measurement at all, and its cleaned form if so."""

from typing import Any

from dpc_ros.core.types import Ego, Phase, Signal, Vehicle

CLOCK_SKEW = 0.1  # s by which a stamp may be ahead of our clock
ANOTHER_CLOCK = 5.0  # s of age beyond which no link is to blame
LATEST_TIME = 2.0**31  # s, the most that a ROS stamp holds
FURTHEST = 1e8  # m
FASTEST = 150.0  # m/s
HARDEST = 20.0  # m/s2
LONGEST = 200.0  # m
PHASES = tuple(Phase)


def within(value: Any, low: float, high: float) -> bool:
    """False for NaN, and for what is not a number."""
    try:
        return bool(low <= value <= high)
    except (TypeError, ValueError):
        return False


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
    return Ego(float(ego.stamp), float(ego.position), max(float(ego.speed), 0.0), acceleration, bool(ego.manual))


def clean_vehicle(report: Vehicle) -> Vehicle | None:
    if not report.in_lane:
        return report if is_time(report.stamp) else None  # a departure needs no position
    if not (_is_state(report) and within(report.length, 0.0, LONGEST)):
        return None
    acceleration = _optional(report.acceleration, -HARDEST, HARDEST)
    floats = type(report.stamp) is type(report.position) is type(report.speed) is type(report.length) is float
    if floats and acceleration is report.acceleration:
        return report
    state = float(report.stamp), float(report.position), float(report.speed), float(report.length)
    return Vehicle(report.id, *state, acceleration)


def clean_signal(signal: Signal) -> Signal | None:
    if not (is_time(signal.stamp) and within(signal.stop_line, -FURTHEST, FURTHEST)):
        return None
    phase = known_phase(signal.phase)
    timing = (signal.min_remaining, signal.likely_remaining, signal.max_remaining)
    return Signal(float(signal.stamp), phase, float(signal.stop_line), *(_optional(t, 0.0, 3600.0) for t in timing))
