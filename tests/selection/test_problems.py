"""What can go wrong is named: in the result if there is one, and else in one clear error."""

import numpy as np
import pandas as pd
import pytest

import hearthstat as hs
from hearthstat.synthetic.small_selection import BUYS, IV, PANEL, SHARE, cross_section, panel


@pytest.fixture
def data():
    return cross_section(400, 0)


def warned(fit, *words):
    return any(all(word in warning for word in words) for warning in fit.warnings)


def fitted(data, formula=SHARE, purchase=BUYS, **options):
    return hs.panel_selection(formula, purchase, data, **PANEL | IV | options)


def test_perfect_prediction_blanks_only_the_terms_involved(data):
    data["rare"] = data["d"] & (data.index < 20)
    fit, without = hs.probit("d ~ x + z + rare", data), hs.probit("d ~ x + z", data[~data["rare"]])
    assert (
        warned(fit, "Perfect prediction", f"{data['rare'].sum()} rows", "rare")
        and not fit.converged
    )
    assert np.isnan(fit.std_errors["rare"])
    np.testing.assert_allclose(fit.table()[:3], without.table(), rtol=1e-5)


def test_complete_separation(data):
    fit = hs.probit("I(x > 0.1) ~ x + z", data)
    assert warned(fit, "Perfect prediction") and fit.std_errors.isna().all() and not fit.converged


def test_a_group_with_only_zeros_in_a_tobit(data):
    fit = hs.tobit("tobit ~ x + rare", data.assign(rare=(data["tobit"] == 0) & (data.index < 50)))
    assert warned(fit, "Perfect prediction", "rare") and not fit.converged


@pytest.mark.parametrize("second", ["d", "~d", "d & (x > -1)"])
def test_rho_on_the_boundary(data, second):
    fit = hs.biprobit("d ~ z", "other ~ z", data.assign(other=data.eval(second)))
    assert warned(fit, "ρ is on the boundary") and np.isnan(fit.std_errors["rho"])


def test_a_hurdle_that_every_row_clears_is_the_tobit(data):
    data.loc[(data["tobit"] == 0) & (data["x"] > -1), "tobit"] = 0.1
    fit, tobit = hs.p_tobit("tobit ~ x", "1", data), hs.tobit("tobit ~ x", data)
    assert warned(fit, "probability of purchase is on the boundary")
    np.testing.assert_allclose(fit.table().loc[tobit.params.index], tobit.table(), rtol=1e-5)


def test_no_exclusion_restriction(data):
    for method in ("ml", "two_step"):
        assert warned(
            hs.heckman("heckman ~ x + z", "d ~ I(x + z)", data, method=method), "No exclusion"
        )
    assert warned(hs.double_hurdle("double_hurdle ~ x + z", "z", data), "No exclusion")
    # Income is excluded, but total spending has already taken it as its instrument.
    assert warned(fitted(panel(300, 0), purchase="log_income"), "No exclusion")


def test_dropped_rows_and_columns_are_named(data):
    data = data.assign(w=1.0, income=np.exp(data["z"]), twice=2 * data["x"])
    data.loc[:2, "x"], data.loc[10, "income"], data.loc[11:12, "w"] = np.nan, 0, 0
    before = data.copy()
    fit = hs.probit("d ~ x + twice + log(income)", data, weight="w")
    assert fit.attrition["dropped"].tolist() == [0, 3, 1, 2] and fit.nobs == 394
    assert warned(fit, "Dropped 4 of 400", "Missing x (3)") and warned(fit, "collinear", "twice")
    assert list(fit.params.index) == ["Intercept", "x", "log(income)"]
    assert fit.predict(data).isna().sum() == 4 and data.equals(before)


@pytest.mark.parametrize("estimator", ["wooldridge", "all_pairs"])
class TestPanel:
    def test_waves_with_no_zeros_or_no_buyers(self, estimator):
        data = panel(400, 0, waves=4)
        data["share"] = np.select(
            [data["wave"] == 2, data["wave"] == 4], [data["share"] + 0.01, 0], data["share"]
        )
        fit = fitted(data, estimator=estimator)
        assert warned(fit, "No zeros in wave 2") and warned(fit, "No buyers in wave 4")
        assert fit.std_errors.notna().all() and not any("mills[2" in t for t in fit.params.index)

    def test_age_is_collinear_across_waves(self, estimator):
        data = panel(400, 0).eval("age = household % 40 + wave")
        fit = fitted(data, purchase=f"{BUYS} + age", estimator=estimator)
        assert warned(fit, "Chamberlain terms: effect.age[2], effect.age[3].") and fit.converged

    def test_perfect_prediction_in_a_first_step_marks_the_second(self, estimator):
        data = panel(400, 0)
        data["rare"] = np.where(data["wave"] == 3, data["share"] > 0, True) & (
            data["household"] < 60
        )
        fit = fitted(data, purchase=f"{BUYS} + rare", correlated="log_income", estimator=estimator)
        assert warned(fit, "First step", "wave 3", "Perfect prediction", "rare")
        assert not fit.converged and "Converged: NO" in fit.summary()

    def test_a_first_step_that_stops_early_leaves_no_errors(self, estimator, monkeypatch):
        monkeypatch.setattr("hearthstat.models.selection.likelihood.newton.MAX_STEPS", 0)
        monkeypatch.setattr("hearthstat.inference.optimise.FINISHING_ROUNDS", 1)
        fit = fitted(panel(400, 0), estimator=estimator)
        assert warned(fit, "First step", "stopped before") and not fit.converged
        assert fit.std_errors.isna().all() and np.isnan(fit.tests["selection"].p_value)

    def test_weak_instruments(self, estimator):
        data = panel(400, 0).assign(noise=np.random.default_rng(1).normal(size=1200))
        assert warned(
            fitted(data, instruments="noise", estimator=estimator), "Weak", "log_spending"
        )


