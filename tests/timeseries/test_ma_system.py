import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.signal import lfilter
from statsmodels.tsa.statespace.varmax import VARMAX

import hearthstat as hs
from benchmarks.bench_time_series import MACase
from hearthstat.models.timeseries.kalman import kalman_filter
from hearthstat.models.timeseries.moving_average.likelihood import state_space
from hearthstat.models.timeseries.moving_average.search import inverse_roots, invertible_form
from tests.timeseries import brute_force

# statsmodels 0.15.0 VARMAX, polished by BFGS: Θ by rows, then the Cholesky factor of Σ.
VMA_MACRO_LOGLIKE = -433.57817682093514
VMA_MACRO = [
    (0.16505054068748065, 0.06988833363935397),
    (0.14197346221786897, 0.06094933349848331),
    (0.38758971704335415, 0.1016893627557953),
    (-0.2107755262599375, 0.07559177760163989),
    (0.660253161225814, 0.03290352902335184),
    (0.37804370231111933, 0.05699554616424593),
    (0.758208706683367, 0.03778490736992722),
]
COLUMNS = [("c", "1"), ("c", "2"), ("y", "1"), ("y", "2"), ("r", "")]
KINDS = {"incomes": ["y"], "prices": ["r"]}
TRUTH = {
    **{"ma.c.c.L1": -0.2, "ma.c.y.L0": 0.6, "ma.c.y.L1": 0.3, "ma.c.r.L0": 0.5, "ma.c.r.L1": -0.2},
    **{"ma.y.y.L1": -0.4, "ma.y.r.L0": 0.3, "ma.y.r.L1": 0.1, "ma.r.r.L1": 0.5},
    **{"variance.c[1]": 1.0, "covariance.c[1].c[2]": 0.3, "variance.c[2]": 0.8},
    **{"variance.y[1]": 1.2, "covariance.y[1].y[2]": -0.2, "variance.y[2]": 1.0, "variance.r": 0.9},
}
EULER = TRUTH | {"ma.c.c.L1": 0.0, "ma.c.y.L1": 0.0, "ma.c.r.L0": 0.6, "ma.c.r.L1": 0.3}
SAMPLING = block_diag(np.kron([[0.4, 0.15], [0.15, 0.3]], np.diag([1.0, 1.3])), 0.0)


def simulate(periods, seed, truth=TRUTH):
    """Levels of c and y, with sampling error, and the rate."""
    rng, shocks = np.random.default_rng(seed), {}
    for v in "cy":
        shared = truth[f"covariance.{v}[1].{v}[2]"]
        cov = [[truth[f"variance.{v}[1]"], shared], [shared, truth[f"variance.{v}[2]"]]]
        shocks[v] = rng.normal(size=(periods + 1, 2)) @ np.linalg.cholesky(cov).T
    shocks["r"] = truth["variance.r"] ** 0.5 * rng.normal(size=(periods + 1, 1))
    moves = [
        sum(
            truth.get(f"ma.{v}.{s}.L0", 1) * shocks[s][1:]
            + truth[f"ma.{v}.{s}.L1"] * shocks[s][:-1]
            for s in "cyr"["cyr".index(v) :]
        )
        for v in "cyr"
    ]
    errors = rng.normal(size=(periods, 4)) @ np.linalg.cholesky(SAMPLING[:4, :4]).T
    values = np.c_[np.hstack(moves[:2]).cumsum(axis=0) + errors, moves[2]]
    return pd.DataFrame(values, columns=pd.MultiIndex.from_tuples(COLUMNS))


def fit_levels(series, order=1, **options):
    defaults = {"difference": ["c", "y"], "sampling_cov": SAMPLING, "invertible": True, "starts": 2}
    return hs.ma_system(series, order, **KINDS, **defaults | options)


@pytest.fixture(scope="module")
def gappy():
    """Gaps of one to three periods, a late start, and sampling error that varies by period."""
    series, rng = simulate(60, 0), np.random.default_rng(1)
    series.iloc[[10, 20, 21, 40, 41, 42]] = np.nan
    series.iloc[:4, 1] = series.iloc[30, 2] = series.iloc[50, 4] = np.nan
    by_period = SAMPLING * rng.uniform(0.5, 1.5, size=(60, 1, 1))
    rows = {
        (cohort, t, variable): by_period[t, 2 * v + c, [c, 2 + c]]
        for c, cohort in enumerate("12")
        for t in range(60)
        for v, variable in enumerate("cy")
    }
    table = pd.DataFrame(rows, index=["c", "y"]).T
    return series, by_period, fit_levels(series, sampling_cov=table)


