"""Recursive least squares."""

from collections.abc import Sequence

import numpy as np


class Rls:
    """Fits measurement = parameters . regressor, starting from a guess with a diagonal covariance."""

    def __init__(self, parameters: Sequence[float], variances: Sequence[float], forgetting: float) -> None:
        self.parameters = np.array(parameters, dtype=float)
        self.covariance = np.diag(np.array(variances, dtype=float))
        self.forgetting = forgetting
        self._initial_doubt = sum(variances)

    def update(self, regressor: Sequence[float], measurement: float) -> None:
        phi = np.array(regressor)
        spread = self.covariance @ phi
        scale = self.forgetting + phi @ spread
        self.parameters += spread * ((measurement - self.parameters @ phi) / scale)
        self.covariance -= spread[:, None] * spread / scale
        # Without new information, forgetting would grow the covariance without bound.
        if self.forgetting < 1 and self.covariance.trace() <= self._initial_doubt * self.forgetting:
            self.covariance /= self.forgetting


class AnchoredRls(Rls):
    """Forgets toward the first guess instead of toward ignorance, so that long dull stretches cannot mislead it."""

    def __init__(self, parameters: Sequence[float], variances: Sequence[float], forgetting: float) -> None:
        super().__init__(parameters, variances, 1.0)
        self._kept = forgetting
        self._guess_share = (1 - forgetting) * self.parameters
        self._doubt_share = (1 - forgetting**2) * self.covariance

    def update(self, regressor: Sequence[float], measurement: float) -> None:
        super().update(regressor, measurement)
        self.parameters = self._kept * self.parameters + self._guess_share
        self.covariance = self._kept**2 * self.covariance + self._doubt_share
