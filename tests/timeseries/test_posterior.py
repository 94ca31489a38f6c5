"""The sampler against exact answers, the priors against what the manual says, and both fits."""

import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import block_diag, null_space, toeplitz
from scipy.signal import lfilter

import hearthstat as hs
from hearthstat.inference import sampler
from hearthstat.inference.posterior import chain_warnings, effective_draws, r_hat, summarised
from hearthstat.models.timeseries.factor.likelihood import NOISE_FLOOR, IndexShape, index_likelihood
from hearthstat.models.timeseries.moving_average.posterior import _damped, _shock_root
from hearthstat.models.timeseries.moving_average.search import inverse_roots
from hearthstat.models.timeseries.sampling import SamplingErrors
from hearthstat.synthetic.small_series import IndexModel

POSTERIOR = {"inference": "posterior", "starts": 2}


def chains(persistence, seed=0):
    shocks = np.random.default_rng(seed).standard_t(5, (600, 4, 3))
    return lfilter([1], [1, -persistence], shocks, axis=0)


def test_the_checks_are_blackjaxs():
    from blackjax import diagnostics

    draws = chains(0.8) + np.outer([0, 0, 0, 1], [0, 0.3, 3])
    theirs = jax.jit(lambda x: (diagnostics.rhat(x), diagnostics.ess_bulk(x)))(draws.swapaxes(0, 1))
    assert_allclose(r_hat(draws), theirs[0], rtol=1e-9)
    assert_allclose(effective_draws(draws), theirs[1], rtol=0.02)  # It smooths the last lag.


def test_a_stray_chain_or_many_divergences_are_not_to_be_used():
    table = summarised(chains(0.0) + np.outer([0, 0, 0, 1], [0, 0, 3])).set_axis(list("abc"))
    (warning,) = chain_warnings(table, 0.0)
    assert (warning.grade, warning.code, warning.terms) == ("do not use", "not_mixed", ("c",))
    assert not chain_warnings(table[:2], 0.01)
    assert [own.grade for own in chain_warnings(table[:2], 0.2)] == ["do not use"]


def test_cores_change_no_digit_of_a_fit_or_its_posterior(monkeypatch):
    changes = lfilter([1, 0.5], [1], np.random.default_rng(2).normal(size=31))[1:]
    series, found = pd.Series(changes, name="x"), []
    monkeypatch.setattr(sampler, "FEW_PARAMETERS", 0)
    for cores in "31":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        fits = hs.ma_system(series, 1), hs.ma_system(series, 1, effective_draws=50, **POSTERIOR)
        found.append(pd.concat(fit.table() for fit in fits))
    pd.testing.assert_frame_equal(*found, check_exact=True)


def test_an_ma_posterior_is_the_one_that_quadrature_gives():
    """Thirty changes, so that the prior matters. The density is written from the manual."""
    changes = 7 * lfilter([1, 0.5], [1], np.random.default_rng(1).normal(size=31))[1:]
    fit = hs.ma_system(pd.Series(changes, name="x"), 1, effective_draws=2000, **POSTERIOR)
    scale, angles, sds = (
        np.sqrt(np.mean(changes**2)),
        np.linspace(-6, 6, 601),
        np.linspace(0.3, 2, 300),
    )
    logs = []
    for theta in np.tanh(angles):
        cov = toeplitz(np.r_[1 + theta**2, theta, np.zeros(28)])
        quadratic = changes @ np.linalg.solve(cov, changes) / scale**2
        logs.append(-np.linalg.slogdet(cov)[1] / 2 - 30 * np.log(sds) - quadratic / 2 / sds**2)
    mass = np.exp(logs) * np.outer(stats.t.pdf(angles, 4, scale=0.5), stats.halfnorm.pdf(sds))
    grids = {"ma.x.x.L1": (np.tanh(angles), 1), "variance.x": ((scale * sds) ** 2, 0)}
    for term, (grid, axis) in grids.items():
        own = mass.sum(axis) / mass.sum()
        row = fit.table().loc[term]
        reached = np.interp(row[["lower_95", "estimate", "upper_95"]], grid, own.cumsum() - own / 2)
        wanted = np.array([0.025, 0.5, 0.975])
        assert (abs(reached - wanted) < 4 * np.sqrt(wanted * (1 - wanted) / 2000)).all()
    assert fit.converged and fit.table()["effective_draws"].min() >= 2000


