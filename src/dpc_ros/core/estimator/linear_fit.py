"""The published linear model of one driver, fitted for display. The prediction does not use it."""

from dpc_ros.core.estimator.rls import Rls
from dpc_ros.core.types import PERIOD

WINDOW = 1.0  # s; means over it need no measured acceleration, and average the noise out
LONGEST_STEP = 0.5  # s
GUESS_HEADWAY, GUESS_STANDSTILL_GAP = 1.5, 2.0  # s, m
# eta, nu, and the corrections of the headway and of the standstill gap, each times eta. The last is on the
# acceleration ahead, and takes up a reaction time, which would otherwise distort the others.
GUESS = (0.1, 0.5, 0.0, 0.0, 0.0)
VARIANCES = (100.0, 100.0, 100.0, 1600.0, 9.0)  # over that of a window's acceleration, about (0.1 m/s2)^2
LEAST_GAIN, LONGEST_HEADWAY = 0.005, 10.0


class LinearFit:
    """a = eta (gap - standstill gap - rho v) + nu (v_ahead - v)"""

    def __init__(self, forgetting: float) -> None:
        self._rls = Rls(GUESS, VARIANCES, forgetting ** (WINDOW / PERIOD))
        self._window: list[tuple[float, float, float, float]] = []
        self._time = 0.0
        self.gamma = self._as_gamma()

    def interrupt(self) -> None:
        self._window, self._time = [], 0.0

    def observe(self, gap: float, speed: float, speed_ahead: float, elapsed: float) -> None:
        if speed <= 0 or elapsed > LONGEST_STEP:  # at rest the brakes hide what the driver wants
            self.interrupt()
            return
        self._time += elapsed if self._window else 0.0
        self._window.append((elapsed, gap, speed, speed_ahead))
        if self._time > WINDOW - PERIOD / 2:
            self._fit()
            self._window, self._time = self._window[-1:], 0.0

    def _fit(self) -> None:
        gap = speed = speed_ahead = 0.0
        # As in the published model, the state at the start of a step sets its acceleration.
        for before, after in zip(self._window, self._window[1:], strict=False):
            weight = after[0] / self._time
            gap += weight * before[1]
            speed += weight * before[2]
            speed_ahead += weight * before[3]
        regressor = gap - GUESS_STANDSTILL_GAP - GUESS_HEADWAY * speed, speed_ahead - speed, -speed, -1.0
        first, last = self._window[0], self._window[-1]
        self._rls.update((*regressor, (last[3] - first[3]) / self._time), (last[2] - first[2]) / self._time)
        self.gamma = self._as_gamma()

    def _as_gamma(self) -> tuple[float, float, float]:
        eta, nu, correction, *_ = self._rls.parameters
        eta, nu = max(eta, LEAST_GAIN), max(nu, LEAST_GAIN)
        rho = min(max(GUESS_HEADWAY + correction / eta, 0.0), LONGEST_HEADWAY)
        return 1 - (eta * rho + nu) * PERIOD, eta * PERIOD, nu * PERIOD
