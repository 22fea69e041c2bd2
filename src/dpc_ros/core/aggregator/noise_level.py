"""The noise of a measurement, estimated from the measurements themselves."""

import bisect
import math
from collections import deque

WINDOW = 80  # samples
MEDIAN_TO_DEVIATION = 1.48  # for the magnitude of normal noise
GUESSES = 3  # samples that the first guess counts for


class NoiseLevel:
    """A standard deviation from the median of recent errors, so that a sudden manoeuvre does not count as noise."""

    def __init__(self, guess: float, least: float) -> None:
        self.deviation = guess
        self.settled = False  # the window is full
        self._least = least
        self._errors = deque([guess / MEDIAN_TO_DEVIATION] * GUESSES)
        self._sorted = list(self._errors)

    def add(self, bend: float, ratio: float) -> None:
        """`bend` is how far a sample lies off the line through the two before, `ratio` its interval over theirs."""
        if self.settled:
            del self._sorted[bisect.bisect_left(self._sorted, self._errors.popleft())]
        error = abs(bend) / math.sqrt(2 * (1 + ratio + ratio * ratio))
        self._errors.append(error)
        bisect.insort(self._sorted, error)
        count = len(self._sorted)
        self.deviation = max(MEDIAN_TO_DEVIATION * self._sorted[count // 2], self._least)
        self.settled = count == WINDOW
