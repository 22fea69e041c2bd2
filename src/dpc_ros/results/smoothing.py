"""A real vehicle's acceleration, from its noisy speed. Differences of that speed would give the noise's jerk."""

import dataclasses

import numpy as np

from dpc_ros.core.types import PERIOD
from dpc_ros.results.columns import Floats, Trace, trace_of
from dpc_ros.results.run import Run

WIDTH = 0.4  # s, the standard deviation of the Gaussian window
LONGEST_STEP = 4.0  # s; the window does not reach across a longer pause
NOISY = 0.05  # m/s2; the typical second difference of a simulated acceleration is far smaller


def judged_trace(run: Run) -> Trace:
    """The run's arrays as its figures and its report take them."""
    trace = trace_of(run.frames)
    return dataclasses.replace(trace, acceleration=smooth_slope(trace.time, trace.speed)) if run.measured else trace


def is_noisy(accelerations: list[float]) -> bool:
    return len(accelerations) > 2 and bool(np.median(np.abs(np.diff(accelerations, 2))) > NOISY)


def smooth_slope(time: Floats, speed: Floats) -> Floats:
    known = ~np.isnan(speed)
    if np.count_nonzero(known) < 2:
        return np.full(len(time), np.nan)
    time = np.cumsum(np.minimum(np.diff(time, prepend=time[0]), LONGEST_STEP))
    grid = np.arange(round(time[-1] / PERIOD) + 2) * PERIOD
    reach = round(4 * WIDTH / PERIOD)
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) * PERIOD / WIDTH) ** 2)
    # Mirrored through each end, so that the slope there carries on.
    even = np.pad(np.interp(grid[:-1], time[known], speed[known]), (reach, reach + 1), "reflect", reflect_type="odd")
    slope: Floats = np.interp(time, grid, np.gradient(np.convolve(even, window / window.sum(), "valid"), PERIOD))
    return slope