def observed_changes(series, by_period):
    """Contrasts of the observed levels that remove their unknown start, as matrices."""
    periods, picks, sums = len(series), [], []
    for (variable, _), column in series.items():
        seen = np.eye(periods)[column.notna()]
        picks.append(seen if variable == "r" else np.diff(seen, axis=0))
        sums.append(np.eye(periods) if variable == "r" else np.tri(periods))
    pick = block_diag(*picks)
    errors = np.einsum("tik,ts->itks", by_period, np.eye(periods)).reshape(5 * periods, -1)
    values = pick @ series.fillna(0).to_numpy().T.ravel()
    return values, pick @ block_diag(*sums), pick @ errors @ pick.T


def gappy_loglike(series, by_period):
    values, of_moves, known = observed_changes(series, by_period)

    def loglike(params):
        moves, _ = brute_force.ma_covariances(params, COLUMNS, len(series), 1)
        root = np.linalg.cholesky(of_moves @ moves @ of_moves.T + known)
        white = np.linalg.solve(root, values)
        return -(len(values) * np.log(2 * np.pi) + white @ white) / 2 - np.log(np.diag(root)).sum()

    return loglike


def test_reference_case_vma_macro(macro):
    series = macro[["cons", "dpi"]]
    fit = hs.ma_system(series, order=1)
    assert fit.converged and not fit.warnings
    assert fit.loglike == pytest.approx(VMA_MACRO_LOGLIKE, abs=1e-8)

    def reduced_form(p):
        impact = np.array([[1, p["ma.cons.dpi.L0"]], [0, 1]])
        theta = p.filter(like="L1").to_numpy().reshape(2, 2) @ np.linalg.inv(impact)
        root = np.linalg.cholesky(impact @ np.diag(p.filter(like="variance")) @ impact.T)
        return np.r_[theta.ravel(), root[np.tril_indices(2)]]

    steps = 1e-6 * np.eye(7)
    slopes = np.array([reduced_form(fit.params + h) - reduced_form(fit.params - h) for h in steps])
    errors = np.sqrt(np.diag(slopes.T @ fit.cov @ slopes)) / 2e-6
    assert_allclose(np.c_[reduced_form(fit.params), errors], VMA_MACRO, rtol=1e-6)
    peer = VARMAX(series, order=(0, 1), trend="n", tolerance=0)
    assert fit.loglike == pytest.approx(peer.loglike(reduced_form(fit.params)), abs=1e-8)


def test_thesis_size_likelihood_equals_statsmodels_and_brute_force():
    case = MACase(104, 0)
    case.series.iloc[7] = case.series.iloc[50, 1] = np.nan
    fit, peer = case.fit(starts=1), case.pair().peer
    peer.ssm.tolerance = 0
    assert len(fit.params) == 58
    assert fit.loglike == pytest.approx(peer.loglike(fit.params.to_numpy()), abs=1e-8)
    moves, _ = brute_force.ma_covariances(fit.params, COLUMNS, 104, 8)
    differenced = 2 * np.eye(104) - np.eye(104, k=1) - np.eye(104, k=-1)
    cov = moves + np.kron(case.model["sampling_cov"], differenced)
    assert fit.loglike == pytest.approx(brute_force.loglike(case.series, cov), abs=1e-8)


def test_levels_with_gaps_equal_the_joint_gaussian(gappy):
    series, by_period, fit = gappy
    loglike = gappy_loglike(series, by_period)
    assert fit.converged and fit.values_used == series.count().sum() - 4
    assert fit.loglike == pytest.approx(loglike(fit.params), abs=1e-8)
    assert_allclose(fit.std_errors, brute_force.numerical_errors(loglike, fit.params), rtol=1e-3)


def test_kalman_filter_and_smoother_agree_with_gaps(gappy):
    series, by_period, fit = gappy
    system = fit._system
    model = state_space(system.shape, system.plain(fit._optimum.point), system.changes)
    filtered = kalman_filter(model, system.changes.values).loglike.sum()
    assert filtered == pytest.approx(fit._optimum.value, abs=1e-8)
    values, of_moves, known = observed_changes(series, by_period)
    moves, cross = brute_force.ma_covariances(fit.params, COLUMNS, 60, 1)
    cross = cross.reshape(300, -1) @ of_moves.T
    weights = np.linalg.solve(of_moves @ moves @ of_moves.T + known, cross.T).T
    prior = np.repeat(fit.params[fit.terms["kind"] == "variance"], 60)
    smoothed = fit.smoothed_shocks()
    assert_allclose(smoothed["estimate"], weights @ values, atol=1e-8)
    assert_allclose(smoothed["std_error"] ** 2, prior - (weights * cross).sum(axis=1), atol=1e-8)


@pytest.fixture(scope="module")
def large():
    return fit_levels(simulate(1500, 2))


def test_recovers_the_truth_within_its_errors(large):
    assert set(large.params.index) == set(TRUTH)
    assert large.std_errors.max() < 0.15
    assert ((large.params - pd.Series(TRUTH)) / large.std_errors).abs().max() < 3.5


