"""Each family of estimators on a complex sample, with its design and without it."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hearthstat.data.cohorts import cohorts
from hearthstat.data.design import Design
from hearthstat.models.demand.quaids.model import quaids
from hearthstat.models.distribution.describe import describe
from hearthstat.models.earnings.process import earnings_process
from hearthstat.models.panel_gmm.model import difference_gmm
from hearthstat.models.policy.income_tax.model import income_tax
from hearthstat.models.policy.tax_reform.model import tax_reform
from hearthstat.models.selection.cross_section.censored import probit, tobit
from hearthstat.models.selection.panel.model import panel_selection
from hearthstat.models.timeseries.moving_average.model import ma_system
from hearthstat.synthetic import small_towns as towns
from hearthstat.validation.outcomes import SIZE, Outcomes, Record

Rng = np.random.Generator
DESIGN = Design(weight="weight", strata="stratum", cluster="town", fpc="towns")
PANEL: dict[str, Any] = {"id": "id", "time": "year"}
OF_INCOME = {  # which is log-normal
    "mean.income": np.exp(towns.LOG_MEDIAN + towns.LOG_SD**2 / 2),
    "median.income": np.exp(towns.LOG_MEDIAN),
    "gini.income": 2 * ndtr(towns.LOG_SD / np.sqrt(2)) - 1,
    "s80s20.income": ndtr(towns.LOG_SD - ndtri(0.8)) / ndtr(ndtri(0.2) - towns.LOG_SD),
    "poverty.income": ndtr(np.log(0.6) / towns.LOG_SD),
}
SHOCK = 0.3  # the standard deviation of a cohort's yearly shock


def _earners(income: Any) -> pd.DataFrame:
    return pd.DataFrame({"household": range(len(income)), "age": 40, "labour_income": income})


@cache
def _revenue_change() -> float:
    """Over a fine grid of the population's incomes."""
    grid = _earners(
        np.exp(towns.LOG_MEDIAN + towns.LOG_SD * ndtri((np.arange(50_000) + 0.5) / 50_000))
    )
    before, after = (
        income_tax(grid, system)["tax_due"].mean() for system in ("es-1998", "es-1999")
    )
    return float((after - before) * towns.TOWNS * towns.HOMES)


def _families(rng: Rng, design: Design | None) -> Outcomes:
    data, given = towns.survey(rng), dict[str, Any](design=design)
    names = [term.partition(".")[0] for term in OF_INCOME]
    yield from Record("Describe", describe(data, ["income"], names, **given)).terms(OF_INCOME)
    waves = describe(data, ["u"], time="year", **given)
    yield Record("Describe", waves).row("change of a mean", waves.changes().iloc[1], 0.0)
    yield Record("Describe", waves).test("no_change", waves.tests["no_change.mean.u"], SIZE)
    index = {"Intercept": 0.3, "x": 0.5, "sigma": 1.0}
    yield from Record("Probit", probit("d ~ x", data, **given)).terms(index)
    yield from Record("Tobit", tobit("censored ~ x", data, **given)).terms(index)
    fit = panel_selection(
        "lumpy ~ x",
        "z",
        data,
        **PANEL,
        estimator="wooldridge",
        effects="mundlak",
        correlated=["x"],
        **given,
    )
    yield from Record("Panel selection", fit).terms({"x": 0.5})
    demand = quaids(data, shares=["a", "b"], expenditure="spent", alpha0=0, **given)
    yield from Record("QUAIDS", demand).terms({"alpha.a": 0.3, "beta.a": 0.05, "lambda.a": -0.01})
    gmm = difference_gmm(data, "q", ["x"], None, ["x"], **PANEL, **given)
    yield from Record("Difference GMM", gmm).terms({"x": 0.5})
    process = earnings_process(data, "u", "id", "year", None, "permanent_transitory", **given)
    variances = [towns.TOWN + towns.HOME, towns.TOWN_YEAR + towns.OWN]
    yield from Record("Earnings", process).terms(
        dict(zip(process.params.index, variances, strict=True))
    )
    homes = data[data["visit"] == 0].reset_index(drop=True)
    homes = _earners(homes["income"]).join(homes[DESIGN._columns])
    reform = tax_reform(homes, weight="weight", **given)
    yield from Record("Tax reform", reform).terms({"totals.change.revenue": _revenue_change()})
    for waves_seen in (40, 160):
        yield from _time_series(rng, design, waves_seen)


def _time_series(rng: Rng, design: Design | None, waves: int) -> Outcomes:
    """Two cohorts' random walks, of which each wave sees 90 towns."""
    data = towns.survey(rng, drawn=3 * (waves + 2), entries=waves + 2)
    data = data[data["year"].between(2003, 2002 + waves)]
    walks = SHOCK * rng.standard_normal((waves, 2)).cumsum(axis=0)
    data["y"] = 3 * data["u"] + walks[data["year"] - 2003, data["id"] % 2]
    cells = cohorts(data, "year", "born", [(1950, 1950), (1960, 1960)], ["y"], design=design)
    fit = ma_system(cells.series, 0, difference=["y"], sampling_cov=cells.sampling_cov, starts=1)
    truth = {term: SHOCK**2 * term.startswith("var") for term in fit.params.index}
    yield from Record(f"Cohort time series, {waves} waves", fit).terms(truth)


def with_design(rng: Rng) -> Outcomes:
    return _families(rng, DESIGN)


def without_design(rng: Rng) -> Outcomes:
    return _families(rng, None)
