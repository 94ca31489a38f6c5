"""The tables that set the models' estimates side by side."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import ABSENT, decimals_for, number, with_error
from hearthstat.studies.infrequent_purchase.spec import BIPROBIT, MODELS, PANEL
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult

WIDEST = 5  # models in one table, so that it fits a page
ANCILLARY = {"sigma": "σ", "rho": "ρ", "mills": "Inverse Mills ratio"}
PREDICTIONS = {
    "mean": "the mean outcome",
    "latent": "the outcome before selection",
    "probability": "the probability of a purchase",
    "both": "the probability of buying both",
}


class Heading(NamedTuple):
    name: str
    title: str
    note: str


def row_labels(rows: pd.DataFrame, labels: Labels) -> list[str]:
    return [
        ANCILLARY.get(variable, labels.heading(variable)) + (f": {category}" if category else "")
        for variable, category in zip(rows["variable"], rows["category"], strict=True)
    ]


def errors_note(result: StudyResult, labels: Labels) -> str:
    study = result.facts
    kind = f"clustered by {labels(study['cluster'])}" if study["cluster"] else study["covariance"]
    note = f"Standard errors, in parentheses, are {kind} and carry any first step."
    if kind == "classical" and "blundell_meghir_two_step" in study["models"]:
        note += " Those of the two-step Blundell-Meghir estimator are robust."
    if "bootstrap" in study:
        note += f" Those of the panel models come from {study['bootstrap']} bootstrap draws."
    return note + " Estimates use the sampling weights." * study["weighted"]


def _cells(rows: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """One term's row. The smallest error in it gets two significant figures."""
    decimals = decimals_for(pd.Series([rows["std_error"].min()]), 2)
    cells = {
        row.column: with_error(row.estimate, row.std_error, decimals) for row in rows.itertuples()
    }
    truth = [number(rows["truth"].max(), decimals)] if "truth" in rows else []
    return [*truth, *(cells.get(column, ABSENT) for column in columns)]


def _footer(result: StudyResult, models: Sequence[str], skipped: int) -> list[list[str]]:
    fits, blank = [result.fits[name] for name in models], [""] * skipped
    rows = [["Observations", *blank, *(f"{fit.nobs:,}" for fit in fits)]]
    if any(fit.loglike is not None for fit in fits):
        cells = [ABSENT if fit.loglike is None else number(fit.loglike, 1) for fit in fits]
        rows.append(["Log likelihood", *blank, *cells])
    return rows


def side_by_side(
    heading: Heading,
    data: pd.DataFrame,
    names: Sequence[str],
    result: StudyResult,
    by: str = "model",
    footer: bool = False,
) -> Iterator[Table]:
    """Rows named by `names` and a column for each value of `by`, in as many tables as it takes."""
    data = data.drop(columns=["truth"] if "truth" in data and data["truth"].isna().all() else [])
    shown, every = data.assign(label=names, column=data[by]), list(data[by].unique())
    for page, start in enumerate(range(0, len(every), WIDEST), 1):
        columns = every[start : start + WIDEST]
        part = shown[shown["column"].isin(columns)]
        rows = [
            [str(label), *_cells(group, columns)]
            for label, group in part.groupby("label", sort=False)
        ]
        rows += _footer(result, columns, "truth" in data) if footer else []
        marked = [
            c + " (not converged)" * (by == "model" and not result.fits[c].converged)
            for c in columns
        ]
        name, title = (
            heading[:2] if page == 1 else (f"{heading.name}_{page}", f"{heading.title}, continued")
        )
        yield Table(
            name,
            title,
            heading.note,
            data.loc[part.index],
            ["", *["Truth"] * ("truth" in data), *marked],
            rows,
        )


def coefficient_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    estimates, errors = result.estimates(), errors_note(result, labels)
    single, joint = (
        estimates[estimates["model"] != BIPROBIT],
        estimates[estimates["model"] == BIPROBIT],
    )
    amounts = single[single["equation"].isin(["amount", "ancillary"])]
    if set(result.facts["models"]) & set(PANEL):
        errors += (
            " Observations are households when time-aggregated, purchases for Wooldridge, and "
            "pairs of purchases for all pairs. Household-effect and selection terms are in "
            "estimates.csv."
        )
    heading = Heading(
        "coefficients",
        f"Equation for {labels(result.facts['outcome'])}",
        f"Coefficients of the amount. {errors}",
    )
    yield from side_by_side(heading, amounts, row_labels(amounts, labels), result, footer=True)
    errors, gates = errors_note(result, labels), single[single["equation"] == "purchase"]
    note = f"Coefficients of the probit index for buying the good. {errors}"
    yield from side_by_side(
        Heading("purchase", "Purchase equation", note), gates, row_labels(gates, labels), result
    )
    goods = {key: labels.heading(result.facts.get(key, "")) for key in ("outcome", "joint_with")}
    joint = joint.assign(good=joint["equation"].map(goods).fillna("Both"))
    note = f"Probit indexes of buying each good, and the correlation ρ of their errors. {errors}"
    yield from side_by_side(
        Heading("biprobit", BIPROBIT, note), joint, row_labels(joint, labels), result, "good"
    )


def effect_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    effects = result.frames["marginal_effects"]
    linear = {MODELS[model] for model in ["blundell_meghir", "blundell_meghir_two_step", *PANEL]}
    if set(result.fits) <= linear:
        return  # Their marginal effects are their coefficients.
    binary = effects["on"].isin(["probability", "both"])
    for name, rows in [
        ("marginal_effects", effects[~binary]),
        ("probability_effects", effects[binary]),
    ]:
        targets = [
            f"{PREDICTIONS[on]}"
            + f" ({', '.join(group['model'].unique())})" * (rows["on"].nunique() > 1)
            for on, group in rows.groupby("on", sort=False)
        ]
        note = (
            f"The average effect on {' or '.join(targets)}: a slope for a number, and the change "
            f"from zero or from the first category otherwise. {errors_note(result, labels)}"
        )
        title = "Marginal effects on " + (
            labels(result.facts["outcome"]) if name == "marginal_effects" else "purchases"
        )
        yield from side_by_side(Heading(name, title, note), rows, row_labels(rows, labels), result)


def elasticity_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["elasticities"]):
        return
    whose = (
        "as set in the config"
        if "share" in result.facts
        else "the sample's mean, whose own error is counted"
    )
    note = (
        "1 + β/w for total spending and −1 + γ/w for the good's own price, where β and γ "
        "are average "
        f"marginal effects on the share and w = {data['share'].iloc[0]:.4f}, {whose}. "
        + errors_note(result, labels)
    )
    names = data["elasticity"].map({"expenditure": "Total spending", "price": "Own price"})
    yield from side_by_side(
        Heading("elasticities", "Elasticities", note), data, list(names), result
    )
