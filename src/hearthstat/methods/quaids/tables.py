"""The tables of a demand system's sample, coefficients, tests and elasticities."""

from typing import Any

import pandas as pd

from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Cell, Layout, Table, across, estimates, grid, tabulated
from hearthstat.reporting.words import capitalised, chi_squares, errors_note, numbers, yes_no


def _model_with_truth(table: pd.DataFrame) -> str | None:
    known = table.loc[table["truth"].notna(), "model"] if "truth" in table else []
    return next(iter(known), None)


def closing_note(table: pd.DataFrame) -> str:
    model = _model_with_truth(table)
    if model and table["model"].nunique() > 1:
        return f"{errors_note()} The truth is for the sample of the model “{model}”."
    return errors_note()


def detailed(result: StudyResult, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first model, and of the others that are not `brief`."""
    return table[table["model"].isin([table["model"].iloc[0], *result.facts["detailed"]])]


def model_cells(
    table: pd.DataFrame, row: Any, column: Any, block: Any, decimals: Any
) -> list[Cell]:
    """Models differ in their samples, and so in their truths. Only the first is shown."""
    if "truth" in table:
        table = table.assign(truth=table["truth"].where(table["model"] == _model_with_truth(table)))
    return estimates(table, row, column, block, decimals)


def side_by_side(table: pd.DataFrame, stub: str, row: Any, block: Any, decimals: Any) -> Layout:
    """A column for each model."""
    return grid(model_cells(table, row, table["model"], block, decimals), stub, one_truth=True)


HYPOTHESES = {
    "homogeneity": "Homogeneity",
    "symmetry": "Symmetry, given homogeneity",
    "quadratic": "No quadratic term",
    "sargan": "Valid instruments (Sargan)",
    "exogeneity": "No need for instruments (Hausman)",
    "household_effects": "Same slopes as pooled (Hausman)",
    "purchase_frequency": "Same slopes without reweighting (Hausman)",
    "selection": "No selection effect",
}


def zeros(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["zeros"].drop(columns="model")
    names = {
        "rows": "Interviews with a zero (%)",
        "households": "Households that never buy (%)",
        "windows": "Runs of five waves with no purchase (%)",
        "purchase_frequency": "Mean purchase frequency (%)",
    }
    columns = {name: numbers(100 * table[key], 1) for key, name in names.items() if key in table}
    note = "Unweighted, in the whole data set."
    if "households" in table:
        note += " Zeros that vanish as waves accumulate come from infrequent purchase."
    layout = tabulated({"Good": table["good"].map(labels.heading)} | columns)
    return Table("zeros", "Zero spending", note, table, *layout, estimated=False)


def models(result: StudyResult) -> Table:
    table = result.frames["models"].set_index("model")
    dropped = result.frames.get("dropped", pd.DataFrame(columns=["model", "step", "dropped"]))
    rows: dict[str, Any] = {}
    for step, own in dropped.groupby("step", sort=False):
        counts = own.set_index("model")["dropped"].reindex(table.index, fill_value=0)
        table[f"dropped: {step}"] = counts
        rows[f"Rows dropped: {str(step).lower()}"] = numbers(counts, 0)
    rows |= {
        "Observations": numbers(table["nobs"], 0),
        "Clusters": numbers(table["clusters"], 0),
        "Constant of the price index": numbers(table["alpha0"]),
        "Iterations": numbers(table["iterations"], 0),
        "Converged": map(yes_no, table["converged"]),
    }
    note = "Each model's sample and iteration. In first differences an observation is a change."
    return Table(
        "models", "The models", note, table.reset_index(), *grid(across(table.index, rows))
    )


def _regressor(row: pd.Series, labels: Labels) -> str:
    if row["kind"] == "alpha":
        return labels.heading(row["regressor"]) if row["regressor"] else "Intercept"
    return {
        "gamma": f"Log price of {labels(row['regressor'])}",
        "beta": "Log expenditure (β)",
        "lambda": "Log expenditure squared (λ)",
        "selection": "Inverse Mills ratio",
    }[row["kind"]]


def coefficients(result: StudyResult, labels: Labels) -> Table:
    """Of the first model. The others are in estimates.csv."""
    terms, model = result.estimates(), next(iter(result.fits))
    terms = terms[terms["model"] == model]
    shown = 100 * terms.filter(["estimate", "std_error", "truth"])
    names = [_regressor(row, labels) for _, row in terms.iterrows()]
    note = (
        f"Of the model “{model}”, times 100: a column is a good's budget share in per cent. "
        f"The file estimates.csv has every model. {closing_note(terms)}"
    )
    layout = grid(estimates(shown, names, terms["good"], "", 2), heading=labels.heading)
    return Table("coefficients", "Coefficients of the budget shares", note, terms, *layout)


def tests(result: StudyResult) -> Table:
    table = result.frames["tests"]
    table = table[table["test"].isin(HYPOTHESES)]
    whole = table[table["good"] == ""]
    columns = {"Null hypothesis and model": whole["model"]} | chi_squares(whole)
    note = (
        "Tests on the whole system. A small p-value rejects the hypothesis. The CSV has each "
        "good's test too."
    )
    layout = tabulated(columns, whole["test"].map(HYPOTHESES))
    return Table("tests", "Specification tests", note, table, *layout)


def serial_correlation(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["tests"]
    table = table[~table["test"].isin(HYPOTHESES)].drop(columns="df")
    orders = {"m1": "First order (m1)", "m2": "Second order (m2)"}
    names = table["good"].map(labels.heading)
    statistics = numbers(table["statistic"], 2, p=table["p_value"])
    cells = map(Cell, names, table["model"], statistics, table["test"].map(orders))
    note = (
        "The statistics are standard normal with no serial correlation, and p-values are in "
        "brackets. A pooled model tests its residuals. A panel model tests their changes, in which "
        "uncorrelated errors give a negative m1 and no m2."
    )
    title = "Tests of serial correlation"
    return Table("serial_correlation", title, note, table, *grid(cells, "Good"))


def first_stage(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["first_stage"]
    columns = {
        "Instrumented term": table["term"].map(labels).map(capitalised),
        "Instruments": numbers(table["instruments"], 0),
        "Partial R²": numbers(table["partial_r2"]),
        "F": numbers(table["f"], 1),
        "Conditional F": numbers(table["conditional_f"], 1),
    }
    note = (
        "Robust F statistics of the excluded instruments. The conditional F, Sanderson and "
        "Windmeijer's, allows for the other instrumented terms; under 10 is weak."
    )
    layout = tabulated(columns, table["model"] * int(len(result.fits) > 1))
    return Table("first_stage", "Strength of the instruments", note, table, *layout)


def model_tables(result: StudyResult, labels: Labels) -> list[Table]:
    tables = [zeros(result, labels), models(result), coefficients(result, labels)]
    kinds = set(result.frames["tests"]["test"]) if "tests" in result.frames else set()
    if kinds & set(HYPOTHESES):
        tables.append(tests(result))
    if kinds - set(HYPOTHESES):
        tables.append(serial_correlation(result, labels))
    if "first_stage" in result.frames:
        tables.append(first_stage(result, labels))
    return tables


KINDS = {
    "shares": "Fitted share (%)",
    "budget": "Budget elasticity",
    "uncompensated": "Own-price elasticity, uncompensated",
    "compensated": "Own-price elasticity, compensated",
}
AT_MEANS = (
    "At the mean logs of expenditure and prices, the mean demographics and the fitted shares."
)


def _own(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["price"] == "") | (table["price"] == table["good"])]


def _summary(result: StudyResult, labels: Labels) -> Table:
    table = _own(result.frames["elasticities"])
    shown, shares = table.copy(), table["kind"] == "shares"
    shown.loc[shares, list(table.filter(["estimate", "std_error", "truth"]))] *= 100
    names, blocks = table["good"].map(labels.heading), table["kind"].map(KINDS)
    layout = side_by_side(shown, "Good", names, blocks, shares.map({True: 2, False: 3}))
    note = f"{AT_MEANS} {closing_note(table)}"
    return Table("elasticities", "Shares and elasticities", note, table, *layout)


def _prices(result: StudyResult, kind: str, labels: Labels) -> list[Table]:
    table = result.frames["elasticities"].query("kind == @kind")
    if table.empty:
        return []
    shown = detailed(result, table)
    blocks = "Model: " + shown["model"] if len(result.fits) > 1 else ""
    cells = model_cells(shown, shown["good"].map(labels.heading), shown["price"], blocks, 2)
    note = (
        "The per cent change in the quantity of the row's good when the price of the column's "
        f"rises by 1%. {AT_MEANS} {closing_note(shown)}"
    )
    title = f"{kind.capitalize()} price elasticities"
    layout = grid(cells, "Good", heading=labels.heading)
    return [Table(f"{kind}_elasticities", title, note, table, *layout)]


def _groups(result: StudyResult, labels: Labels) -> Table:
    table, column = result.frames["groups"], labels(result.facts["elasticities_by"])
    shown = _own(table[table["kind"].isin(["budget", "uncompensated"])])
    blocks = shown["kind"].map(KINDS) + f", where {column} is " + shown["group"]
    layout = side_by_side(shown, "Good", shown["good"].map(labels.heading), blocks, 3)
    note = f"At the means of each group. The CSV has any cross-price terms. {closing_note(table)}"
    return Table("elasticities_by_group", f"Elasticities by {column}", note, table, *layout)


def _behaviour(model: str, row: pd.Series) -> str:
    text = (
        f" {model}: all fitted shares are positive for {row['positive_shares']:.1%} of households"
    )
    if pd.isna(row.get("negativity")):
        return text + "."
    return (
        f"{text}; the Slutsky matrix is negative semidefinite for {row['negativity']:.1%}, "
        f"{'and is' if row['negativity_at_means'] else 'and is not'} at the means."
    )


def _households(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["households"]
    ranges = table[["percentile_10", "percentile_90"]].to_numpy()
    medians = numbers(table["percentile_50"], 2, between=ranges)
    names = table["good"].map(labels.heading)
    cells = map(Cell, names, table["model"], medians, table["kind"].map(KINDS))
    note = (
        "The median of the households' own elasticities, with the 10th and 90th percentiles in "
        "brackets."
    )
    for _, row in table.drop_duplicates("model").iterrows():
        note += _behaviour(row["model"], row)
    title = "Elasticities across households"
    return Table("household_elasticities", title, note, table, *grid(cells, "Good"))


def elasticity_tables(result: StudyResult, labels: Labels) -> list[Table]:
    tables = [_summary(result, labels)]
    for kind in ("uncompensated", "compensated"):
        tables += _prices(result, kind, labels)
    optional = {"groups": _groups, "households": _households}
    return tables + [make(result, labels) for key, make in optional.items() if key in result.frames]
