"""Elasticities, utility, separability and equivalence scales."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hearthstat as hs
from hearthstat.data.storage import read_record, write_record
from hearthstat.models.demand.system import DemandSystem
from hearthstat.synthetic import small_demand
from hearthstat.synthetic.small_demand import DEMOGRAPHICS, GOODS, MODEL, PRICES, survey, utility

STEP = 1e-6
FRAME = survey(0, 1100)


@pytest.fixture(scope="module")
def fit():
    return hs.quaids(FRAME, **MODEL, size="size")


def spending(fit, point, **changes):
    point = pd.DataFrame([{**point, **changes}])
    return fit.predict(point).iloc[0] * point["x"].iloc[0]


def log_slope(function, column, point):
    up, down = (function({**point, column: point[column] * np.exp(h)}) for h in (STEP, -STEP))
    return (np.log(up) - np.log(down)) / (2 * STEP)


def test_elasticities_are_the_slopes_of_marshallian_and_hicksian_demands(fit):
    point = {**fit.means, "x": 40.0, "pa": 1.5, "kids": 2}
    found, level = fit.elasticities(point), fit.indirect_utility(pd.DataFrame([point]))

    def quantities(at):
        return spending(fit, at) / [at[price] for price in PRICES]

    def compensated(at):
        return quantities(at | {"x": fit.cost(level, pd.DataFrame([at])).iloc[0]})

    assert_allclose(found.budget, log_slope(quantities, "x", point), atol=1e-7)
    for good, price in zip(GOODS, PRICES, strict=True):
        assert_allclose(found.uncompensated[good], log_slope(quantities, price, point), atol=1e-7)
        assert_allclose(found.compensated[good], log_slope(compensated, price, point), atol=1e-7)


def test_engel_and_cournot_aggregation_homogeneity_and_symmetry(fit):
    found = fit.elasticities({"pb": 0.6})
    assert found.shares @ found.budget == pytest.approx(1, abs=1e-12)
    assert_allclose(found.shares @ found.uncompensated, -found.shares, atol=1e-12)
    assert_allclose(found.uncompensated.sum(axis=1), -found.budget, atol=1e-12)
    slutsky = found.compensated.mul(found.shares, axis=0)
    assert_allclose(slutsky, slutsky.T, atol=1e-12)


def test_negativity_fails_when_demand_slopes_up(fit):
    coefficients = fit.system.coefficients.copy()
    coefficients[:, 3:6] *= 4
    wrong = replace(fit, system=replace(fit.system, coefficients=coefficients))
    assert fit.elasticities().negativity and not wrong.elasticities().negativity
    shares = [f.household_elasticities()["negativity"].mean() for f in (fit, wrong)]
    assert shares[0] > 0.95 > 0.05 > shares[1]


def test_households_and_groups_agree_with_single_points(fit):
    each = fit.household_elasticities(std_errors=True).iloc[-1]
    own = fit.elasticities(FRAME.iloc[-1][fit.means.index].to_dict())
    assert_allclose(each["budget"].astype(float), own.budget)
    assert_allclose(each["compensated"].astype(float), np.diag(own.compensated))
    errors = each["uncompensated_std_error"].astype(float)
    assert_allclose(errors, np.diag(own.std_errors.uncompensated))
    group = FRAME[FRAME["kids"] == 2]
    means = {**np.exp(np.log(group[["x", *PRICES]]).mean()), **group[DEMOGRAPHICS].mean()}
    assert_allclose(fit.elasticities_by("kids")[2].budget, fit.elasticities(means).budget)


def test_utility_is_the_simulators_and_cost_inverts_it(fit, tmp_path):
    true = utility(np.log(FRAME["x"]), np.log(FRAME[PRICES]).values, FRAME[DEMOGRAPHICS].values)
    assert_allclose(fit.indirect_utility(), true, atol=0.02)
    write_record(tmp_path / "system.json", fit.system.to_record())
    system = DemandSystem.from_record(read_record(tmp_path / "system.json"))
    assert_allclose(system.cost(fit.indirect_utility(), FRAME.drop(columns="x")), FRAME["x"])


def test_errors_of_derived_numbers_match_draws_of_the_coefficients(fit):
    def numbers(fit):
        tables = [
            fit.separability(["a", "b"], ["kids"]).deviations,
            fit.equivalence_scales(["a", "b"], ["kids"], [{"kids": 2}]),
            fit.elasticities().table(),
        ]
        return pd.concat(tables)[["estimate", "std_error"]].to_numpy()

    # Small steps along each principal axis of the covariance: draws without sampling noise.
    variances, axes = np.linalg.eigh(fit.cov)
    centre, moves = numbers(fit), []
    for step in 1e-4 * (axes * np.sqrt(np.maximum(variances, 0))).T:
        system = replace(fit.system, coefficients=fit.system.coefficients + step.reshape(3, -1))
        moves.append((numbers(replace(fit, system=system)) - centre)[:, 0] / 1e-4)
    assert_allclose(centre[:, 1], np.linalg.norm(moves, axis=0), rtol=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"log_size": True}, {"demographics": ["kids", "age", "size"]}]
)
def test_ratios_and_scales_follow_their_definitions(options):
    frame = FRAME.assign(size=FRAME["size"] + FRAME["id"] % 2)
    fit = hs.quaids(frame, **MODEL | options, size="size")
    point = fit.means

    def with_more(kids, x=point["x"]):
        return spending(fit, point, kids=point["kids"] + kids, size=point["size"] + kids, x=x)

    by_child = (with_more(STEP) - with_more(-STEP))[:2]
    by_budget = (with_more(0, point["x"] + STEP) - with_more(0, point["x"] - STEP))[:2]
    expected = np.r_[by_child / by_budget, by_child.sum() / by_budget.sum()]
    found = fit.separability(["a", "b"], ["kids"])
    assert_allclose(found.ratios["estimate"], expected * point["size"] / point["x"], rtol=1e-5)
    assert found.tests["schwarz"].item() == pytest.approx(np.log(1100))
    scale = fit.equivalence_scales(["a", "b"], ["kids"]).set_index("kids").loc[2, "estimate"]
    couple, parents = with_more(-point["kids"]), with_more(2 - point["kids"], scale * point["x"])
    assert parents[:2].sum() == pytest.approx(couple[:2].sum(), rel=1e-10)


def families(seed, rows=1000, **options):
    frame = small_demand.families(seed, rows, **options)
    return hs.quaids(
        frame, shares=[*GOODS, "rest"], expenditure="x", demographics=["kids"], size="size"
    )


def test_the_separability_test_holds_its_size_and_has_power():
    def rejections(seeds, extra):
        tests = (families(s, extra=extra).separability(GOODS, ["kids"]).tests for s in seeds)
        return np.mean([test["p_value"].item() < 0.05 for test in tests])

    assert 0.02 < rejections(range(300), 0.0) < 0.085  # 5% within three Monte Carlo errors
    assert rejections(range(20), 0.02) > 0.9


def test_a_known_scale_is_recovered():
    scale = families(0, 20_000).equivalence_scales(GOODS, ["kids"]).iloc[0]
    assert abs(scale["estimate"] - 1.2) < 3 * scale["std_error"] < 0.01


def test_a_scale_that_does_not_exist_and_a_flat_engel_curve_are_reported():
    fit = families(0, slope=-0.4)
    scale = fit.equivalence_scales(GOODS, ["kids"], [{"kids": 30}]).iloc[0]
    assert not scale["solved"] and np.isnan(scale["estimate"])
    assert "does not clearly rise" in fit.separability(GOODS, ["kids"]).warnings[0]
    assert not families(0).separability(GOODS, ["kids"]).warnings
