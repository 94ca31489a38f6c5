"""Recovery of a known truth, invariances, predictions and the size of the score tests."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import binom

import hearthstat as hs
from hearthstat.data.regressors import Columns
from hearthstat.models.selection.likelihood.arrays import fit_hurdle
from hearthstat.synthetic.small_selection import AMOUNT, PURCHASE, SIGMA, cross_section

RHO, SHIFTED = 0.5, [AMOUNT[0] + 8, AMOUNT[1]]
# Each model's function, formulas, options, the correlation to simulate, and its true parameters.
MODELS = {
    "probit": ("probit", ["d ~ x + z"], {}, 0, PURCHASE),
    "tobit": ("tobit", ["tobit ~ x"], {}, 0, [*AMOUNT, SIGMA]),
    "biprobit": (
        "biprobit",
        ["positive ~ x", "d ~ x + z"],
        {},
        RHO,
        [*np.divide(AMOUNT, SIGMA), *PURCHASE, RHO],
    ),
    "heckman": ("heckman", ["heckman ~ x", "d ~ x + z"], {}, RHO, [*AMOUNT, *PURCHASE, SIGMA, RHO]),
    "heckman_two_step": (
        "heckman",
        ["heckman ~ x", "d ~ x + z"],
        {"method": "two_step"},
        RHO,
        [*AMOUNT, SIGMA * RHO, *PURCHASE],
    ),
    "double_hurdle": (
        "double_hurdle",
        ["double_hurdle ~ x", "x + z"],
        {"correlated": True, "starts": 2},
        RHO,
        [*AMOUNT, *PURCHASE, SIGMA, RHO],
    ),
    "p_tobit": (
        "p_tobit",
        ["p_tobit ~ x", "x + z"],
        {"correlated": True, "starts": 2},
        RHO,
        [*AMOUNT, *PURCHASE, SIGMA, RHO],
    ),
    "p_constant": ("p_tobit", ["p_constant ~ x", "1"], {"starts": 2}, 0, [*AMOUNT, 0.6, SIGMA]),
    "blundell_meghir": (
        "blundell_meghir",
        ["blundell_meghir ~ x", "x + z"],
        {},
        0,
        [*SHIFTED, *PURCHASE, SIGMA],
    ),
    "blundell_meghir_two_step": (
        "blundell_meghir",
        ["blundell_meghir ~ x", "x + z"],
        {"method": "two_step"},
        0,
        [*SHIFTED, *PURCHASE],
    ),
}


def fitted(model, data, **more):
    function, formulas, options, *_ = MODELS[model]
    return getattr(hs, function)(*formulas, data, **options, **more)


def sample(model, rows, seed=0):
    return cross_section(rows, seed, MODELS[model][3])


@pytest.mark.parametrize("model", MODELS)
def test_the_truth_is_recovered_and_predictions_match_the_data(model):
    fit = fitted(model, data := sample(model, 6000))
    assert fit.converged and not fit.warnings
    assert (abs(fit.params - MODELS[model][4]) < 3.5 * fit.std_errors).all()
    assert (fit.std_errors < 0.1).all()
    y = data[MODELS[model][1][0].split()[0]].astype(float)
    bought = y.notna() & (y != 0)
    targets = {"mean": y.fillna(0), "probability": bought, "conditional": y.where(bought)}
    if model == "probit":
        targets = {"probability": y}
    if model == "biprobit":
        targets = {"both": bought & data["d"], "second_only": ~bought & data["d"], "first": y}
    for kind, target in targets.items():
        errors = (target - fit.predict(kind=kind)).dropna()
        for half in (errors[data["z"] > 0], errors[data["x"] < 0]):
            assert abs(half.mean()) < 3.5 * half.sem()


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_weights_are_repeated_rows_in_any_order(model, seed):
    rng = np.random.default_rng(seed)
    data = sample(model, 250, seed).assign(w=rng.integers(1, 3, 250), row=range(250))
    repeated = data.loc[data.index.repeat(data["w"])].sample(frac=1, random_state=seed)
    weighted, plain = fitted(model, data, weight="w"), fitted(model, repeated, cluster="row")
    assert_allclose(weighted.params, plain.params, rtol=1e-6, atol=1e-7)
    assert_allclose(weighted.std_errors, plain.std_errors, rtol=1e-6)
    assert weighted.loglike == pytest.approx(plain.loglike)
    for name, test in weighted.tests.items():
        assert test == pytest.approx(plain.tests[name], rel=1e-4)


@pytest.mark.parametrize("model", ["tobit", "heckman", "heckman_two_step"])
def test_classical_errors_take_weights_as_frequencies(model):
    data = sample(model, 300).assign(w=np.arange(300) % 3 + 1)
    weighted = fitted(model, data, weight="w", covariance="classical")
    assert_allclose(
        weighted.cov, fitted(model, data.loc[data.index.repeat(data["w"])]).cov, rtol=1e-5
    )


@pytest.mark.parametrize("model", MODELS)
def test_units_change_no_z_statistic(model):
    data = sample(model, 400)
    amounts = data.columns[4:]
    rescaled = data.assign(x=data["x"] * 1e6, z=data["z"] * 1e-5, **data[amounts] * 1e7)
    assert_allclose(
        fitted(model, rescaled).table()["z"], fitted(model, data).table()["z"], rtol=1e-6
    )


@pytest.mark.parametrize("model", ["p_tobit", "heckman_two_step", "blundell_meghir_two_step"])
def test_influence_is_the_derivative_in_a_rows_weight(model):
    """The sandwich is right if its rows are, whatever the number of steps."""
    data, direction = sample(model, 400), np.random.default_rng(0).normal(size=400)
    up, down, fit = (
        fitted(model, data.assign(w=1 + h * direction), weight="w") for h in (1e-3, -1e-3, 0)
    )
    assert_allclose(
        (up.params - down.params) / 2e-3, direction @ fit.influence, rtol=1e-4, atol=1e-6
    )


def test_an_elasticity_counts_the_error_in_the_mean_share():
    data = cross_section(400, 0).eval("share = tobit / 20")
    data["group"] = groups = np.arange(400) % 20

    def elasticity(weights):
        fit = hs.tobit("share ~ x", data.assign(w=weights), weight="w", cluster="group")
        return fit.elasticities("x").loc["expenditure"]

    base = elasticity(1.0)
    moves = [elasticity(1 + 1e-5 * (groups == k))["estimate"] - base["estimate"] for k in range(20)]
    assert base["std_error"] == pytest.approx(np.linalg.norm(moves) / 1e-5, rel=1e-3)
    assert base["share"] == pytest.approx(data["share"].mean())


def test_array_predictions_come_with_their_jacobian():
    data = cross_section(500, 0)
    x = Columns(np.column_stack([np.ones(500), data[["x", "z"]], 2 * data["x"]]), list("abcd"))
    fit = fit_hurdle(data["p_tobit"].to_numpy(), x, x, infrequent=True)
    assert fit.dropped.tolist() == [False, False, False, True] * 2 + [False]
    assert not fit.influence[:, fit.dropped].any()
    before, step = fit.predict("mean", x.matrix[:7], x.matrix[:7]), 1e-7 * np.arange(1, 10)
    fit.params[:] += step
    assert_allclose(fit.predict("mean").value[:7] - before.value, before.jacobian @ step, rtol=1e-4)


def _score_tests(data):
    infrequent = fitted("blundell_meghir", data).tests
    return {
        "normality": fitted("probit", data).tests["normality"],
        "kiefer": fitted("biprobit", data).tests["kiefer"],
        "tobit": fitted("tobit", data).tests["heteroskedasticity"],
        **infrequent,
    }


def test_score_tests_hold_their_size():
    draws = 100
    p_values = pd.DataFrame(
        {name: test.p_value for name, test in _score_tests(cross_section(500, seed)).items()}
        for seed in range(draws)
    )
    assert p_values.shape == (draws, 5)
    assert (p_values < 0.1).sum().between(*binom.interval(0.999, draws, 0.1)).all()


def test_score_tests_detect_what_they_are_for():
    data, rng = cross_section(4000, 0, rho=0.6), np.random.default_rng(1)
    tests = _score_tests(data)
    assert tests["kiefer"].p_value < 1e-4 and tests["independence"].p_value < 1e-4
    data["d"] = data["z"] + rng.exponential(size=4000) > 1
    data["tobit"] = np.maximum(0, 1 + np.exp(0.3 * data["x"]) * rng.normal(size=4000))
    assert fitted("probit", data).tests["normality"].p_value < 1e-4
    assert fitted("tobit", data).tests["heteroskedasticity"].p_value < 1e-4


def test_the_timing_of_purchases_has_no_effect_on_a_p_tobits_mean():
    fit = hs.p_tobit("p_tobit ~ x", "x + z + I(x > 0)", cross_section(500, 0), starts=2)
    assert list(fit.marginal_effects().index) == ["x"]
    assert list(fit.marginal_effects("probability").index) == ["x", "z"]
