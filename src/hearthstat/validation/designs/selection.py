"""Zeros in spending."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from hearthstat.models.selection.cross_section.censored import biprobit, heckman, probit, tobit
from hearthstat.models.selection.cross_section.infrequent import (
    blundell_meghir,
    double_hurdle,
    p_tobit,
)
from hearthstat.models.selection.panel.model import panel_selection
from hearthstat.models.selection.result import SelectionFit
from hearthstat.synthetic import ecpf_clothing
from hearthstat.synthetic import small_selection as known
from hearthstat.synthetic.small_selection import AMOUNT, PURCHASE, SIGMA, cross_section
from hearthstat.validation.outcomes import POWER, SIZE, Outcomes, Record

Rng = np.random.Generator
ROWS, RHO, GATE = 2000, 0.4, "x + z"


def _purchase(prefix: str = "") -> dict[str, float]:
    return {prefix + k: b for k, b in zip(["Intercept", "x", "z"], PURCHASE, strict=True)}


def _truth(rho: float = 0.0, level: float = 0.0) -> dict[str, float]:
    """Of every model of an amount, under the names that any of them uses."""
    amount = {"Intercept": AMOUNT[0] + level, "x": AMOUNT[1], "sigma": SIGMA, "rho": rho}
    return amount | {"mills": rho * SIGMA} | _purchase("purchase.") | _purchase("selection.")


def _both(rho: float) -> dict[str, float]:
    latent = {"positive.Intercept": AMOUNT[0] / SIGMA, "positive.x": AMOUNT[1] / SIGMA}
    return _purchase("d.") | latent | {"rho": rho}


def _tests(model: str, fit: SelectionFit, kind: str, *names: str) -> Outcomes:
    """A fit that did not converge has no tests."""
    record = Record(model, fit)
    return (record.test(name, fit.tests[name], kind) for name in names if name in fit.tests)


def _checked(model: str, fit: SelectionFit, truth: dict[str, float], *nulls: str) -> Outcomes:
    yield from Record(model, fit).terms(truth)
    yield from _tests(model, fit, SIZE, *nulls)


def binary_choice(rng: Rng) -> Outcomes:
    plain, linked = cross_section(ROWS, rng), cross_section(ROWS, rng, RHO)
    fit = probit(f"d ~ {GATE}", plain)
    yield from _checked("Probit", fit, _purchase(), "normality")
    record, index = Record("Probit", fit), PURCHASE[0] + plain[["x", "z"]] @ PURCHASE[1:]
    effect = PURCHASE[1] * norm.pdf(index).mean()
    yield record.row("marginal effect of x", fit.marginal_effects().loc["x"], effect)
    yield record.test("likelihood ratio", probit(f"d ~ {GATE} + x:z", plain).lr_test(fit), SIZE)
    bent = probit(f"d ~ {GATE}", cross_section(ROWS, rng, skew=0.15))
    yield from _tests("Probit", bent, POWER, "normality")
    yield record.test("likelihood ratio", fit.lr_test(probit("d ~ z", plain)), POWER)
    name, formulas = "Bivariate probit", (f"d ~ {GATE}", "positive ~ x")
    joint = biprobit(*formulas, linked)
    yield from _checked(name, joint, _both(RHO))
    yield from _tests(name, joint, POWER, "kiefer")
    yield from _tests(name, biprobit(*formulas, plain), SIZE, "kiefer")


def censoring(rng: Rng) -> Outcomes:
    linked, uneven = cross_section(ROWS, rng, RHO), cross_section(ROWS, rng, uneven=0.08)
    fit = tobit("tobit ~ x", linked)
    yield from _checked("Tobit", fit, _truth(), "heteroskedasticity")
    effect = AMOUNT[1] * norm.cdf((AMOUNT[0] + AMOUNT[1] * linked["x"]) / SIGMA).mean()
    yield Record("Tobit", fit).row("marginal effect of x", fit.marginal_effects().loc["x"], effect)
    yield from _tests("Tobit", tobit("tobit ~ x", uneven), POWER, "heteroskedasticity")
    formulas = "heckman ~ x", f"d ~ {GATE}"
    yield from _checked("Heckman", heckman(*formulas, linked), _truth(RHO), "heteroskedasticity")
    yield from _tests("Heckman", heckman(*formulas, uneven), POWER, "heteroskedasticity")
    fit = heckman(*formulas, linked, method="two_step")
    yield from _checked("Heckman, two steps", fit, _truth(RHO))


def hurdles(rng: Rng) -> Outcomes:
    plain, linked = cross_section(ROWS, rng), cross_section(ROWS, rng, RHO)
    flawed = cross_section(ROWS // 2, rng, RHO, uneven=0.1)
    for name, estimator in [("Double hurdle", double_hurdle), ("p-Tobit", p_tobit)]:
        model, tests = (f"{estimator.__name__} ~ x", GATE), ("heteroskedasticity", "independence")
        yield from _checked(name, estimator(*model, plain, starts=1), _truth(), *tests)
        yield from _tests(name, estimator(*model, flawed, starts=1), POWER, *tests)
        fit = estimator(*model, linked, correlated=True, starts=1)
        yield from _checked(f"{name}, correlated", fit, _truth(RHO))
    fit = p_tobit("p_constant ~ x", "1", plain, starts=1)
    yield from _checked("p-Tobit, constant probability", fit, _truth())


def infrequency(rng: Rng) -> Outcomes:
    name, model = "Blundell-Meghir", ("blundell_meghir ~ x", GATE)
    fit = blundell_meghir(*model, cross_section(ROWS, rng))
    yield from _checked(name, fit, _truth(level=8), "heteroskedasticity", "independence")
    flawed = blundell_meghir(*model, cross_section(ROWS, rng, RHO, uneven=0.08))
    yield from _tests(name, flawed, POWER, "heteroskedasticity", "independence")
    name, model = "Blundell-Meghir, instrumented", ("share ~ log_spending", "income + z")
    iv: dict[str, Any] = {"method": "two_step", "endogenous": "log_spending"}
    shares, outside = known.budget_shares(ROWS, rng), ["income", "wealth"]
    fit = blundell_meghir(*model, shares, **iv, instruments=outside)
    slopes = {"Intercept": known.MEAN_SHARE, "log_spending": known.SHARE_SLOPE}
    yield from _checked(name, fit, slopes, "hansen")
    yield from _tests(name, fit, POWER, "relevance.log_spending")
    record, elasticity = Record(name, fit), 1 + known.SHARE_SLOPE / known.MEAN_SHARE
    yield record.row("expenditure elasticity", fit.elasticities("log_spending").iloc[0], elasticity)
    naive = blundell_meghir(*model, shares, method="two_step")
    yield record.test("hausman", fit.hausman(naive), POWER)
    fewer = blundell_meghir(*model, shares, **iv, instruments="wealth")
    yield record.test("hausman", fit.hausman(fewer), SIZE)
    idle = blundell_meghir(*model, shares.assign(idle=rng.random(ROWS)), **iv, instruments="idle")
    yield from _tests(name, idle, SIZE, "relevance.log_spending")
    wrong = blundell_meghir(
        *model, known.budget_shares(ROWS, rng, 0.002), **iv, instruments=outside
    )
    yield from _tests(name, wrong, POWER, "hansen")


def survey_design(rng: Rng) -> Outcomes:
    rows, size = 3000, 6
    data = cross_section(rows, rng, cluster_size=size)
    data = data.assign(area=np.arange(rows) // size, weight=rng.uniform(0.5, 2, rows))
    design: dict[str, Any] = {"weight": "weight", "cluster": "area"}
    yield from _checked("Probit", probit(f"d ~ {GATE}", data, **design), _purchase(), "normality")
    fit = biprobit(f"d ~ {GATE}", "positive ~ x", data, **design)
    yield from _checked("Bivariate probit", fit, _both(0.0), "kiefer")
    yield from _checked("Tobit", tobit("tobit ~ x", data, **design), _truth(), "heteroskedasticity")
    fit = heckman("heckman ~ x", f"d ~ {GATE}", data, method="two_step", **design)
    yield from _checked("Heckman, two steps", fit, _truth())
    fit = double_hurdle("double_hurdle ~ x", GATE, data, starts=1, **design)
    yield from _checked("Double hurdle", fit, _truth(), "independence")


def _panel_fit(data: pd.DataFrame, estimator: str, **options: Any) -> SelectionFit:
    formula, options = f"share ~ {' + '.join(ecpf_clothing.SLOPES)}", known.PANEL | options
    gate = "log_income + children_0_4 + rainfall"
    options |= {"correlated": ["log_income", "children_0_4"], "estimator": estimator}
    return panel_selection(formula, gate, data, **known.IV, **options)


def panels(rng: Rng) -> Outcomes:
    households, slopes = 4000, ecpf_clothing.SLOPES
    flawed = known.panel(households, rng, dropout=0.05, selection=2.0)
    sound = known.panel(households, rng, dropout=0.05, selection=0.0, effects=0.0)
    means = _panel_fit(sound, "time_aggregated")
    yield from _checked("Time-aggregated", means, slopes)
    for name, estimator in [("Wooldridge", "wooldridge"), ("All pairs", "all_pairs")]:
        fit, null = (_panel_fit(data, estimator, effects="mundlak") for data in (flawed, sound))
        yield from _checked(name, fit, slopes)
        yield from _tests(name, fit, POWER, "selection", "correlated_effects")
        yield from _tests(name, null, SIZE, "selection", "correlated_effects")
        yield Record(name, null).test("hausman", null.hausman(means), SIZE)
    yield Record(name, fit).test(
        "hausman", fit.hausman(_panel_fit(flawed, "time_aggregated")), POWER
    )


def thesis_panel(rng: Rng) -> Outcomes:
    data = known.panel(ecpf_clothing.HOUSEHOLDS, rng, 8, selection=0.0)
    variants: dict[str, dict[str, Any]] = {
        "Wooldridge, Chamberlain": {},
        "Wooldridge, Chamberlain, debiased": {"debias": True},
        "Wooldridge, Mundlak": {"effects": "mundlak"},
    }
    for name, options in variants.items():
        fit = _panel_fit(data, "wooldridge", **options)
        yield from _checked(name, fit, ecpf_clothing.SLOPES, "selection")
