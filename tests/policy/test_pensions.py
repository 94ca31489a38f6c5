import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

import hearthstat as hs
from hearthstat.methods.pensions.published import printed_statistics, publication
from hearthstat.methods.pensions.spec import PensionStudy
from hearthstat.models.policy.pensions.careers import loadings
from hearthstat.models.policy.pensions.model import SCHEMES
from hearthstat.models.policy.pensions.rules import (
    contribution_based,
    earnings_based,
    pension_rules,
)
from hearthstat.synthetic.small_earnings import PROCESSES, panel, paths

FLAT = {"entry_age": 22, "wage_growth": 0.0, "mean_wage": 30, "mean_wage_age": 60}
GROUP = FLAT | {"process": PROCESSES["ar1"]}


def test_the_formulas_on_a_career_worked_by_hand():
    wages = np.array([[10.0], [10], [20], [30], [40], [50]])
    rules = pension_rules({"gdp_growth": 0.1})
    assert earnings_based(wages, "private", rules) == pytest.approx(0.02 * 6 * 30)
    assert earnings_based(wages, "public", rules) == pytest.approx(0.02 * 6 * 50)
    account = 16.1051 + 14.641 + 26.62 + 36.3 + 44 + 50
    assert contribution_based(wages, rules) == pytest.approx(account * 0.327 * 0.05163)


def test_floors_ceilings_and_the_cap_on_years():
    wages = np.tile([5.0, 100, 200], (45, 1))
    limits = {"contribution_floor": 10, "contribution_ceiling": 150, "gdp_growth": 0}
    rules = pension_rules({"earnings_ceiling": 100, "minimum_pension": 6, **limits})
    top = 100 * 0.02 + 33 * 0.015 + 33 * 0.0125 + 34 * 0.01
    np.testing.assert_allclose(earnings_based(wages, "private", rules), [6, 80, 40 * top])
    expected = np.array([10, 100, 150]) * 45 * 0.327 * 0.05163
    np.testing.assert_allclose(contribution_based(wages, rules), expected)


def test_every_year_has_a_table_that_rises_with_age():
    def per_cent(year, age):
        return 100 * pension_rules({"coefficients": year, "retirement_age": age}).coefficient

    for year in range(1996, 2027):
        last = 65 if year < 2013 else 70 if year < 2019 else 71
        assert (np.diff([per_cent(year, age) for age in range(57, last + 1)]) > 0).all()
    at_65 = [per_cent(year, 65) for year in (2009, 2010, 2013, 2016, 2019, 2021, 2023, 2025)]
    assert at_65 == pytest.approx([6.136, 5.620, 5.435, 5.326, 5.245, 5.220, 5.352, 5.250])
    assert per_cent({"50": 4.0}, 50) == 4


@pytest.mark.parametrize("model", PROCESSES)
def test_careers_have_the_covariance_of_a_direct_simulation(model):
    people, root = 200_000, loadings(PROCESSES[model], 10)
    sample = np.cov(paths(PROCESSES[model], people, 10, np.random.default_rng(1)))
    errors = np.sqrt((np.outer(np.diag(sample), np.diag(sample)) + sample**2) / people)
    assert np.abs((sample - root @ root.T) / errors).max() < 4


@pytest.mark.parametrize("workers", [400, 20_000])
def test_lognormal_pensions_have_their_known_statistics_and_errors(workers):
    """With a fixed effect alone, both pensions are proportional to one lognormal draw."""
    found = hs.pensions({"A": FLAT | {"process": {"var_permanent": 0.09}}}, workers=workers)
    table = found.statistics.query("point == 0 and scheme == 'earnings_based'")
    table, cv = table.set_index("statistic"), np.sqrt(np.expm1(0.09))
    for name, truth in {"mean": 23.4, "gini": erf(0.15), "cv": cv, "sd_of_logs": 0.3}.items():
        assert abs(table["estimate"][name] - truth) < 4 * table["std_error"][name]
    # Fifty replications give an error to within 10%.
    expected = np.array([23.4 * cv, 0.3 / np.sqrt(2)]) / np.sqrt(workers)
    np.testing.assert_allclose(table["std_error"][["mean", "sd_of_logs"]], expected, rtol=0.3)
    assert table["std_error"]["replacement_ratio"] == 0
    assert list(found.dominance["dominant"]) == ["indistinguishable", "contribution_based"]


