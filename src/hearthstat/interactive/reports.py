"""What each kind of result shows, as tables that have no format yet."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.inference.fit import Z_95, Fit
from hearthstat.methods.datasets import Provenance
from hearthstat.methods.findings import Basis, marked, usable
from hearthstat.methods.result import StudyResult
from hearthstat.notices import GRADES, Notice
from hearthstat.options import pick
from hearthstat.reporting.exhibits import Cell, Table, estimates, grid, stamped, tabulated
from hearthstat.reporting.words import (
    Number,
    chi_squares,
    decimals_for,
    error_decimals,
    from_key,
    number,
    numbers,
    parts,
)

IN_PARENTHESES = "Standard errors are in parentheses."
MARKED = ["reliable", "usable"]
NORMAL_TESTS = ("m1", "m2")
ELASTICITIES = {
    "shares": "Budget share",
    "budget": "Budget elasticity",
    "uncompensated": "Uncompensated own-price elasticity",
    "compensated": "Compensated own-price elasticity",
}
# The tables of a reform that carry its result. A notebook folds the others away.
REFORMS = {
    "totals": "Totals",
    "summary": "Totals",
    "households": "Households' gains, by family and income decile",
    "income": "Households' losses, by income decile",
    "spending": "Households' losses, by spending decile",
    "burdens": "Households' losses, by family and spending decile",
    "net": "Households' net gains",
}
FURTHER = {
    "people": "People's tax cuts",
    "regions": "Households' gains, by region",
    "inequality": "Inequality and progressivity",
    "children": "The baseline with the reform's treatment of children",
    "scales": "Equivalence scales implicit in the reform",
    "wives": "Married women",
    "marginal_rates": "Employees' marginal rates",
    "rates": "Rates and revenue, by good",
    "bands": "Revenue, by old rate",
}
MILLIONS_FROM = 1e9


class Report(NamedTuple):
    title: str
    facts: Sequence[dict[str, str]]  # each is a paragraph
    tables: Sequence[Table]
    warnings: Sequence[Notice]
    further: Sequence[Table] = ()  # those that a notebook folds away


def titled(title: str, result: Any) -> str:
    return stamped(title, result._data_kind)


def derived(fit: Fit, name: str) -> pd.DataFrame | None:
    """One of a model's own tables, which a stored fit may have from its study."""
    if (stored := getattr(fit, "_frames", None)) is not None:
        return stored.get(name)
    found = getattr(fit, name, None)
    return found() if callable(found) else found


def term_parts(fit: Fit, *needed: str) -> pd.DataFrame | None:
    """The fit's table with the parts of its terms' names, if they include those `needed`."""
    if (terms := derived(fit, "terms")) is None or not set(needed) <= set(terms.columns):
        return None
    terms = terms.set_index("term") if "term" in terms else terms
    return estimated_rows(fit).join(terms[list(needed)])


def _alone(fit: Fit) -> StudyResult:
    """A study of one fit, so that the same numbers are marked here as on the results page."""
    return StudyResult("", Provenance(fit._data_kind, ""), {fit.model: fit})


def estimated_rows(fit: Fit) -> pd.DataFrame:
    """By term: `estimate`, `std_error`, `lower`, `upper`, `reliable` and `usable`."""
    doubtful = []
    if (terms := derived(fit, "terms")) is not None and "reliable" in terms:
        doubtful = terms.get("term", terms.index)[~terms["reliable"].astype(bool)]
    table = fit.table().rename(columns={"lower_95": "lower", "upper_95": "upper"})
    table = table.assign(reliable=~table.index.isin(doubtful), usable=True, model=fit.model)
    return marked(_alone(fit), table.reset_index()).set_index("term")


