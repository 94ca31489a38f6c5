"""The tables that describe a demand system's sample, coefficients and specification tests."""

import pandas as pd

from hearthstat.methods.presentation import Labels
from hearthstat.methods.quaids.layout import closing_note
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, estimates, grid
from hearthstat.reporting.numbers import TEST_HEADER, chi_squared, number, with_p_value, yes_no
from hearthstat.reporting.words import capitalised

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
    shown = [key for key in names if key in table]
    rows = [
        [labels.heading(row["good"]), *(number(100 * row[key], 1) for key in shown)]
        for _, row in table.iterrows()
    ]
    note = "Unweighted, in the whole data set."
    if "households" in table:
        note += " Zeros that vanish as waves accumulate come from infrequent purchase."
    header = ["Good", *(names[key] for key in shown)]
    return Table("zeros", "Zero spending", note, table, header, rows, estimated=False)


def models(result: StudyResult) -> Table:
    table = result.frames["models"].set_index("model")
    dropped = result.frames.get("dropped", pd.DataFrame(columns=["model", "step", "dropped"]))
    rows = []
    for step, own in dropped.groupby("step", sort=False):
        counts = own.set_index("model")["dropped"].reindex(table.index, fill_value=0)
        table[f"dropped: {step}"] = counts
        rows.append([f"Rows dropped: {str(step).lower()}", *(f"{n:,}" for n in counts)])
    rows += [
        ["Observations", *(f"{n:,}" for n in table["nobs"])],
        ["Clusters", *(f"{n:,}" for n in table["clusters"])],
        ["Constant of the price index", *map(number, table["alpha0"])],
        ["Iterations", *map(str, table["iterations"])],
        ["Converged", *map(yes_no, table["converged"])],
    ]
    note = "Each model's sample and iteration. In first differences an observation is a change."
    return Table("models", "The models", note, table.reset_index(), ["", *table.index], rows)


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
    table, rows = result.frames["tests"], list[list[str]]()
    table = table[table["test"].isin(HYPOTHESES)]
    for test, own in table[table["good"] == ""].groupby("test", sort=False):
        rows.append([HYPOTHESES[test]])
        rows += [[r.model, *chi_squared(r.statistic, r.df, r.p_value)] for r in own.itertuples()]
    note = (
        "Tests on the whole system. A small p-value rejects the hypothesis. The CSV has each "
        "good's test too."
    )
    header = ["Null hypothesis and model", *TEST_HEADER]
    return Table("tests", "Specification tests", note, table, header, rows)


def serial_correlation(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["tests"]
    table = table[~table["test"].isin(HYPOTHESES)].drop(columns="df")
    orders = {"m1": "First order (m1)", "m2": "Second order (m2)"}
    cells = [
        Cell(labels.heading(r.good), r.model, with_p_value(r.statistic, r.p_value), orders[r.test])
        for r in table.itertuples()
    ]
    note = (
        "The statistics are standard normal with no serial correlation, and p-values are in "
        "brackets. A pooled model tests its residuals. A panel model tests their changes, in which "
        "uncorrelated errors give a negative m1 and no m2."
    )
    title = "Tests of serial correlation"
    return Table("serial_correlation", title, note, table, *grid(cells, "Good"))


def first_stage(result: StudyResult, labels: Labels) -> Table:
    table, rows = result.frames["first_stage"], list[list[str]]()
    for model, own in table.groupby("model", sort=False):
        rows += [[str(model)]] * (len(result.fits) > 1)
        for _, row in own.iterrows():
            name = capitalised(labels(row["term"]))
            strength = (number(row[key], 1) for key in ("f", "conditional_f"))
            rows.append([name, str(row["instruments"]), number(row["partial_r2"]), *strength])
    note = (
        "Robust F statistics of the excluded instruments. The conditional F, Sanderson and "
        "Windmeijer's, allows for the other instrumented terms; under 10 is weak."
    )
    header = ["Instrumented term", "Instruments", "Partial R²", "F", "Conditional F"]
    return Table("first_stage", "Strength of the instruments", note, table, header, rows)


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
