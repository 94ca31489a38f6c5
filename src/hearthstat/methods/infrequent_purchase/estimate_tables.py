"""The tables that set the models' estimates side by side."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from hearthstat.methods.infrequent_purchase.spec import BIPROBIT, MODELS, PANEL
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, estimates, grid
from hearthstat.reporting.numbers import Number
from hearthstat.reporting.words import errors_note

WIDEST = 5  # models in one table, so that it fits a page
ANCILLARY = {
    "sigma": "Standard deviation of the error σ",
    "rho": "Correlation of the errors ρ",
    "mills": "Inverse Mills ratio",
}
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
        ANCILLARY.get(variable, labels.heading(variable))
        + (f": {labels(category)}" if category else "")
        for variable, category in zip(rows["variable"], rows["category"], strict=True)
    ]


def _errors(result: StudyResult, labels: Labels) -> str:
    study = result.facts
    kind = f"clustered by {labels(study['cluster'])}" if study["cluster"] else study["covariance"]
    note = errors_note(f"{kind} and allowing for any first step")
    if kind == "classical" and "blundell_meghir_two_step" in study["models"]:
        note += " Those of the two-step Blundell-Meghir estimator are robust."
    if "bootstrap" in study:
        note += f" Those of the panel models come from {study['bootstrap']} bootstrap draws."
    return note + " Estimates use the sampling weights." * study["weighted"]


def _footer(result: StudyResult, models: Sequence[str]) -> list[Cell]:
    fits = {name: result.fits[name] for name in models}
    cells = [Cell("Observations", name, Number(fit.nobs, 0)) for name, fit in fits.items()]
    likelihoods = {name: fit.loglike for name, fit in fits.items() if fit.loglike is not None}
    return cells + [Cell("Log likelihood", k, Number(value, 2)) for k, value in likelihoods.items()]


def _tables(
    heading: Heading,
    data: pd.DataFrame,
    names: Sequence[str],
    result: StudyResult,
    by: str = "model",
    footer: bool = False,
) -> Iterator[Table]:
    """Rows named by `names` and a column for each value of `by`, in as many tables as it takes."""
    data = data.drop(columns=["truth"] if "truth" in data and data["truth"].isna().all() else [])
    every, rows = list(data[by].unique()), pd.Series(names, data.index)

    def marked(column: str) -> str:
        return column + " (not converged)" * (by == "model" and not result.fits[column].converged)

    for page, start in enumerate(range(0, len(every), WIDEST), 1):
        columns = every[start : start + WIDEST]
        part = data[data[by].isin(columns)]
        cells = estimates(part, rows[part.index], part[by])
        cells += _footer(result, columns) if footer else []
        name, title, note = heading
        if page > 1:
            name, title = f"{name}_{page}", f"{title}, further models"
        yield Table(name, title, note, part, *grid(cells, heading=marked, one_truth=True))


def coefficient_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    terms, errors = result.estimates(), _errors(result, labels)
    single, joint = terms[terms["model"] != BIPROBIT], terms[terms["model"] == BIPROBIT]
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
    yield from _tables(heading, amounts, row_labels(amounts, labels), result, footer=True)
    errors, gates = _errors(result, labels), single[single["equation"] == "purchase"]
    note = f"Coefficients of the probit index for buying the good. {errors}"
    yield from _tables(
        Heading("purchase", "Purchase equation", note), gates, row_labels(gates, labels), result
    )
    goods = {key: labels.heading(result.facts.get(key, "")) for key in ("outcome", "joint_with")}
    joint = joint.assign(good=joint["equation"].map(goods).fillna("Both goods"))
    note = f"Probit indexes of buying each good, and the correlation ρ of their errors. {errors}"
    yield from _tables(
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
            f"from zero or from the first category otherwise. {_errors(result, labels)}"
        )
        title = "Marginal effects on " + (
            labels(result.facts["outcome"]) if name == "marginal_effects" else "purchases"
        )
        yield from _tables(Heading(name, title, note), rows, row_labels(rows, labels), result)


def elasticity_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["elasticities"]):
        return
    whose = (
        "the share set in the config"
        if "share" in result.facts
        else "the sample's mean share, whose own error is counted"
    )
    note = (
        "The budget elasticity is 1 + β/w and any own-price elasticity −1 + γ/w. β and γ are the "
        "average marginal effects of log total spending and of the log price on the share, and "
        f"w = {data['share'].iloc[0]:.4f} is {whose}. " + _errors(result, labels)
    )
    names = data["elasticity"].map(
        {"expenditure": "Budget elasticity", "price": "Own-price elasticity"}
    )
    yield from _tables(Heading("elasticities", "Elasticities", note), data, list(names), result)