def judged_elasticities(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """With `usable`. Shares and budget elasticities stand whatever the price effects are."""
    slopes = [term for term in fit.params.index if term.startswith("gamma.")]
    whole, rest = (usable(_alone(fit), Basis(fit.model, apart)) for apart in ((), slopes))
    return table.assign(usable=np.where(table["kind"].isin(["shares", "budget"]), rest, whole))


def with_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    margin = Z_95 * rows["std_error"]
    return rows.assign(lower=rows["estimate"] - margin, upper=rows["estimate"] + margin)


def decimals_by(rows: pd.DataFrame, key: Any) -> pd.Series:
    """Those that suit each group's errors, or its estimates where they have none."""
    scale = rows["std_error"].where(rows["std_error"] > 0)
    lacking = scale.groupby(key).transform("count") == 0
    return scale.mask(lacking, rows["estimate"].abs() / 10).groupby(key).transform(error_decimals)


def _table(name: str, title: str, note: str, data: pd.DataFrame, layout: Any) -> Table:
    return Table(name, title, note, data, *layout)


def named_tests(tests: pd.DataFrame) -> list[str]:
    """What a test is `of` is the user's name for a good or a term, and keeps its spelling."""
    names = (test if test in NORMAL_TESTS else from_key(test) for test in tests["test"])
    return [f"{name}, {of}" if of else name for name, of in zip(names, tests["of"], strict=True)]


def note_on_tests(tests: Iterable[str], designed: bool) -> str:
    normal = ["m1 and m2 are z statistics."] if set(tests) & set(NORMAL_TESTS) else []
    return " ".join([*normal, *(["The p-values allow for the design."] if designed else [])])


def _tests(fit: Fit) -> list[Table]:
    if (tests := fit.test_table()).empty:
        return []
    normal = tests["test"].isin(NORMAL_TESTS)
    sound = usable(_alone(fit), fit.model)
    columns = chi_squares(tests.assign(df=tests["df"].mask(normal), usable=sound))
    columns = {"Statistic" if k == "χ²" and normal.any() else k: v for k, v in columns.items()}
    note = note_on_tests(tests["test"], bool(np.isfinite(fit.degrees_of_freedom).any()))
    return [
        _table("tests", "Tests", note, tests, tabulated({"Test": named_tests(tests)} | columns))
    ]


def _coefficients(fit: Fit) -> Table:
    rows = estimated_rows(fit)
    places, posterior = decimals_by(rows, rows.index), "r_hat" in rows
    centre, spread = ("Median", "SD") if posterior else ("Estimate", "Std. error")
    columns: dict[str, Any] = {
        "Term": list(map(str, rows.index)),
        centre: numbers(rows["estimate"], places, **rows[MARKED]),
        spread: numbers(rows["std_error"], places),
    }
    if not posterior:
        ratio = "t" if np.isfinite(fit.degrees_of_freedom).any() else "z"
        columns[ratio] = numbers(rows["z"].where(np.isfinite(rows["z"])), 2)
        columns["p-value"] = numbers(rows["p_value"], is_p=True)
    columns["Lower 95%"], columns["Upper 95%"] = (
        numbers(rows[k], places) for k in ("lower", "upper")
    )
    if posterior:
        columns["Effective draws"] = numbers(rows["effective_draws"], 0)
        columns["R-hat"] = numbers(rows["r_hat"])
    return _table("estimates", "", "", rows, tabulated(columns))


def _reform_table(name: str, rows: pd.DataFrame) -> Table:
    large = rows["estimate"].abs().groupby(rows["measure"]).transform("max") >= MILLIONS_FROM
    shown = rows[["estimate", "std_error"]].div(np.where(large, 1e6, 1), axis=0)
    measures = rows["measure"].map(from_key) + np.where(large, " (millions)", "")
    sides = [rows["group"].astype(str), measures]
    if sides[0].nunique() <= 3 < sides[1].nunique():
        sides.reverse()
    places = decimals_by(shown, measures)
    cells = estimates(shown.join(rows[MARKED]), sides[0], sides[1], decimals=places)
    title = (REFORMS | FURTHER).get(name, f"Table '{name}'")
    rise = ", but a rise is a fraction" if (rows["measure"] == "rise").any() else ""
    note = f"Any shares and rates are in per cent{rise}. {IN_PARENTHESES}"
    return _table(name, title, note, rows, grid(cells))


def _fit(fit: Fit) -> Report:
    facts = [fit._facts()]
    if (terms := term_parts(fit, "table", "group", "measure")) is None:
        return Report(fit.model, facts, [_coefficients(fit), *_tests(fit)], fit.warnings)
    tables = [_reform_table(str(name), own) for name, own in terms.groupby("table", sort=False)]
    main, rest = ([own for own in tables if (own.name in REFORMS) is k] for k in (True, False))
    return Report(fit.model, facts, main, fit.warnings, rest)


def _comparison(compared: Any) -> Report:
    fits, labels = compared.fits, compared._labels
    tables = {name: estimated_rows(fit) for name, fit in fits.items()}
    every = pd.concat(tables.values())
    places = decimals_by(every.reset_index(drop=True), every.index.to_numpy())
    places = dict(zip(every.index, places, strict=True))
    by_term: dict[str, list[Cell]] = {term: [] for term in compared.terms}
    for name, rows in tables.items():
        rows = rows[rows.index.isin(compared.terms)]
        # A term keeps its own row until the end, since two may share a label.
        for cell in estimates(rows, rows.index, name, decimals=rows.index.map(places)):
            by_term[cell.row].append(cell)
    header, body = grid([cell for own in by_term.values() for cell in own], columns=list(fits))
    body = [[labels.get(term, str(term)), *rest] for term, *rest in body]

    cells, tests = list[Cell](), {name: fit.test_table() for name, fit in fits.items()}
    for name, fit in fits.items():
        cells.append(Cell("Observations", name, Number(fit.nobs, 0), "Fit"))
        if fit.loglike is not None:
            cells.append(Cell("Log likelihood", name, Number(fit.loglike, 2), "Fit"))
        for label, test in zip(named_tests(tests[name]), tests[name].itertuples(), strict=True):
            shown = Number(test.statistic, 2, p=test.p_value, usable=usable(_alone(fit), fit.model))
            cells.append(Cell(label, name, shown, "Tests"))
    cells += [Cell("Gravest warning", k, fit.grade or "none", "Fit") for k, fit in fits.items()]
    body += grid(cells, columns=list(fits))[1]
    made = [test for own in tests.values() for test in own["test"]]
    notes = [
        IN_PARENTHESES,
        "A posterior has its median and 95% interval." if "r_hat" in every else "",
        "Tests show χ², and the p-value in brackets." if made else "",
        note_on_tests(made, False),
    ]
    table = Table("estimates", "", " ".join(filter(None, notes)), compared.table(), header, body)
    facts = [
        {name: fit.model, "Standard errors": fit._errors_in_words}
        if name != fit.model
        else {f"Standard errors of {name}": fit._errors_in_words}
        for name, fit in fits.items()
    ]
    return Report("Comparison of fits", facts, [table], compared.warnings)


def own_elasticities(table: pd.DataFrame) -> pd.DataFrame:
    """Of `Elasticities.table`, the rows of no price or of the good's own."""
    return table[(table["price"].fillna("") == "") | (table["price"] == table["good"])]


def _elasticities(found: Any) -> Report:
    fit = found._fit
    rows = judged_elasticities(found.table(), fit)
    bare = found._errors is None  # These are the errors themselves.

    def table(title: str, note: str, own: pd.DataFrame, columns: pd.Series) -> Table:
        cells = estimates(own, own["good"].astype(str), columns, decimals=3)
        if bare:
            cells = [cell._replace(entry=parts(cell.entry)[0]) for cell in cells]
        note = note if bare else f"{note} {IN_PARENTHESES}".strip()
        return _table("elasticities", title, note, own, grid(cells, "Good"))

    own = own_elasticities(rows)
    tables = [table("", "", own, own["kind"].map(ELASTICITIES))]
    for kind, own in rows[rows["price"] != ""].groupby("kind", sort=False):
        note = "Of each row's good, in each column's price."
        tables.append(table(f"{from_key(kind)} price elasticities", note, own, own["price"]))
    facts = {"Model": fit.model} | pick(fit._facts(), ["Observations", "Standard errors"])
    if found.negativity is not None:
        facts["Negativity holds"] = "yes" if found.negativity else "no"
    title = "Standard errors of elasticities" if bare else "Elasticities"
    return Report(title, [facts], tables, fit.warnings)


def cohort_means(cohorts: Any) -> pd.DataFrame:
    """A row for each cohort, time and variable, with its `estimate` and sampling `std_error`."""
    means = cohorts.means.rename_axis(columns="variable").stack()
    cov = cohorts.sampling_cov[list(cohorts.means.columns)]
    variance = cov.to_numpy()[np.arange(len(cov)), np.arange(len(cov)) % cov.shape[1]]
    errors = pd.Series(np.sqrt(variance), cov.index)
    return pd.DataFrame({"estimate": means, "std_error": errors.reindex(means.index)}).reset_index()


def _cohorts(cohorts: Any) -> Report:
    defined, means = cohorts.definitions, cohort_means(cohorts).dropna(subset="estimate")
    columns = {"Cohort": defined.index} | {
        from_key(key): numbers(defined[key], 0)
        for key in ("first_age", "last_age", "waves", "mean_cell_size")
    }
    note = "Ages are those of the middle birth year."
    tables = [_table("cohorts", "", note, defined, tabulated(columns))]
    for variable, rows in means.sort_values("time", kind="stable").groupby("variable", sort=False):
        places = decimals_by(rows, rows["variable"])
        cells = estimates(rows, rows["time"].astype(str), rows["cohort"], decimals=places)
        note = "Sampling errors are in parentheses."
        layout = grid(cells, "Period", columns=list(defined.index))
        tables.append(_table("means", f"Means of {variable}", note, rows, layout))
    facts = {"Observations": number(cohorts.attrition["remaining"].iloc[-1], 0)}
    return Report("Cohort means", [facts], tables[:2], cohorts.warnings, tables[2:])


PENSIONS = {
    "mean": "Mean, in the units of earnings",
    "replacement_ratio": "Mean of the pension over the final wage",
    "gini": "Gini coefficient",
}
SCHEMES = {
    "final_wage": "Final wage",
    "earnings_based": "Earnings-based",
    "contribution_based": "Contribution-based",
}


def _pensions(found: Any) -> Report:
    rows = found.statistics[found.statistics["statistic"].isin(PENSIONS)]
    places = rows["estimate"].groupby(rows["statistic"]).transform(decimals_for)
    blocks = rows["statistic"].map(PENSIONS)
    cells = estimates(rows, rows["population"], rows["scheme"].map(SCHEMES), blocks, places)
    facts = {
        "Simulated workers": number(found.sizes.sum(), 0),
        "Retirement age": str(found.rules.retirement_age),
        "Standard errors": "of the simulation alone",
    }
    table = _table("pensions", "", IN_PARENTHESES, rows, grid(cells))
    return Report("Pensions", [facts], [table], found.warnings)


REPORTS: dict[str, Callable[[Any], Report]] = {
    "fit": _fit,
    "comparison": _comparison,
    "elasticities": _elasticities,
    "cohorts": _cohorts,
    "pensions": _pensions,
}


def report(result: Any) -> Report:
    """With the label of data that are not real, and the gravest warnings first."""
    found = REPORTS[result._layout](result)
    warnings = sorted(found.warnings, key=lambda own: GRADES.index(own.grade))
    return found._replace(title=titled(found.title, result), warnings=warnings)
