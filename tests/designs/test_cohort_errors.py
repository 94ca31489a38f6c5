"""Sampling errors that cohorts and waves share, and the time-series model that uses them."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

import hearthstat as hs
from hearthstat.models.timeseries.moving_average.likelihood import smoothed_at_once

BANDS, WAVES, STAY = [(1950, 1950), (1960, 1960)], 14, 3


def rotating():
    """Synthetic. Each town stays for three waves, and has households of both cohorts."""
    rng, towns = np.random.default_rng(0), (WAVES + STAY) * 8
    town, visit, home = (own.ravel() for own in np.indices((towns, STAY, 6)))
    data = pd.DataFrame(
        {"town": town, "year": 2000 + town // 8 + visit, "born": 1950 + home % 2 * 10}
    )
    level = 0.4 * rng.normal(size=(2100, 2)).cumsum(axis=0)[data["year"], home % 2]
    data["y"] = level + rng.normal(size=towns)[town] + rng.normal(size=len(data))
    data["w"] = rng.uniform(1, 2, len(data))
    return data[data["year"].between(2000 + STAY, 1999 + STAY + WAVES) & (data["year"] != 2009)]


def test_the_likelihood_and_the_shocks_use_all_covariances():
    data, design = rotating(), hs.Design(weight="w", cluster="town", lonely="adjust")
    cells = hs.cohorts(data, "year", "born", BANDS, ["y"], design=design)
    means = hs.describe(data, "y", time="year", by="born", design=design)
    seen = cells.series.dropna()
    assert_allclose(seen.to_numpy().ravel(), means.params)
    fit = hs.ma_system(cells.series, 0, difference=["y"], sampling_cov=cells.sampling_cov, starts=1)
    steps = np.kron(np.diff(np.eye(len(seen)), axis=0), np.eye(2))
    system = fit._system
    root = system.scales[:, None] * system.shape.unpack(fit._optimum.point).shock_root
    signal = np.kron(np.diag(np.diff(seen.index)), root @ root.T)
    cov, changes = signal + steps @ means.cov.to_numpy() @ steps.T, steps @ means.params
    assert_allclose(fit.loglike, stats.multivariate_normal(cov=cov).logpdf(changes), 1e-9)
    first = fit.smoothed_shocks().query("time == time.min() + 1")["estimate"]
    assert_allclose(first, (signal @ np.linalg.solve(cov, changes))[:2], 1e-7)
    change = np.diag(steps @ means.cov.to_numpy() @ steps.T).reshape(-1, 2)[
        np.diff(seen.index) == 1
    ]
    assert_allclose(cells.volatility()["sampling_variance"], change.mean(axis=0))


def test_smoothing_at_once_is_the_kalman_smoother_where_both_apply():
    cells = hs.cohorts(rotating(), "year", "born", BANDS, ["y"], "w")
    fit = hs.ma_system(cells.series, 1, difference=["y"], sampling_cov=cells.sampling_cov, starts=1)
    system, point = fit._system, fit._optimum.point
    mean, cov = smoothed_at_once(system.shape, system.plain(point), system.changes)
    root, shocks = (
        system.scales[:, None] * system.shape.unpack(point).shock_root,
        fit.smoothed_shocks(),
    )
    assert_allclose((root @ mean.T).ravel(), shocks["estimate"], atol=1e-8)
    assert_allclose(
        np.einsum("ik,tkl,il->it", root, cov, root).ravel(), shocks["std_error"] ** 2, atol=1e-8
    )


def test_errors_are_right_when_the_rich_are_oversampled():
    rng, population = (
        np.random.default_rng(0),
        np.sort(np.random.default_rng(1).lognormal(size=10**5)),
    )
    chance = np.where(np.arange(10**5) >= 90_000, 6.0, 1.0)
    rows = rng.choice(10**5, 400 * 300, p=chance / chance.sum())
    data = pd.DataFrame({"year": np.arange(len(rows)) % 400 + 1801, "y": population[rows]})
    cells = hs.cohorts(
        data.assign(born=1800, w=1 / chance[rows]), "year", "born", [(1800, 1800)], ["y"], "w"
    )
    assert_allclose(np.sqrt(cells.sampling_cov["y"].mean()), cells.means["y"].std(), 0.1)


def test_imputed_cohorts_are_pooled_like_any_mean():
    data = rotating()
    noise = np.random.default_rng(2).normal(size=(3, len(data)))
    data = pd.concat(data.assign(m=m, y=data["y"] + own) for m, own in enumerate(noise))
    design = hs.Design(weight="w", cluster="town", implicate="m")
    cells = hs.cohorts(data, "year", "born", BANDS, ["y"], design=design)
    means = hs.describe(data, "y", time="year", by="born", design=design)
    own = cells.sampling_cov.dropna().swaplevel(0, 1).sort_index()
    assert_allclose(own["y"], means.std_errors**2)
    assert_allclose(own["y | 1950-1950 | 1"].iloc[2:4], means.cov.iloc[2:4, 0])