def test_multipliers_and_their_errors(large):
    p, table = large.params, large.multipliers().set_index(["variable", "shock", "effect"])
    above, below = p["ma.c.r.L0"] + p["ma.c.r.L1"], 1 + p["ma.r.r.L1"]
    slope = pd.Series({"ma.c.r.L0": 1, "ma.c.r.L1": 1, "ma.r.r.L1": -above / below}) / below
    error = np.sqrt(slope @ large.cov.loc[slope.index, slope.index] @ slope)
    assert list(table.loc["c", "r", "long_run"]) == pytest.approx([above / below, error, True])
    for key, term in [
        (("c", "r", "impact"), "ma.c.r.L0"),
        (("c", "y", "excess_sensitivity"), "ma.c.y.L1"),
    ]:
        assert list(table.loc[key][:2]) == pytest.approx([p[term], large.std_errors[term]])
    responses = large.impulse_responses().set_index(["variable", "shock", "horizon"])["estimate"]
    assert responses["c", "r", 1] == pytest.approx(above)
    assert responses["r", "r", 1] == pytest.approx(p["ma.r.r.L1"])


def test_euler_tests_reject_when_false_and_recover_the_elasticity_when_true(large):
    assert (large.euler_tests(interest_rate="r", form="printed")["p_value"] < 0.001).all()
    tests = fit_levels(simulate(1500, 3, EULER)).euler_tests(interest_rate="r", form="printed")
    assert list(tests["df"]) == [1, 1, 1, 3]
    assert (tests["p_value"] > 0.001).all()
    euler = tests.iloc[-1]
    assert abs(euler["elasticity"] - 0.6) < 3.5 * euler["std_error"] < 0.1


def test_the_euler_fit_equals_a_direct_maximisation():
    series = simulate(60, 4, EULER)[[("c", "1"), ("r", "")]].droplevel(1, axis=1)
    series["c"] = 5 * series["c"].diff()
    euler = (
        hs.ma_system(series, 1, prices=["r"])
        .euler_tests(interest_rate="r", form="printed")
        .iloc[-1]
    )

    def loglike(x):
        elasticity, theta, own, rate = x
        p = {"ma.c.r.L0": elasticity, "ma.c.r.L1": elasticity * theta, "ma.r.r.L1": theta}
        p |= {"variance.c": np.exp(own), "variance.r": np.exp(rate)}
        return brute_force.loglike(
            series, brute_force.ma_covariances(p, [("c", ""), ("r", "")], 60, 1)[0]
        )

    direct = minimize(lambda x: -loglike(x), [3.0, 0.5, 4.0, 0.0])
    assert euler["loglike"] == pytest.approx(-direct.fun, abs=1e-6)
    assert euler["elasticity"] == pytest.approx(direct.x[0], rel=1e-4)
    error = brute_force.numerical_errors(loglike, pd.Series(direct.x))[0]
    assert euler["std_error"] == pytest.approx(error, rel=1e-3)


def test_a_lag_length_for_each_block(macro):
    series, kinds = macro[["cons", "dpi"]], {"incomes": ["dpi"], "invertible": True}
    full = hs.ma_system(series, 2, **kinds)
    short = hs.ma_system(series, 2, **kinds, lags={"cons": {"cons": 0, "dpi": 1}})
    dropped = set(full.params.index) - set(short.params.index)
    assert dropped == {"ma.cons.cons.L1", "ma.cons.cons.L2", "ma.cons.dpi.L2"}
    test = full.lr_test(short)
    assert (test.statistic, test.df) == (pytest.approx(2 * (full.loglike - short.loglike)), 3)


@given(st.lists(st.floats(-3, 3), min_size=3, max_size=3), st.permutations(range(5)))
@settings(max_examples=3)  # each order of the columns compiles anew
def test_units_and_the_order_of_rows_and_columns_change_nothing(powers, order):
    series, units = simulate(80, 5), pd.Series(10.0 ** np.array(powers), list("cyr"))
    scales = units[list("ccyyr")].to_numpy()
    sampling = (SAMPLING * np.outer(scales, scales))[np.ix_(order, order)]
    fit = fit_levels(series)
    other = fit_levels((series * scales).iloc[::-1, order], sampling_cov=sampling)
    lags = fit.terms[fit.terms["kind"] == "ma"]
    ratio = lags["variable"].map(units) / lags["shock"].map(units)
    assert_allclose(other.params[lags.index] / ratio, fit.params[lags.index], atol=1e-6)
    assert_allclose(other.std_errors[lags.index] / ratio, fit.std_errors[lags.index], rtol=1e-5)
    assert other.loglike + np.log(scales) @ [79, 79, 79, 79, 80] == pytest.approx(fit.loglike)


