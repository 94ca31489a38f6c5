"""The section of the report for an `infrequent_purchase` study."""

from collections.abc import Iterator

import pandas as pd

from hearthstat.methods.infrequent_purchase.tables import (
    PREDICTIONS,
    coefficient_tables,
    effect_tables,
    efficiency_tables,
    elasticity_tables,
    hypothesis_tables,
    pair_tables,
    row_labels,
    zeros_table,
)
from hearthstat.methods.presentation import Labels, descriptive_tables
from hearthstat.methods.result import StudyResult
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section
from hearthstat.reporting.words import joined, number

MOST_PANELS = 9
# What each family of models takes a zero to be, by the start of its key.
ACCOUNTS = {
    "probit": "The probit models only whether a household buys.",
    "tobit": "In the Tobit a zero is a corner solution.",
    "heckman": "In Heckman's model a separate equation decides whose amount is seen.",
    "p_tobit": "In the p-Tobit a zero is a corner solution or an infrequent purchase.",
    "double_hurdle": "In the double hurdle a zero is a corner solution or abstention.",
    "blundell_meghir": (
        "In Blundell and Meghir's cross-section model every zero is an infrequent purchase."
    ),
    "time_aggregated": "The time-aggregated estimator averages each household's waves.",
    "wooldridge": (
        "Wooldridge's estimator models the household effect and corrects each wave for selection."
    ),
    "all_pairs": "The all-pairs estimator differences the effect away between any two purchases.",
}


def _model(result: StudyResult, labels: Labels) -> str:
    study = result.facts
    words = [
        text for key, text in ACCOUNTS.items() if any(m.startswith(key) for m in study["models"])
    ]
    if {"wooldridge", "all_pairs"} & set(study["models"]):
        terms = {"chamberlain": "all waves' values", "mundlak": "household means"}[study["effects"]]
        named = (
            joined(map(labels, study["correlated"]))
            if "correlated" in study
            else "the exogenous variables"
        )
        words.append(f"The effect may depend on {terms} of {named}." if named else "")
        words.append(
            "Amounts are not scaled by the probability of purchase." * (not study["infrequent"])
        )
        words.append(
            "A half-sample jackknife reduces the first steps' bias." * study.get("debias", False)
        )
    if "joint_with" in study:
        words.append("The bivariate probit lets the purchases of two goods be correlated.")
    if study["endogenous"]:
        outside = [
            *map(labels, study["instruments"]),
            *(f"own lag {k}" for k in study.get("lags", [])),
        ]
        words.append(
            f"Instruments for {joined(map(labels, study['endogenous']))}: {joined(outside)}."
        )
    return " ".join(filter(None, words))


def _finding(result: StudyResult, labels: Labels) -> str:
    zeros, elasticities = result.frames["zeros"], result.frames["elasticities"]
    own = zeros if "wave" in zeros else zeros[:1]
    state = "is not seen" if "selected" in result.facts else "is zero"
    text = (
        f"{labels.heading(result.facts['outcome'])} {state} in "
        f"{own['zeros'].sum() / own['households'].sum():.1%} of records"
    )
    if not len(elasticities):
        return f"{text}."
    sound = elasticities["model"].map(lambda name: result.fits[name].converged)
    rows = elasticities[sound & (elasticities["elasticity"] == "expenditure")].dropna(
        subset="estimate"
    )
    if rows.empty:
        return f"{text}."
    low, high = (rows.loc[rows["estimate"].agg(end)] for end in ("idxmin", "idxmax"))
    ends = dict.fromkeys(f"{number(row['estimate'], 2)} ({row['model']})" for row in (low, high))
    truth = f", against a true {number(low['truth'], 2)}" if pd.notna(low.get("truth")) else ""
    values = ("runs from " if len(ends) > 1 else "is ") + " to ".join(ends)
    return f"{text}, and the budget elasticity {values}{truth}."


def _effects_figures(result: StudyResult, labels: Labels) -> Iterator[Figure]:
    effects = result.frames["marginal_effects"]
    if effects.empty:
        return
    amounts = effects[effects["on"].isin(["mean", "latent"])]
    rows = amounts if len(amounts) else effects[effects["on"] == effects["on"].iloc[0]]
    names = pd.Series(row_labels(rows, labels), rows.index)
    shown = rows.assign(block=names, label=rows["model"], series="Estimate and 95% interval")
    unit = labels(result.facts["outcome"]) if len(amounts) else "probability"
    shown = shown[names.isin(names.unique()[:MOST_PANELS])]
    drawing = figures.intervals(shown, f"Change in {unit}", 0, columns=3)
    note = (
        "The average effect of one more unit of each variable on "
        f"{PREDICTIONS[rows['on'].iloc[0]]}, by model."
    )
    if rows["std_error"].isna().any():
        note += " A point without a line has no standard error."
    if names.nunique() > MOST_PANELS:
        note += f" The first {MOST_PANELS} of {names.nunique()} are drawn."
    yield Figure("effects", "Marginal effects by model", note, drawing)


def describe(result: StudyResult, labels: Labels) -> Section:
    return Section(
        _model(result, labels),
        _finding(result, labels),
        [
            *descriptive_tables(result, labels, "The sample of the models"),
            zeros_table(result, labels),
            *coefficient_tables(result, labels),
            *effect_tables(result, labels),
            *_effects_figures(result, labels),
            *elasticity_tables(result, labels),
            *hypothesis_tables(result, labels),
            *efficiency_tables(result, labels),
            *pair_tables(result),
        ],
    )
