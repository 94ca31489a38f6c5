"""Every estimator of households under every part of a design."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import hearthstat as hs
from tests.estimators import OF_HOUSEHOLDS, survey

DATA = survey().assign(area=lambda d: d["town"] % 5, towns=lambda d: 20 + 10 * (d["town"] % 5))
DESIGN = hs.Design(weight="w", strata="area", cluster="town", fpc="towns")
SIGNS = np.random.default_rng(1).choice([-1, 1], (80, 6))
WITH_REPLICATES = DATA.assign(
    **{f"r{k}": DATA["w"] * (1 + own[DATA["town"]] / 2) for k, own in enumerate(SIGNS.T)}
)
FAY = hs.Design(weight="w", cluster="town", replicate_weights="r0-r5", replicate_type="fay")
STACKED = pd.concat(
    DATA.assign(m=m, x=DATA["x"] + 0.3 * np.random.default_rng(m).normal(size=len(DATA)))
    for m in range(3)
)
ESTIMATORS = OF_HOUSEHOLDS | {
    "describe": lambda data, terms, **design: hs.describe(data, terms, ["mean", "total"], **design)
}


def fitted(name, data, **keys):
    pinned = {"alpha0": 7.0} if name.startswith("quaids") else {}
    return ESTIMATORS[name](data, ["x"], **pinned | keys)


def same_cov(found, expected, tolerance=1e-6):
    scale = np.sqrt(np.outer(*[np.diag(expected)] * 2))
    assert_allclose(np.asarray(found) / scale, np.asarray(expected) / scale, atol=tolerance)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_strata_finite_populations_and_a_subpopulation(name):
    """Towns 0 to 9 have no usable row, and still count among each area's 16."""
    data = DATA.assign(x=DATA["x"].where(DATA["town"] >= 10))
    plain, fit = fitted(name, data, weight="w", cluster="town"), fitted(name, data, design=DESIGN)
    assert_allclose(fit.params, plain.params, 1e-9)
    rows = plain.influence.reindex(range(80), fill_value=0.0)
    expected = sum((1 - 16 / (20 + 10 * area)) * 16 * np.cov(rows[area::5].T) for area in range(5))
    same_cov(fit.cov, expected)
    assert fit.degrees_of_freedom.iloc[0] == len(plain.influence) - 5
    table, df = fit.table().iloc[0], fit.degrees_of_freedom.iloc[0]
    assert_allclose(
        table["upper_95"] - table["estimate"], stats.t.ppf(0.975, df) * table["std_error"]
    )
    assert_allclose(fit.wald_test([table.name]).p_value, table["p_value"], atol=1e-12)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_finite_population_reaches_every_test(name):
    """With half of every stratum drawn, each variance halves."""
    whole, half = (fitted(name, DATA.assign(towns=n), design=DESIGN) for n in (1e12, 32))
    assert_allclose(2 * half.cov, whole.cov, 1e-6, 1e-14)
    whole, half = (own.test_table().astype({"statistic": float}) for own in (whole, half))
    tested = whole["test"] != "normality"  # It takes the lesser of two statistics.
    ratio = np.where(whole["test"].isin(["m1", "m2"]), np.sqrt(2), 2)
    assert_allclose(half["statistic"][tested], (ratio * whole["statistic"])[tested], 1e-5)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_replicate_weights_rerun_every_step(name):
    fit = fitted(name, WITH_REPLICATES, design=FAY)
    each = [fitted(name, WITH_REPLICATES, weight=f"r{k}", cluster="town").params for k in range(6)]
    gaps = np.array(each) - fit.params.to_numpy()
    same_cov(fit.cov, gaps.T @ gaps / (6 * 0.5**2), 1e-5)
    assert pickle.loads(pickle.dumps(fit)).cov.equals(fit.cov)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_imputations_are_pooled_by_rubins_rules(name):
    fit = fitted(name, STACKED, design=replace(DESIGN, implicate="m"))
    each = [fitted(name, rows, design=DESIGN) for _, rows in STACKED.groupby("m")]
    values = np.array([own.params for own in each])
    assert_allclose(fit.params, values.mean(axis=0), 1e-9)
    same_cov(fit.cov, np.mean([own.cov for own in each], axis=0) + 4 / 3 * np.cov(values.T))
    assert (fit.degrees_of_freedom < 75).all() and "Rubin's rules over m" in fit.summary()
    assert fit.test_table()["p_value"].between(0, 1).all()


