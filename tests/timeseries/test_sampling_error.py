"""The index model with known sampling errors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz

import hearthstat as hs
from hearthstat.models.timeseries.sampling import SamplingErrors, only_noise

PERIODS, SHARED = 30, 0.1 * np.eye(3) + 0.2


def series():
    rng = np.random.default_rng(0)
    factor = np.convolve(rng.normal(size=PERIODS + 3), [1, 0.6, 0.4, 0.2], "valid")
    values = np.outer(factor, [1, 0.8, 0.6]) + rng.normal(size=(PERIODS, 3))
    values[4, 1] = values[9] = np.nan
    return pd.DataFrame(values, columns=list("abc"))


@pytest.mark.parametrize(("changes", "noise_order"), [(False, 0), (False, 1), (True, 0)])
def test_the_likelihood_and_the_factors_are_those_of_the_joint_normal(changes, noise_order):
    data = series()
    errors = SamplingErrors(SHARED * np.linspace(0.5, 1, PERIODS)[:, None, None])
    errors = errors.in_changes(np.array([changes, False, False]))
    fit = hs.dynamic_index(data, 1, 1, noise_order=noise_order, sampling_cov=errors, starts=1)

    def autoregression(rho):
        return toeplitz(rho ** np.arange(PERIODS)) / (1 - rho**2)

    loadings, factor = (
        fit.params.filter(like="loading").to_numpy(),
        autoregression(fit.params["ar.f1.L1"]),
    )
    cov = np.kron(factor, np.outer(loadings, loadings)) + errors.whole()
    for name, unit in zip(data, np.eye(3), strict=True):
        own = autoregression(fit.params.get(f"noise_ar.{name}.L1", 0.0))
        cov += fit.params[f"variance.{name}"] * np.kron(own, np.diag(unit))
    values = data.to_numpy().ravel()
    seen = ~np.isnan(values)
    cov, values = cov[np.ix_(seen, seen)], values[seen]
    assert_allclose(fit.loglike, stats.multivariate_normal(cov=cov).logpdf(values), atol=1e-4)
    smoothed = np.kron(factor, loadings)[:, seen] @ np.linalg.solve(cov, values)
    assert_allclose(fit.smoothed_factors()["estimate"], smoothed, atol=1e-4)


def test_changes_have_the_errors_of_two_periods():
    cov = SamplingErrors(np.tile(SHARED, (4, 1, 1))).in_changes(np.array([True, False, False]))
    assert_allclose(cov.within[2, 0], [0.6, 0.2, 0.2])
    assert_allclose(cov.between[2, 0, 1], [-0.3, -0.2, -0.2])


def test_shared_sampling_errors_are_no_factor():
    data = pd.DataFrame(np.random.default_rng(0).multivariate_normal(np.zeros(3), SHARED, 150))
    assert hs.dynamic_index(data, 1, 1, starts=1).variance_explained()["share"].min() > 0.5
    fit = hs.dynamic_index(data, 1, 1, starts=1, sampling_cov=SHARED)
    assert fit.variance_explained()["share"].max() < 0.25 and fit.grade == "do not use"


def test_the_test_against_sampling_error_holds_its_size_after_detrending():
    rng, trend = np.random.default_rng(0), np.vander(np.linspace(-1, 1, 15), 4)
    errors = SamplingErrors(np.tile(SHARED, (15, 1, 1)))
    draws = rng.multivariate_normal(np.zeros(3), SHARED, (2000, 15)) + 3 * trend[:, :1]
    rate = np.mean([only_noise(own, errors, [trend] * 3)[0].p_value < 0.05 for own in draws])
    assert 0.035 < rate < 0.065
