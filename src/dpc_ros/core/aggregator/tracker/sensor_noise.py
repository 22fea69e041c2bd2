"""The forward sensor's noise, learnt from the nearest object of each frame, whichever object that is."""

import math
from collections import deque

from dpc_ros.core.aggregator.noise_level import GUESSES, NoiseLevel

SPACING = 0.29  # s between the frames that are compared, since an error that lasts hides between neighbouring ones
DOUBLING_RANGE = 30.0  # m at which the noise of a gap is twice that at the bumper; it grows as a camera's does
FIRST_GUESS = 0.3  # m and m/s at the bumper: a camera's, until the sensor has shown better
OUTVOTING = 3.0  # s of samples; in fewer, those around one ghost or one change of leader can be the majority


def _growth(gap: float) -> float:
    return 1 + (gap / DOUBLING_RANGE) ** 2


class SensorNoise:
    def __init__(self) -> None:
        self._position, self._speed = NoiseLevel(FIRST_GUESS, 0.005), NoiseLevel(FIRST_GUESS, 0.005)
        self._recent: deque[tuple[float, float, float]] = deque()
        self._samples, self._sampled_for = 0, 0.0

    @property
    def is_learnt(self) -> bool:
        return self._samples > GUESSES

    def deviations(self, gap: float) -> tuple[float, float]:
        """Of a gap and of a speed."""
        growth, most = _growth(gap), FIRST_GUESS if self._sampled_for < OUTVOTING else math.inf
        return min(self._position.deviation, most) * growth, min(self._speed.deviation, most) * math.sqrt(growth)

    def add(self, stamp: float, gap: float, rear: float, speed: float | None) -> None:
        """Second differences leave out the motion and any bias, and their median leaves out changes of leader."""
        recent, newest = self._recent, (stamp, rear, speed or 0.0)
        while recent and stamp - recent[0][0] > 5 * SPACING:
            recent.popleft()
        spacing = min(SPACING, 0.45 * (stamp - recent[0][0])) if recent else SPACING  # closer at first
        middle = next((each for each in reversed(recent) if stamp - each[0] >= spacing), None)
        first = middle and next((each for each in reversed(recent) if middle[0] - each[0] >= spacing), None)
        recent.append(newest)
        if not (first and middle):
            return
        slips = [b[1] - a[1] - (a[2] + b[2]) / 2 * (b[0] - a[0]) for a, b in ((first, middle), (middle, newest))]
        ratio, growth = (stamp - middle[0]) / (middle[0] - first[0]), _growth(gap)
        self._position.add((slips[1] - ratio * slips[0]) / growth, ratio)
        if speed is not None:
            self._speed.add((speed - middle[2] - ratio * (middle[2] - first[2])) / math.sqrt(growth), ratio)
        self._samples += 1
        self._sampled_for += min(stamp - recent[-2][0], 2 * SPACING)
