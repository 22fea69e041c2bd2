"""Puts one vehicle's samples on the controller's grid of periods. Times here are in periods, called steps."""

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.types import PERIOD

Array = NDArray[np.float64]


def derived_speeds(steps: Array, positions: Array) -> Array:
    """Differences over a period to each side, however high the rate: over less, rounding would swamp them."""
    before, after = np.maximum(steps - 1, steps[0]), np.minimum(steps + 1, steps[-1])
    distances = np.interp(after, steps, positions) - np.interp(before, steps, positions)
    return np.asarray(distances / ((after - before) * PERIOD))


def positions_at(grid: Array, steps: Array, positions: Array, speeds: Array) -> Array:
    """A cubic through the samples, so that a slow recording does not move at a stepwise speed.

    Its slopes are the speeds, limited so that it never overshoots a sample (Fritsch and Carlson's condition).
    """
    left = np.searchsorted(steps, grid, side="right") - 1
    right = np.minimum(left + 1, len(steps) - 1)
    width = np.where(right > left, steps[right] - steps[left], 1.0)
    fraction = (grid - steps[left]) / width
    rise = positions[right] - positions[left]
    low, high = np.minimum(3 * rise, 0), np.maximum(3 * rise, 0)
    start_slope, end_slope = (np.clip(speeds[end] * width * PERIOD, low, high) for end in (left, right))
    bend = (1 - fraction) * (start_slope - rise) - fraction * (end_slope - rise)
    return np.asarray(positions[left] + fraction * (rise + (1 - fraction) * bend))
