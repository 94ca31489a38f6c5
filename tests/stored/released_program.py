"""A program written against release 0.1. It uses every public function and result attribute.

`v1/program.json` holds what that release printed. Never edit either to make a test pass.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import hearthstat as hs

FIT = ["model", "params", "std_errors", "cov", "nobs", "loglike", "converged"]


def households(count=500, waves=5):
    """A synthetic panel with something for every estimator."""
    rng = np.random.default_rng(0)
    rows = count * waves
    home, wave = np.repeat(np.arange(count), waves), np.tile(np.arange(waves), count)
    effect, born = rng.normal(size=count)[home], rng.integers(1950, 1970, count)[home]
    x, z, u, v, e = rng.normal(size=(5, rows))
    data = pd.DataFrame({"id": home, "year": 2000 + wave, "born": born, "x": x, "z": z})
    data["age"], data["town"] = data.year - born, home % 60
    data["w"] = rng.uniform(1, 3, count)[home]
    data["region"] = np.array(["north", "south", "west"])[home % 3]
    data["d"] = (0.5 + 0.8 * z + 0.3 * x + v > 0) * 1
    data["e"] = (0.2 - 0.5 * x + 0.4 * v + e > 0) * 1
    data["y"] = data.d * np.maximum(0, 0.2 + 0.05 * x + 0.1 * u)
    data["wage"] = np.where(data.d == 1, 1 + 0.5 * x + 0.4 * v + u, np.nan)
    data["pay"] = 0.4 * effect + 0.02 * data.age + 0.3 * u
    data["kids"] = (wave >= rng.integers(1, 9, count)[home]) + rng.integers(0, 2, count)[home]
    data["size"], data["works"] = 2 + data.kids, (e > 0) * 1
    data["q"] = 5 + data.kids + effect + 0.5 * x + e
    data[["p_a", "p_b", "p_c"]] = np.exp(0.2 * rng.normal(size=(rows, 3)))
    data["spent"] = np.exp(7 + 0.3 * z + 0.2 * effect)
    relative = np.log(data.p_a / data.p_c)
    data["a"] = 0.3 + 0.02 * z + 0.04 * relative - 0.02 * data.kids + 0.02 * u
    data["b"] = 0.3 + 0.01 * z - 0.02 * data.kids + 0.02 * e
    data["c"] = 1 - data.a - data.b
    return data


def attributes(result, *names):
    return {name: getattr(result, name) for name in names}


def of_fit(fit, *names):
    assert isinstance(fit, hs.Fit) and isinstance(fit.warnings, list)
    assert all(isinstance(warning, str) for warning in fit.warnings)
    assert fit.model in fit.summary() and fit.model in repr(fit)
    return attributes(fit, *FIT, *names) | {"table": fit.table()}


def selection(data):
    first, amount = data[data.year == 2000], "y ~ x + region"
    fits = {
        "probit": hs.probit("d ~ z + poly(x, 2) + C(kids) + np.log(age)", first),
        "tobit": hs.tobit(amount, data, weight="w", cluster="town"),
        "biprobit": hs.biprobit("d ~ x + z", "e ~ x", first, covariance="robust"),
        "heckman": hs.heckman("wage ~ x", "d ~ x + z", first),
        "heckman_two_step": hs.heckman("wage ~ x", "d ~ x + z", first, method="two_step"),
        "p_tobit": hs.p_tobit(amount, "z", first, starts=3),
        "double_hurdle": hs.double_hurdle(amount, "z", first, correlated=False, starts=3),
        "blundell_meghir": hs.blundell_meghir(amount, "z", first, method="two_step"),
        "wooldridge": hs.panel_selection(
            "y ~ x", "z", data, id="id", time="year", estimator="wooldridge", effects="mundlak"
        ),
    }
    for name, fit in fits.items():
        yield name, of_fit(fit, "influence", "details") | {"tests": dict(fit.tests.items())}
        yield f"{name}.left", fit.attrition["remaining"].iloc[-1]
        yield f"{name}.predict", [fit.predict(), fit.predict(data.head(7))]
        yield f"{name}.effects", fit.marginal_effects()
    pairs = hs.panel_selection("y ~ x", "z", data[data.year < 2003], id="id", time="year")
    yield "all_pairs", of_fit(pairs, "details") | {"effects": pairs.marginal_effects()}
    small, large = hs.tobit("y ~ x", first), hs.tobit("y ~ x + z", first)
    yield "comparisons", [large.lr_test(small), large.hausman(small, ["x"])]
    yield "tobit.derived", [small.elasticities("x"), small.predict(kind="conditional")]


def demand(data):
    columns = {"shares": ["a", "b", "c"], "prices": ["p_a", "p_b", "p_c"], "expenditure": "spent"}
    fit = hs.quaids(data, **columns, demographics=["kids", "age"], size="size", cluster="town")
    yield "quaids", of_fit(fit, "tests", "first_stage", "clusters", "means")
    assert fit.iterations > 0 and fit.attrition["remaining"].iloc[-1] == len(data)
    found = fit.elasticities(at={"kids": 1})
    parts = ["shares", "budget", "uncompensated", "compensated", "negativity"]
    yield "elasticities", [attributes(found, *parts), found.std_errors.budget, found.table()]
    yield "elasticities_by", {key: e.budget for key, e in fit.elasticities_by("region").items()}
    yield "household_elasticities", fit.household_elasticities(std_errors=True)
    yield "utility", [fit.predict(), fit.cost(fit.indirect_utility(data.head()), data.head())]
    yield "separability", fit.separability(["a", "b"], ["kids"])[:3]
    yield "scales", fit.equivalence_scales(["a", "b"], ["kids"])
    yield "system", [fit.system.coefficients, fit.system.alpha0, fit.system.variables.goods]
    panel = {"id": "id", "time": "year"}
    within = hs.quaids(data, **columns, **panel, estimator="within", instruments=["z", "pay", "x"])
    yield "within", of_fit(within, "tests", "first_stage")

    persons = pd.DataFrame({"household": np.arange(300) // 2, "age": 30 + np.arange(300) % 45})
    persons["labour_income"] = 4e6 * np.random.default_rng(1).random(300)
    yield "income_tax", hs.income_tax(persons, "es-1999", uprate=1.1)
    tax = hs.tax_reform(persons.assign(w=100.0), "es-1998", "es-1999", weight="w")
    yield "tax_reform", of_fit(tax, "households", "defaults", "terms")
    table = tax.terms["table"].iloc[0]
    yield "tax_tables", [tax.by_group(table), tax.account(3), tax.budget_constraints()]
    spending = data[data.year == 2000].rename(columns={"id": "household"})
    rates = {"a": 0.07, "b": 0.16, "c": 0.16}
    vat = hs.vat_reform(tax, fit, spending, rates=rates, to_pesetas=3000)
    yield "vat_reform", of_fit(vat, "households") | {"summary": vat.by_group("summary")}


def panels(data):
    panel = {"id": "id", "time": "year"}
    gmm = hs.difference_gmm(data, "q", ["L1.q", "x"], {"q": (2, None)}, ["x"], **panel)
    tests = ["sargan", "hansen", "m1", "m2", "first_stage_f", "n_units", "n_instruments"]
    yield "difference_gmm", of_fit(gmm, *tests) | {"left": gmm.attrition["remaining"].iloc[-1]}
    options = {"births": {"count": "kids"}, "leads": 1, "lags": 1, "prices": {"q": "p_a"}}
    fit = hs.frisch(data, ["q"], **panel, **options, controls=["x"], weight="w")
    yield "frisch", of_fit(fit, "terms", "births") | {"own": of_fit(fit.equations["q"])}
    yield "frisch.derived", [fit.event_path(), fit.elasticities(), fit.joint_tests()]
    yield "frisch.tables", [fit.diagnostics(), fit.transitions("works", 1)]
    yield "frisch.status", fit.status_shares("works", 1)
    fit = hs.earnings_process(
        data, "pay", "id", "year", "age", "permanent_transitory", by="region", controls=["x"]
    )
    more = ["people", "entry_age", "moments", "age_profile", "group_test", "fit_test"]
    yield "earnings", of_fit(fit, *more, "sum_of_squares")
    yield "earnings.parts", [of_fit(fit.groups["west"]), of_fit(fit.first_stages["north"])]
    group = {"entry_age": 25, "process": fit.params.to_dict(), "wage_growth": 0.02}
    found = hs.pensions({"all": group | {"mean_wage": 30, "mean_wage_age": 40}}, workers=100)
    yield "pensions", attributes(found, "workers", "statistics", "dominance", "warnings")


def time_series(data):
    bands = [(1950, 1959), (1960, 1969)]
    cells = hs.cohorts(data, "year", "born", bands, ["pay", "q"], "w", age_degree=1, controls=["x"])
    parts = attributes(cells, "means", "counts", "series", "sampling_cov", "definitions")
    yield "cohorts", parts | {"volatility": cells.volatility(), "warnings": cells.warnings}
    shocks = np.random.default_rng(2).normal(size=(121, 4))
    common = shocks[1:, :1] + 0.5 * shocks[:-1, :1]
    series = pd.DataFrame(common + shocks[1:, 1:], range(1900, 2020), ["c", "y", "h"])
    shared = ["values_used", "starts", "terms", "draws"]
    fit = hs.dynamic_index(series, 1, 1, starts=2, trend=0)
    yield "dynamic_index", of_fit(fit, *shared) | {"drawn": fit.simulate(1)}
    yield "index.derived", [fit.impulse_responses(5), fit.smoothed_factors()]
    yield "index.tables", [fit.variance_explained(), fit.factor_roots(), fit.starts_at_best > 0]
    fit = hs.ma_system(series[["c", "y"]], 1, incomes=["y"], starts=2, trend=0)
    yield "ma_system", of_fit(fit, *shared) | {"drawn": fit.simulate(1)}
    yield "ma.derived", [fit.multipliers(), fit.impulse_responses(), fit.smoothed_shocks()]
    yield "ma.tests", fit.euler_tests()


def others(data):
    yield "inequality", [hs.gini(data.spent, data.w), hs.lorenz(data.spent, at=[0.2, 0.9])]
    with tempfile.TemporaryDirectory() as folder:
        data.head().to_csv(path := Path(folder) / "a.csv", index=False)
        yield "read_table", hs.read_table(path, columns=["id", "x", "region"])
    params = pd.Series([1.0, 2.0], ["a", "b"])
    cov = pd.DataFrame(np.eye(2), params.index, params.index)
    own = {"model": "Mine", "nobs": 9, "converged": True, "warnings": ["Mind this."]}
    large = hs.Fit(params=params, cov=cov, loglike=-1.0, **own)
    small = hs.Fit(params=params[:1], cov=cov.iloc[:1, :1], loglike=-3.0, **own)
    yield "Fit", of_fit(large, "warnings") | {"test": large.lr_test(small)}
    yield "HearthstatError", issubclass(hs.HearthstatError, ValueError)


def plain(value):
    """As JSON. Of a long table, only its size and some rows and columns spread over it."""
    if isinstance(value, pd.DataFrame):
        wide = value.iloc[:: max(1, len(value) // 4), :: max(1, value.shape[1] // 8)]
        columns = {str(name): plain(column.tolist()) for name, column in wide.items()}
        return {"rows": len(value), "index": list(map(str, wide.index)), "columns": columns}
    if isinstance(value, pd.Series):
        return plain(value.to_frame("values"))
    if hasattr(value, "_asdict"):
        return plain(value._asdict()) | {"as a tuple": plain(tuple(value))}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    return value if isinstance(value, bool | int | float) else str(value)


PARTS = {part.__name__: part for part in (selection, demand, panels, time_series, others)}


def output(part):
    return plain(dict(PARTS[part](households())))


if __name__ == "__main__":
    json.dump({part: output(part) for part in PARTS}, sys.stdout)
