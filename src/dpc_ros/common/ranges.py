"""A range check for values that may not be numbers at all."""

from typing import Any


def within(value: Any, low: float, high: float) -> bool:
    """False for NaN, and for what is not a number."""
    try:
        return bool(low <= value <= high)
    except (TypeError, ValueError):
        return False