@pytest.mark.parametrize(
    ("name", "derived"),
    [
        ("tobit", lambda fit: fit.marginal_effects(by="code")),
        ("quaids", lambda fit: fit.elasticities().table()),
    ],
)
def test_derived_quantities_are_pooled_themselves(name, derived):
    found = derived(fitted(name, STACKED, design=replace(DESIGN, implicate="m")))
    each = [derived(fitted(name, rows, design=DESIGN)) for _, rows in STACKED.groupby("m")]
    values, errors = (np.array([own[key] for own in each]) for key in ("estimate", "std_error"))
    assert_allclose(found["estimate"], values.mean(axis=0))
    assert_allclose(found["std_error"] ** 2, (errors**2).mean(0) + 4 / 3 * values.var(0, ddof=1))


def test_cluster_labels_may_restart_in_each_stratum():
    restarted = fitted("probit", DATA.assign(town=DATA["town"] // 5), design=DESIGN)
    assert_allclose(restarted.cov, fitted("probit", DATA, design=DESIGN).cov)


def test_a_bootstrap_follows_the_design():
    name, data = "panel_selection:time_aggregated", DATA.assign(towns=20)
    fit, drawn = (fitted(name, data, design=DESIGN, bootstrap=count) for count in (0, 200))
    assert_allclose(drawn.std_errors, fit.std_errors, 0.2)


@pytest.mark.parametrize(
    ("data", "design", "message"),
    [
        (
            DATA.assign(area=DATA["area"].where(DATA["id"] > 0)),
            DESIGN,
            "'area' of the design is missing in 4 rows",
        ),
        (
            DATA.assign(area=DATA["area"].where(DATA["town"] > 0, 9)),
            DESIGN,
            "stratum 9 of 'area' has only one cluster",
        ),
        (DATA.assign(towns=5), DESIGN, "'towns' .* is below its number of sampled clusters"),
        (WITH_REPLICATES.drop(columns="r3"), FAY, "no replicate weight r3"),
        (WITH_REPLICATES.assign(r3=np.nan), FAY, "'r3' is missing or negative in 1,600 rows"),
        (
            WITH_REPLICATES,
            replace(FAY, replicate_type="brr"),
            "0% of the replicate weights are zero",
        ),
        (WITH_REPLICATES.assign(w=DATA["w"] * 500), FAY, "if they are multipliers"),
        (
            STACKED[1:],
            replace(DESIGN, implicate="m"),
            "implicate 1 of 'm' has 1,600 rows, against 1,599",
        ),
    ],
)
@pytest.mark.parametrize("name", ["probit", "describe", "quaids"])
def test_a_faulty_design_gives_one_message(name, data, design, message):
    with pytest.raises(hs.HearthstatError, match=message):
        fitted(name, data, design=design)


def codes(fit):
    return {own.code: own.grade for own in fit.warnings}


def test_rows_that_count_for_more_than_they_are_get_a_warning():
    stacked = STACKED.rename(columns={"m": "IM0100"})
    assert codes(fitted("probit", stacked, cluster="id"))["stacked_imputations"] == "do not use"
    assert "repeated_rows" in codes(fitted("probit", STACKED, weight="w"))
    assert (
        codes(fitted("probit", DATA, weight="w", covariance="classical"))["frequency_weights"]
        == "do not use"
    )
    assert not {"stacked_imputations", "repeated_rows"} & set(
        codes(fitted("probit", DATA, design=DESIGN))
    )
