"""The RLS filters against batch least squares, and their bounds when the data says nothing new."""

import numpy as np
import pytest

from dpc_ros.core.estimator.rls import AnchoredRls, Rls

GUESS, VARIANCES, TRUTH = np.array([0.5, -1.0, 2.0]), np.array([4.0, 1.0, 9.0]), np.array([1.0, 0.3, -0.7])


def samples(seed, count):
    generator = np.random.default_rng(seed)
    regressors = generator.normal(size=(count, 3))
    return regressors, regressors @ TRUTH + generator.normal(scale=0.1, size=count)


def fitted(rls, regressors, measurements):
    for regressor, measurement in zip(regressors, measurements, strict=True):
        rls.update(regressor, measurement)
    return rls


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("kind", "forgetting"), [(Rls, 1.0), (Rls, 0.99), (Rls, 0.95), (AnchoredRls, 1.0)])
def test_equals_weighted_batch_least_squares(kind, forgetting, seed):
    regressors, measurements = samples(seed, 60)
    regressors[0] = 1.0  # informative, so that the bound on the covariance stays out of play
    rls = fitted(kind(GUESS, VARIANCES, forgetting), regressors, measurements)

    weighted = regressors.T * forgetting ** np.arange(59, -1, -1)
    prior = np.diag(forgetting**60 / VARIANCES)
    information = prior + weighted @ regressors
    assert rls.parameters == pytest.approx(np.linalg.solve(information, prior @ GUESS + weighted @ measurements))
    assert np.array(rls.covariance) == pytest.approx(np.linalg.inv(information))


@pytest.mark.parametrize("kind", [Rls, AnchoredRls])
@pytest.mark.parametrize("regressor", [(0.0, 0.0, 0.0), (15.0, 30.0, 15.0)])
def test_stays_bounded_through_30_minutes_without_news_and_learns_afterwards(kind, regressor):
    rls = fitted(kind(GUESS, VARIANCES, 0.98), [regressor] * 18000, [TRUTH @ regressor] * 18000)
    assert np.trace(rls.covariance) <= VARIANCES.sum() * (1 + 1e-9)
    assert np.linalg.eigvalsh(rls.covariance).min() > 0
    assert fitted(rls, *samples(0, 200)).parameters == pytest.approx(TRUTH, abs=0.25)


def test_anchored_filter_returns_to_its_guess():
    rls = fitted(AnchoredRls(GUESS, VARIANCES, 0.99), *samples(0, 100))
    assert rls.parameters == pytest.approx(TRUTH, abs=0.2)
    fitted(rls, np.zeros((1500, 3)), np.zeros(1500))
    assert rls.parameters == pytest.approx(GUESS, abs=1e-3)
    assert np.array(rls.covariance) == pytest.approx(np.diag(VARIANCES), abs=1e-3)
