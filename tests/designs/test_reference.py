"""Against R's survey, mitools and laeken."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hearthstat as hs
from hearthstat.data.cleaning import clean
from hearthstat.inference.pooling import rubin

DESIGNS = {
    "design": hs.Design(weight="weight", strata="stratum", cluster="psu"),
    "design_fpc": hs.Design(weight="weight", strata="stratum", cluster="psu", fpc="stratum_psus"),
    "clusters_only": hs.Design(weight="weight", cluster="psu"),
    "weights_only": hs.Design(weight="weight"),
}
AWARD = "award ~ meals + ell + avg_ed"


@pytest.fixture
def case(reference):
    def load(name):
        expected = json.loads((reference / name / "expected.json").read_text())
        return pd.read_csv(reference / name / "data.csv"), expected

    return load


def agrees(fit, expected):
    assert_allclose(fit.params, list(expected["coef"].values()), 1e-6)
    assert_allclose(fit.std_errors, list(expected["se"].values()), 1e-6)
    if "cov" in expected:
        errors = np.outer(*[fit.std_errors] * 2)
        assert_allclose(fit.cov / errors, np.array(expected["cov"]) / errors, atol=1e-6)


def domains(data, design):
    return hs.describe(data, ["api00", "meals"], by="stype", design=design)


def total(data, design):
    return hs.describe(data, "api00", "total", design=design)


def cohort_cov(data, design):
    """With each type of school as a cohort, in the order of `domains`."""
    data = data.assign(year=2000, born=1990)
    cells = hs.cohorts(
        data, "year", "born", [(1990, 1990)], ["api00", "meals"], by="stype", design=design
    )
    return (
        cells.sampling_cov.iloc[:, 2:]
        .to_numpy()
        .reshape(3, 2, 3, 2)
        .transpose(1, 0, 3, 2)
        .reshape(6, 6)
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_linearisation(case, name):
    design, (data, expected) = DESIGNS[name], case("svy_domain_means")
    agrees(domains(data, design), expected[name])
    if design.cluster:
        assert_allclose(cohort_cov(data, design), expected[name]["cov"], 1e-6, 1e-9)
    agrees(total(data, design), expected["total_api00"][name])

    data, expected = case("svy_probit")
    agrees(hs.probit(AWARD, data, design=design), expected["observed_hessian"][name])

    data, expected = case("svy_tobit")
    fit, own = (
        hs.tobit("emer ~ meals + ell + avg_ed", data, design=design),
        expected["svysurvreg"][name],
    )
    assert_allclose(fit.std_errors, [*list(own["se"].values())[:4], own["sigma_se"]], 1e-6)

    data, expected = case("svy_2sls")  # Linear Engel curves are two-stage least squares.
    data = data.assign(a=data["api00"] / 1000, b=1 - data["api00"] / 1000, x=np.exp(data["avg_ed"]))
    keys = {"demographics": ["mobility"], "instruments": ["meals", "ell"], "quadratic": False}
    fit = hs.quaids(data, shares=["a", "b"], expenditure="x", alpha0=0, **keys, design=design)
    errors = fit.std_errors.iloc[[0, 2, 1]] * 1000
    assert_allclose(errors, list(expected["svyivreg"][name]["se"].values()), 1e-6)


@pytest.mark.parametrize("rule", ["certainty", "adjust"])
def test_lonely_clusters(case, rule):
    data, expected = case("svy_domain_means")
    design = hs.Design(weight="weight", strata="stratum_lonely", cluster="psu", lonely=rule)
    agrees(domains(data, design), expected["lonely"][rule]["domains"])


def test_a_lonely_cluster_with_the_average_variance(case):
    data, expected = case("svy_domain_means")
    design = hs.Design(weight="weight", strata="stratum_lonely", cluster="psu", lonely="average")
    agrees(total(data, design), expected["lonely"]["average"]["total_api00"])


def test_subpopulations_by_missing_values_and_by_keep(case):
    (data, expected), design = case("svy_domain_means"), DESIGNS["design"]
    assert domains(data, design).degrees_of_freedom.iloc[0] == expected["degrees_of_freedom"]
    recipe = {"weight": "weight", "strata": "stratum", "cluster": "psu", "keep": "poor == 1"}
    kept = clean(data, recipe)
    for rows, own in [
        (data.assign(api00=data["api00"].where(data["poor"] == 1)), design),
        (kept.frame, hs.Design(weight="weight", **kept.design)),
    ]:
        agrees(hs.describe(rows, "api00", design=own), expected["subpopulation_poor"]["mean"])
        agrees(total(rows, own), expected["subpopulation_poor"]["total"])
    data, expected = case("svy_probit")
    fit = hs.probit(
        AWARD, data.assign(award=data["award"].where(data["stype"] == "H")), design=design
    )
    agrees(fit, next(own for key, own in expected["observed_hessian"].items() if "subpop" in key))


@pytest.mark.parametrize("kind", ["brr", "fay", "jk1", "jkn", "bootstrap"])
@pytest.mark.parametrize(("centre", "key"), [("estimate", "estimate"), ("mean", "replicate_mean")])
def test_replicate_weights(case, kind, centre, key):
    data, expected = case(f"svy_{kind}")
    names = f"rw1-rw{expected['replicates']}"
    design = hs.Design(
        weight="weight", replicate_weights=names, replicate_type=kind, replicate_centre=centre
    )
    own = expected[f"centred_on_{key}"]
    agrees(fit := domains(data, design), own["domain_means"])
    assert fit.degrees_of_freedom.iloc[0] == expected["degrees_of_freedom"]
    assert_allclose(cohort_cov(data, design), own["domain_means"]["cov"], 1e-6, 1e-9)
    agrees(total(data, design), own["total_api00"])
    agrees(hs.probit(AWARD, data, design=design), own["probit"])
    gini = hs.describe(data, "api00", "gini", design=design).table().iloc[0]
    assert_allclose(gini[["estimate", "std_error"]], list(own["gini_api00"].values()), 1e-6)


@pytest.mark.parametrize("kind", ["linearised", "brr"])
def test_rubins_rules(case, kind):
    data, expected = case("svy_rubin")
    keys = {"strata": "stratum", "cluster": "psu"}
    keys = {"replicate_weights": "rw1-rw16", "replicate_type": "brr"} if kind == "brr" else keys
    design = hs.Design(weight="weight", implicate="implicate", **keys)
    mean, regression = expected[kind]["mean"], expected[kind]["regression"]
    agrees(fit := hs.describe(data, "avg_ed", design=design), mean)
    assert_allclose(fit.degrees_of_freedom, mean["df_barnard_rubin"]["avg_ed"], 1e-6)
    # A Tobit with no censored row is the regression.
    fit = hs.tobit("api00 ~ avg_ed + meals", data, design=design)
    assert_allclose(fit.cov.iloc[:3, :3], regression["cov"], 1e-5)
    assert_allclose(fit.degrees_of_freedom[:3], list(regression["df_barnard_rubin"].values()), 1e-5)
    each = regression["by_implicate"]
    given = (
        np.array([list(own["coef"].values()) for own in each]),
        np.mean([own["cov"] for own in each], 0),
    )
    assert_allclose(rubin(*given)[2], list(regression["df_rubin"].values()), 1e-6)


def test_inequality_and_poverty(case):
    data, expected = case("eusilc_inequality")
    values, errors = expected["laeken"], expected["se"]
    options = {"persons": "size", "design": hs.Design(weight="weight", strata="region")}
    names = ["gini", "s80s20", "poverty", "poverty_line", "p20", "median", "p80"]
    fit = hs.describe(data, "income", names, bandwidth=errors["bandwidth"], **options)
    assert_allclose(fit.params, list(values.values())[:7], 1e-6)
    assert_allclose(
        fit.std_errors[:3], list(errors["linearised_households_in_regions"].values()), 1e-6
    )
    fit = hs.describe(data, "income", names[:3], **options)
    assert_allclose(
        fit.std_errors, list(errors["bootstrap_households_in_regions_1000"].values()), 0.05
    )
    fit = hs.describe(data, "income", ["gini", "poverty"], by="region", **options)
    assert_allclose(fit.params, values["gini_by_region"] + values["arpr_by_region"], 1e-6)