def test_the_prior_of_a_shock_covariance_is_the_stated_one():
    """Half-normal standard deviations and a flat density of the correlations, by the Jacobian."""
    below = np.tril_indices(3)

    def moments(values):
        root, density = _shock_root(jax.numpy.zeros((3, 3)).at[below].set(values))
        sd = jax.numpy.linalg.norm(root, axis=1)
        pairs = (root @ root.T / jax.numpy.outer(sd, sd))[np.tril_indices(3, -1)]
        return jax.numpy.concatenate([sd, pairs]), density + sd @ sd / 2

    points = np.random.default_rng(0).normal(0.3, 0.5, (5, 6))
    jacobians, left = jax.jit(jax.vmap(jax.jacfwd(moments, has_aux=True)))(points)
    assert np.ptp(left - np.linalg.slogdet(jacobians)[1]) < 1e-9


def test_damping_makes_any_matrix_polynomial_invertible_and_leaves_small_ones():
    sizes = np.geomspace(0.01, 10, 50)[:, None, None, None]
    own = np.random.default_rng(0).normal(size=(50, 4, 2, 2)) * sizes
    own[:, 0], own[:, 1:, 0, 1] = [[1, 0.7], [0, 1]], 0.0
    damped = np.concatenate([own[:, :1], jax.jit(jax.vmap(_damped))(own)], axis=1)
    assert 0.95 < max(np.abs(inverse_roots(one)).max() for one in damped) < 1
    assert_allclose(damped[0], own[0], rtol=1e-3)
    assert not damped[:, 1:, 0, 1].any()


@pytest.mark.parametrize("linked", [False, True])
def test_the_restricted_index_likelihood_is_the_density_of_what_no_trend_moves(linked):
    rng, periods = np.random.default_rng(0), 14
    values = np.where(rng.random((periods, 2)) < 0.15, np.nan, rng.normal(size=(periods, 2)))
    within, design = (
        np.tile([[0.3, 0.1], [0.1, 0.2]], (periods, 1, 1)),
        np.vander(range(periods), 2),
    )
    errors = SamplingErrors(within, np.zeros((periods, 2) * 2) if linked else None)
    likelihood = index_likelihood(IndexShape(2, 1, 1, 0, 0), values, errors, [design] * 2)
    loadings, noise, seen = np.array([0.8, -0.5]), np.array([0.4, 0.7]), ~np.isnan(values.ravel())
    cov = np.kron(toeplitz(0.6 ** np.arange(periods)), np.outer(loadings, loadings))
    cov += block_diag(*within + np.diag(noise**2 + NOISE_FLOOR))
    contrasts = null_space(np.kron(design, np.eye(2))[seen].T)
    law = stats.multivariate_normal(cov=contrasts.T @ cov[np.ix_(seen, seen)] @ contrasts)
    found, _ = likelihood.value_and_score(np.r_[loadings, np.arctanh(0.6), noise])
    assert_allclose(found, law.logpdf(values.ravel()[seen] @ contrasts), atol=1e-9)


def test_an_index_posterior_recovers_the_truth_in_any_units_and_is_plain_data():
    model = IndexModel(list("abc"), [[[1.0]], [[0.8]], [[-0.6]]], [[0.7]], 0.6)
    series = model.draw(200, 0)
    fit = pickle.loads(pickle.dumps(hs.dynamic_index(series, 1, 1, **POSTERIOR)))
    table, truth = fit.table(), pd.Series(model.truth())[fit.params.index]
    assert ((fit.params - truth) / fit.std_errors).abs().max() < 3.5 and not fit.warnings
    assert table["effective_draws"].min() >= 400 and table["r_hat"].max() <= 1.02
    assert_allclose(table["upper_95"], fit.draws.quantile(0.975))
    shares = fit.variance_explained()
    assert ((shares["share"] - model.shares()) / shares["share_std_error"]).abs().max() < 3.5
    impact = fit.impulse_responses(2).query("horizon == 0")
    assert_allclose(impact["lower"], table["lower_95"][:3])
    known = hs.dynamic_index(series, 1, 1, starts=2).smoothed_factors()["std_error"]
    assert 1 < (fit.smoothed_factors()["std_error"] / known).mean() < 1.3

    other = hs.dynamic_index(series[::-1].sort_index() * [1000, 1, 1], 1, 1, **POSTERIOR)
    back = other.params / [1000, 1, 1, 1, 1e6, 1, 1]
    assert ((back - fit.params) / fit.std_errors).abs().max() < 4 * np.sqrt(2 * 1.6 / 400)


@pytest.mark.parametrize("estimator", [hs.dynamic_index, hs.ma_system])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (POSTERIOR | {"bootstrap": 50}, "Remove `bootstrap`"),
        (POSTERIOR | {"effective_draws": 5}, "effective_draws"),
        ({"inference": "bayes"}, "posterior"),
    ],
)
def test_a_wrong_option_is_named(estimator, options, message):
    with pytest.raises(hs.HearthstatError, match=message):
        estimator(np.random.default_rng(0).normal(size=(50, 3)), **options)
