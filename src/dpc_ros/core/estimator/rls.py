"""Recursive least squares, in plain floats: at this size numpy's calls cost more than the arithmetic."""

from collections.abc import Sequence
from operator import mul


class Rls:
    """Fits measurement = parameters . regressor, starting from a guess with a diagonal covariance."""

    def __init__(self, parameters: Sequence[float], variances: Sequence[float], forgetting: float) -> None:
        self.parameters = list(parameters)
        self._indices = range(len(parameters))
        self.covariance = [[variances[i] if i == j else 0.0 for j in self._indices] for i in self._indices]
        self.forgetting = forgetting
        self._initial_variance = sum(variances)

    def update(self, regressor: Sequence[float], measurement: float) -> None:
        self._absorb(regressor, measurement)
        self._forget()

    def _absorb(self, regressor: Sequence[float], measurement: float) -> None:
        spread = [sum(map(mul, row, regressor)) for row in self.covariance]
        scale = self.forgetting + sum(map(mul, regressor, spread))
        correction = (measurement - sum(map(mul, self.parameters, regressor))) / scale
        for i, row in enumerate(self.covariance):
            self.parameters[i] += spread[i] * correction
            for j in self._indices:
                row[j] -= spread[i] * spread[j] / scale

    def _forget(self) -> None:
        # Without new information, forgetting would grow the covariance without bound.
        if (
            self.forgetting < 1
            and sum(self.covariance[i][i] for i in self._indices) <= self._initial_variance * self.forgetting
        ):
            self.covariance = [[entry / self.forgetting for entry in row] for row in self.covariance]


class AnchoredRls(Rls):
    """Forgets toward the first guess instead of toward ignorance, so that long dull stretches cannot mislead it."""

    def __init__(self, parameters: Sequence[float], variances: Sequence[float], forgetting: float) -> None:
        super().__init__(parameters, variances, 1.0)
        self._kept = forgetting
        self._before = [tuple(range(i)) for i in self._indices]
        self._guess_share = [(1 - forgetting) * guess for guess in parameters]
        self._process_noise = [(1 - forgetting**2) * variance for variance in variances]

    def update(self, regressor: Sequence[float], measurement: float, variance: float = 1.0) -> None:
        """Absorbs and forgets in one pass over half the covariance: this runs for every driver in every step."""
        covariance, parameters, kept = self.covariance, self.parameters, self._kept
        spread = [sum(map(mul, row, regressor)) for row in covariance]
        scale = variance + sum(map(mul, regressor, spread))
        error, kept_variance = measurement - sum(map(mul, parameters, regressor)), kept * kept
        for i, row in enumerate(covariance):
            gain = spread[i] / scale
            parameters[i] = kept * (parameters[i] + gain * error) + self._guess_share[i]
            for j in self._before[i]:
                row[j] = covariance[j][i] = kept_variance * (row[j] - gain * spread[j])
            row[i] = kept_variance * (row[i] - gain * spread[i]) + self._process_noise[i]
