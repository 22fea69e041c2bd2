"""The noise of a measurement, estimated from the measurements themselves."""

import math
from collections import deque

WINDOW = 40  # samples
MEDIAN_TO_DEVIATION = 1.48  # for the magnitude of normal noise
GUESSES = 3  # samples that the first guess counts for


class NoiseLevel:
    """A standard deviation from the median of recent errors, so that a sudden manoeuvre does not count as noise."""

    def __init__(self, guess: float, least: float) -> None:
        self.deviation = guess
        self._least = least
        self._errors = deque([guess / MEDIAN_TO_DEVIATION] * GUESSES, maxlen=WINDOW)

    @property
    def settled(self) -> bool:
        return len(self._errors) == WINDOW

    def add(self, bend: float, ratio: float) -> None:
        """`bend` is how far a sample lies off the line through the two before, `ratio` its interval over theirs."""
        self._errors.append(abs(bend) / math.sqrt(2 * (1 + ratio + ratio * ratio)))
        median = sorted(self._errors)[len(self._errors) // 2]
        self.deviation = max(MEDIAN_TO_DEVIATION * median, self._least)
