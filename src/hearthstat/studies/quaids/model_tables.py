"""The tables that describe a demand system's sample, coefficients and specification tests."""

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import ABSENT, number, p_value
from hearthstat.studies.presentation import Labels
from hearthstat.studies.quaids.layout import ERRORS, matrices, side_by_side, truth_note
from hearthstat.studies.result import StudyResult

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


def goods_of(result: StudyResult) -> list[str]:
    return list(next(iter(result.facts["options"].values()))["shares"])


def zeros(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["zeros"].drop(columns="model")
    names = {
        "rows": "Interviews with none (%)",
        "households": "Households that never buy (%)",
        "windows": "Runs of five waves with none (%)",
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
        ["Converged", *("yes" if done else "NO" for done in table["converged"])],
    ]
    note = "Each model's sample and iteration. In first differences an observation is a change."
    return Table("models", "The models", note, table.reset_index(), ["", *table.index], rows)


def _regressor(row: pd.Series, labels: Labels) -> str:
    if row["kind"] == "alpha":
        return labels.heading(row["regressor"]) if row["regressor"] else "Constant"
    return {
        "gamma": f"Log price of {labels(row['regressor'])}",
        "beta": "Log expenditure (β)",
        "lambda": "Its square (λ)",
        "selection": "Inverse Mills ratio",
    }[row["kind"]]


def coefficients(result: StudyResult, labels: Labels) -> Table:
    """Of the first model. The others are in estimates.csv."""
    terms, goods, model = result.estimates(), goods_of(result), next(iter(result.fits))
    terms = terms[terms["model"] == model]
    numbers = [key for key in ("estimate", "std_error", "truth") if key in terms]
    shown = terms.assign(
        row=terms["kind"] + terms["regressor"],
        label=[_regressor(row, labels) for _, row in terms.iterrows()],
        **{key: 100 * terms[key] for key in numbers},
    )
    note = (
        f"Of the model '{model}', times 100: a column is a good's budget share in per cent. "
        f"{ERRORS} The file estimates.csv has every model."
    )
    header, rows = ["", *map(labels.heading, goods)], matrices(shown, "row", "good", goods, 2)
    return Table("coefficients", "Coefficients", note + truth_note(terms), terms, header, rows)


def chi_squared_cell(row: pd.Series) -> str:
    if pd.isna(row["statistic"]):
        return ABSENT
    return f"{number(row['statistic'], 1)} ({row['df']}) [{p_value(row['p_value'])}]"


def tests(result: StudyResult) -> Table:
    table = result.frames["tests"]
    table = table[table["test"].isin(HYPOTHESES)]
    shown = table[table["good"] == ""].assign(block="", label=table["test"].map(HYPOTHESES))
    note = (
        "χ² statistics for the whole system, with degrees of freedom in parentheses and p-values "
        "in brackets. The CSV file has each good's test too."
    )
    layout = side_by_side(shown, chi_squared_cell, "Null hypothesis")
    return Table("tests", "Specification tests", note, table, *layout)


def serial_correlation(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["tests"]
    table = table[~table["test"].isin(HYPOTHESES)].drop(columns="df")
    blocks = table["test"].map({"m1": "First order (m1)", "m2": "Second order (m2)"})
    shown = table.assign(block=blocks, label=table["good"].map(labels.heading))
    note = (
        "Standard normal with no serial correlation. A pooled model tests its residuals. A panel "
        "model tests their changes, in which uncorrelated errors give a negative m1 and no m2."
    )
    layout = side_by_side(shown, lambda row: number(row["statistic"], 2), "Good")
    return Table("serial_correlation", "Serial correlation", note, table, *layout)


def first_stage(result: StudyResult, labels: Labels) -> Table:
    table, rows = result.frames["first_stage"], list[list[str]]()
    for model, own in table.groupby("model", sort=False):
        rows += [[str(model)]] * (len(result.fits) > 1)
        for _, row in own.iterrows():
            name, strength = (
                labels(row["term"]),
                (number(row[k], 1) for k in ("f", "conditional_f")),
            )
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