@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 4))
def test_the_invertible_form_has_the_same_autocovariances(seed, size, order):
    rng = np.random.default_rng(seed)
    lags, sd = rng.normal(size=(order + 1, size, size)), rng.uniform(0.5, 2, size)
    lags[0] = np.triu(lags[0], 1) + np.eye(size)

    def autocovariances(coefficients, scale):
        psi = coefficients * scale
        return [(psi[h:] @ psi[: order + 1 - h].mT).sum(axis=0) for h in range(order + 1)]

    flipped, new_sd = invertible_form(lags, sd)
    assert np.abs(inverse_roots(flipped)).max() < 1 + 1e-6
    assert_allclose(np.tril(flipped[0]), np.eye(size), atol=1e-10)
    assert_allclose(autocovariances(flipped, new_sd), autocovariances(lags, sd), atol=1e-8)


def test_a_non_invertible_process_is_reported_in_invertible_form():
    noise = np.random.default_rng(6).normal(size=3000)
    fit = hs.ma_system(pd.DataFrame({"x": lfilter([1, 2.5], [1], noise)}), 1)
    assert ((fit.params - [0.4, 6.25]) / fit.std_errors).abs().max() < 3.5


def test_a_system_with_no_invertible_form_says_so():
    own, income = np.random.default_rng(7).normal(size=(2, 1000))
    series = pd.DataFrame({"c": own + 2 * income, "y": lfilter([1, 2], [1], income)})
    free = hs.ma_system(series, 1, incomes=["y"])
    assert free.params["ma.y.y.L1"] == pytest.approx(2, abs=3.5 * free.std_errors["ma.y.y.L1"])
    assert any("no invertible form" in warning for warning in free.warnings)
    bounded = hs.ma_system(series, 1, incomes=["y"], invertible=True)
    assert abs(bounded.params["ma.y.y.L1"]) <= 1 and bounded.loglike < free.loglike


def test_a_shock_lost_in_sampling_error_has_no_coefficients():
    levels = pd.DataFrame({"x": np.random.default_rng(8).normal(size=100)})
    fit = hs.ma_system(levels, 1, difference=["x"], sampling_cov=[[4.0]])
    assert list(fit.params) == [0, 0] and fit.std_errors.isna().all()
    assert any("variance of the x shock is zero" in warning for warning in fit.warnings)


def test_a_unit_root_is_flagged_and_leaves_no_long_run_multiplier():
    own, rate = np.random.default_rng(9).normal(size=(2, 100))
    rate[-1] = rate[0] = 0.0  # pins the over-differenced series' root at one
    series = pd.DataFrame({"c": own[1:], "r": np.diff(rate - rate.mean())})
    fit = hs.ma_system(series, 1, prices=["r"], invertible=True)
    assert any("of r has a root on or next to the unit circle" in w for w in fit.warnings)
    assert not fit.multipliers().set_index("effect").loc["long_run", "reliable"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 1.5}, "`order` must be a whole number"),
        ({"incomes": ["dpy"]}, "Did you mean 'dpi'"),
        ({"incomes": ["dpi"], "prices": ["dpi"]}, "in both `incomes` and `prices`"),
        ({"incomes": ["dpi"], "lags": {"dpi": {"cons": 1}}}, "a shock that enters the equation"),
        ({"sampling_cov": np.eye(2)}, "a row and a column for each of the 3 series"),
        ({"sampling_cov": -np.eye(3)}, "not a covariance matrix"),
        ({"order": 70}, "not identified: it has 636 parameters"),
    ],
)
def test_bad_models_are_refused(macro, options, message):
    with pytest.raises(hs.HearthstatError, match=message):
        hs.ma_system(macro, **options)


def test_a_consumer_who_follows_the_expected_rate_passes_the_euler_test():
    surprise, news = np.random.default_rng(0).standard_normal((2, 3002))
    expected = 0.8 * surprise[1:-1] + 0.5 * surprise[:-2]
    growth = 0.5 * expected + news[2:] - 0.3 * surprise[2:]
    fit = hs.ma_system(
        pd.DataFrame({"c": growth, "r": expected + surprise[2:]}), 2, prices=["r"], starts=1
    )
    euler = fit.euler_tests("c", "r").iloc[-1]
    assert euler["df"] == 3 and euler["p_value"] > 0.01
    assert abs(euler["elasticity"] - 0.5) < 3 * euler["std_error"] < 0.1
    assert fit.euler_tests("c", "r", form="printed")["p_value"].iloc[-1] < 1e-6


def test_one_lag_just_identifies_the_elasticity(large):
    row = (
        large.euler_tests(interest_rate="r")
        .set_index("restriction")
        .loc["Proportional to the rate"]
    )
    ratio = large.params["ma.c.r.L1"] / large.params["ma.r.r.L1"]
    assert row["df"] == 0 and row["elasticity"] == pytest.approx(ratio, rel=1e-4)
