import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import IV2SLS

from hearthstat.data.collinearity import independent_columns
from hearthstat.data.spread import INDEPENDENT
from hearthstat.errors import HearthstatError
from hearthstat.inference.hypothesis import likelihood_ratio, wald
from hearthstat.inference.linear import linear_gmm

rng = np.random.default_rng(0)
Z = np.c_[np.ones(200), rng.normal(size=(200, 3))]
X = np.c_[Z[:, :2], Z[:, 2:].sum(axis=1) + rng.normal(size=200)]
Y = X @ [1, 0.1, -0.1] + rng.normal(size=200)


def test_clustered_least_squares_and_wald_equal_statsmodels():
    cluster, fit = rng.integers(30, size=200), linear_gmm(X.T @ X, X.T @ Y, X.T @ X)
    cov = INDEPENDENT.cov((X * (Y - X @ fit.coefficients)[:, None]) @ fit.sensitivity.T, cluster)
    peer = sm.OLS(Y, X).fit(
        cov_type="cluster", cov_kwds={"groups": cluster, "use_correction": False}
    )
    assert_allclose(cov, peer.cov_params(), rtol=1e-10)
    expected = peer.wald_test(np.eye(3)[1:], use_f=False, scalar=True)
    repeated = np.array([[0, 1, 0], [0, 0, 1], [0, 1, 1]])
    test = wald(repeated @ fit.coefficients, repeated @ cov @ repeated.T)
    assert_allclose(test, [expected.statistic, 2, expected.pvalue], rtol=1e-10)


def test_two_stage_least_squares_ignores_a_redundant_instrument():
    more = np.c_[Z[:, :3], Z[:, 1] - 2 * Z[:, 2], Z[:, 3]]
    fit, peer = linear_gmm(more.T @ X, more.T @ Y, more.T @ more), IV2SLS(Y, X, Z).fit()
    assert fit.instruments == [0, 1, 2, 4]
    assert_allclose(fit.coefficients, peer.params, rtol=1e-10)
    assert fit.objective == pytest.approx((sm.OLS(peer.resid, Z).fit().fittedvalues ** 2).sum())


def test_too_few_instruments_are_refused():
    with pytest.raises(HearthstatError, match="only 2 of its 3"):
        linear_gmm(Z[:, :2].T @ X, Z[:, :2].T @ Y, Z[:, :2].T @ Z[:, :2])


def test_collinearity_does_not_depend_on_units():
    columns = np.c_[X, np.zeros(200), X[:, 1] + X[:, 2]] * [1, 1e-9, 1e9, 1, 1]
    assert independent_columns(columns.T @ columns) == [0, 1, 2]


def test_likelihood_ratio():
    assert likelihood_ratio(-10, -10 + 3.841459 / 2, 1).p_value == pytest.approx(0.05, rel=1e-6)
    with pytest.raises(HearthstatError, match="restricted model has the higher likelihood"):
        likelihood_ratio(-9, -10, 1)