def test_chapter_4_is_replicated():
    groups = publication("borella-2001")["groups"]
    found = hs.pensions(groups, workers=600_000)
    table = found.statistics.merge(printed_statistics("borella-2001"))
    table = table[table["population"].isin(groups)]
    ginis = table[table["statistic"] == "gini"]
    assert len(ginis) == 12 and (ginis["estimate"] - ginis["printed"]).abs().max() < 0.02
    ratios = table.query("statistic == 'replacement_ratio' and scheme == 'earnings_based'")
    assert list(ratios["estimate"][3:]) == pytest.approx([0.78, 0.78, 0.72])
    verdicts = found.dominance.set_index(["curve", "population"])["dominant"]
    assert set(verdicts["lorenz"]) == {"contribution_based"}
    assert verdicts["generalised_lorenz", "All workers"] == "crossing"
    assert verdicts["generalised_lorenz", "Private, college"] == "earnings_based"
    assert list(hs.pensions(groups).sizes) == [6678, 3392, 530, 1760, 1848, 792]
    assert len(found.warnings) == 2 and "simulated as zero" in found.warnings[0]


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_units_and_the_order_of_groups_change_nothing(seed):
    groups = {"A": GROUP | {"share": 2}, "B": GROUP | {"sector": "public"}}
    other = {name: groups[name] | {"mean_wage": 30_000} for name in "BA"}
    one, two = (hs.pensions(g, workers=100, seed=seed).workers for g in (groups, other))
    for name in groups:
        own = [table[table["group"] == name].drop(columns="group") for table in (one, two)]
        np.testing.assert_allclose(1000 * own[0], own[1])


def test_other_rules_apply_to_the_same_careers():
    group = {"A": FLAT | {"process": PROCESSES["random_walk"]}}
    before, later = (
        hs.pensions(group, workers=5000, retirement_age=age, gdp_growth=0).workers
        for age in (60, 61)
    )
    accounts = later[SCHEMES[1]] / 0.05334 - before[SCHEMES[1]] / 0.05163
    np.testing.assert_allclose(accounts, 0.327 * later["final_wage"])


def test_a_fitted_process_and_profile_feed_a_simulation():
    fit = hs.earnings_process(panel("ar1", 2000), "y", "id", "year", "age")
    group = {"entry_age": 22, "process": fit.params, "log_earnings": fit.age_profile["all"]}
    found = hs.pensions({"A": group})
    logs = np.log(found.workers["final_wage"])
    assert logs.mean() == pytest.approx(fit.age_profile["all"][44], abs=4 * logs.sem())
    assert "covers ages 22 to 44 only" in found.warnings[0]


@pytest.mark.parametrize(
    ("group", "options", "message"),
    [
        ({}, {"retirement_age": 67}, "67 has no transformation coefficient in the 1996-2009 table"),
        ({}, {"retirement_age": 56, "coefficients": 2025}, "ages run from 57 to 71"),
        ({}, {"coefficients": 1990}, "a year from 1996 to 2026"),
        ({}, {"coefficients": {60: 0.05}}, "`coefficients.60` must be a number from 1 to 100"),
        ({}, {"gdp_growth": 1.5}, "`gdp_growth` must be a number from -0.2 to 0.2"),
        ({}, {"growth": 0.01}, "Did you mean 'gdp_growth'"),
        ({}, {"contribution_floor": 2, "contribution_ceiling": 1}, "is above"),
        ({}, {"workers": 5}, "would have 5 workers"),
        ({"sector": "state"}, {}, "groups.A: there is no sector 'state'"),
        ({"entry_age": 61}, {}, "above the retirement age"),
        ({"log_earnings": {30: 3}}, {}, "give either `log_earnings`"),
        ({"process": {"rho": 0.5}}, {}, "no term of a process 'rho'"),
        ({"process": {"alpha": 1.4, "var_transitory": 0.1}}, {}, "too large to simulate"),
    ],
)
def test_bad_input_is_named(group, options, message):
    with pytest.raises(hs.HearthstatError, match=message):
        hs.pensions({"A": GROUP | group}, **options)


def test_a_scenario_keeps_the_baselines_averaging_years_for_other_sectors():
    longer = {"Longer": {"averaging_years": {"private": 10}}}
    study = {"rules": {"averaging_years": {"public": 3}}, "scenarios": longer}
    assert PensionStudy.of(study).all_rules()["Longer"]["averaging_years"] == {
        "private": 10,
        "public": 3,
    }