def test_rho_on_the_boundary_in_a_pair():
    data = panel(400, 0)
    for name in ("share", "rainfall"):
        data.loc[data["wave"] == 2, name] = data.loc[data["wave"] == 1, name].to_numpy()
    fit = fitted(data)
    assert warned(fit, "waves 1 and 2", "ρ is on the boundary")
    assert fit.details["pairs"]["std_error"].isna().tolist() == [True, False, False]


def test_a_two_step_cross_section_inherits_its_probit(data):
    data["rare"] = data["d"] & (data.index < 20)
    for fit in (
        hs.heckman("heckman ~ x", "d ~ z + rare", data, method="two_step"),
        hs.blundell_meghir("blundell_meghir ~ x", "z + rare", data, method="two_step"),
    ):
        assert warned(fit, "First step", "Perfect prediction") and not fit.converged


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: hs.probit("d ~ xx", d), "no column 'xx'. Did you mean 'x'"),
        (lambda d: hs.probit("d ~ x +", d), "cannot use the formula"),
        (lambda d: hs.probit("d ~ logg(x)", d), "cannot use the formula"),
        (lambda d: hs.probit("x + z", d), "must have the form"),
        (lambda d: hs.probit(d, "d ~ x"), "`formula` must be text"),
        (lambda d: hs.probit("d ~ x", d.to_numpy()), "must be a DataFrame"),
        (lambda d: hs.probit("tobit ~ x", d), r"must be 0 or 1.*I\(tobit > 0\)"),
        (lambda d: hs.probit("d ~ x", d.assign(d="yes")), "must be one numeric column"),
        (lambda d: hs.probit("d ~ x", d[d["d"]]), "none of the .* are zero"),
        (lambda d: hs.probit("d ~ x", d[:0]), "no row is left"),
        (lambda d: hs.probit("d ~ x", d.assign(x=np.nan)), r"no row is left.*Missing x \(400\)"),
        (
            lambda d: hs.probit("d ~ x", d.assign(x=[*map(str, d["x"][1:]), "n/a"])),
            "'x' holds text",
        ),
        (lambda d: hs.probit("d ~ x", d, weight="z"), "'z' has .* negative"),
        (lambda d: hs.probit("d ~ x", d.assign(c=1), cluster="c"), "'c' has one value"),
        (lambda d: hs.probit("d ~ x", d, covariance="robus"), "Did you mean 'robust'"),
        (lambda d: hs.probit("d ~ x", d).predict(kind="odds"), "no kind of prediction"),
        (
            lambda d: hs.probit("d ~ g", d.assign(g=["a", "b"] * 200)).predict(
                pd.DataFrame({"g": ["c"]})
            ),
            "category",
        ),
        (lambda d: hs.tobit("x ~ z", d), "outcomes are negative"),
        (
            lambda d: hs.tobit("tobit ~ sigma", d.assign(sigma=d["x"])),
            "two terms are named 'sigma'",
        ),
        (lambda d: hs.tobit("tobit ~ I(2 * tobit)", d), "reproduce all"),
        (
            lambda d: hs.tobit("tobit ~ x", d.eval("tobit = 100 * tobit")).elasticities("x"),
            "between 0 and 1",
        ),
        (
            lambda d: hs.tobit("tobit ~ x + z", d, cluster="z").lr_test(hs.tobit("tobit ~ x", d)),
            "not χ²",
        ),
        (
            lambda d: hs.tobit("tobit ~ x", d, cluster="z").hausman(hs.tobit("tobit ~ x", d)),
            "same `cluster`",
        ),
        (lambda d: hs.biprobit("d ~ x", "d ~ z", d), "same outcome"),
        (lambda d: hs.p_tobit("p_tobit ~ x", "d ~ z", d), "regressors alone"),
        (
            lambda d: hs.blundell_meghir("p_tobit ~ x", "z", d, endogenous="x", instruments="z"),
            "two_step",
        ),
        (
            lambda _: fitted(pd.concat([panel(50, 0)] * 2)),
            "household 1 has more than one row for wave 1",
        ),
        (lambda _: fitted(panel(50, 0).query("wave == 1")), "seen in two waves"),
        (lambda _: fitted(panel(50, 0), purchase="log_spending"), "'log_spending' is endogenous"),
        (lambda _: fitted(panel(50, 0), instruments=()), "go together"),
        (lambda _: fitted(panel(300, 0), instruments="rural"), "not identified"),
        (
            lambda _: fitted(panel(50, 0), cluster="year"),
            "same household fall in different clusters of year",
        ),
        (lambda _: fitted(panel(50, 0), bootstrap=5), "20 or more"),
        (lambda _: fitted(panel(50, 0).assign(share=0.0)), "every outcome is zero"),
    ],
)
def test_bad_input_gets_one_clear_message(data, call, message):
    with pytest.raises(hs.HearthstatError, match=message):
        call(data)


def test_a_test_with_nothing_to_go_on_is_left_out(data):
    assert set(hs.p_tobit("p_constant ~ x", "1", data).tests) == {"heteroskedasticity"}
    assert set(hs.blundell_meghir("blundell_meghir ~ 1", "1", data).tests) == set()
    assert not hs.probit("d ~ I(x > 0)", data).tests
