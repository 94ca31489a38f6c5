"""The tables that set the models' estimates, zeros and specification tests side by side."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from hearthstat.methods.infrequent_purchase.spec import BIPROBIT, MODELS, PANEL
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Cell, Table, estimates, grid, tabulated
from hearthstat.reporting.words import Number, chi_squares, decimals_for, errors_note, numbers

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
    kind = result.provenance.errors(kind)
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


# Each test's null hypothesis, and how it is tested.
TESTS = {
    "normality": ("Normal purchase errors", "normality by Bera, Jarque and Lee's score test"),
    "heteroskedasticity": (
        "Constant variance",
        "constant variance by a score test against log σ linear in the regressors",
    ),
    "independence": ("Purchase independent of amount", "independence by a score test of ρ = 0"),
    "kiefer": ("Uncorrelated purchases", "uncorrelated purchases by Kiefer's score test"),
    "selection": ("No selection", "selection by the λ terms, with their variance under that null"),
    "correlated_effects": (
        "No correlated effects",
        "correlated effects by a Wald test of their terms",
    ),
    "relevance": ("Instruments irrelevant to", "relevance by a Wald test in the first stage"),
    "hansen": ("Valid instruments", "validity by Hansen's J"),
    "hausman": (
        "Same slopes as",
        "equal slopes by Mroz's Hausman test, on the two fits' joint covariance",
    ),
}


def zeros_table(result: StudyResult, labels: Labels) -> Table:
    data = result.frames["zeros"]
    columns = (
        {"Wave": data["wave"]} if "wave" in data else {"": data["outcome"].map(labels.heading)}
    )
    columns["Households"] = numbers(data["households"], 0)
    columns["Zeros"] = numbers(data["zeros"], 0, share=data["zero_share"])
    if "wave" in data:
        never = numbers(data["never_bought"], 0, share=data["never_bought_share"])
        columns |= {
            "Seen in every wave so far": numbers(data["followed"], 0),
            "Of those, never bought": never,
        }
        note = (
            "Zeros that die out as waves accumulate point to infrequent purchase, not abstention."
        )
    else:
        columns["Mean among buyers"] = numbers(
            data["buyers_mean"], decimals_for(data["buyers_mean"])
        )
        note = "How many households record no purchase."
    layout = tabulated(columns)
    return Table("zeros", "Zero spending", f"{note} Unweighted.", data, *layout, estimated=False)


def _hypothesis(row: Any, labels: Labels) -> str:
    kind, _, variable = row.test.partition(".")
    return f"{TESTS[kind][0]} {row.against or labels(variable)}".strip()


def hypothesis_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["tests"]):
        return
    names = [_hypothesis(row, labels) for row in data.itertuples()]
    layout = tabulated({"Null hypothesis": names} | chi_squares(data), data["model"])
    used = [
        TESTS[kind][1] for kind in dict.fromkeys(test.partition(".")[0] for test in data["test"])
    ]
    note = f"A small p-value rejects the hypothesis. Tested: {'; '.join(used)}."
    yield Table("tests", "Specification tests", note, data, *layout)


def pair_tables(result: StudyResult) -> Iterator[Table]:
    if (data := result.frames.get("pairs")) is None:
        return
    data = data.astype(dict.fromkeys(["rho", "std_error", "kiefer", "p_value"], float))
    columns = {
        "Waves": data["first"].astype(str) + " and " + data["second"].astype(str),
        "Households": numbers(data["households"], 0),
        "Bought in both": numbers(data["buyers"], 0),
        "ρ": numbers(data["rho"], error=data["std_error"]),
    } | chi_squares(data.assign(df=1), "kiefer", "df", "p_value")
    note = (
        "The first step of the all-pairs estimator: the correlation ρ between two waves' purchase "
        "errors, and Kiefer's score test of ρ = 0. Robust standard errors are in parentheses."
    )
    if "truth" in data:
        note += f" The true ρ is {data['truth'].iloc[0]:g} for every pair."
    yield Table("pairs", "Bivariate probits by pair of waves", note, data, *tabulated(columns))


def efficiency_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["efficiency_gain"]):
        return
    named = data.merge(result.frames["terms"], on=["model", "term"])
    gains = named.assign(label=row_labels(named, labels)).pivot_table(
        "gain", "label", "model", sort=False
    )
    if gains.empty:
        return
    columns = {model: numbers([*own, own.mean()], 1) for model, own in (100 * gains).items()}
    note = (
        "The per cent by which each standard error is below that of a plain regression with the "
        "same regressors and instruments, which keeps the zeros. A negative gain is a loss."
    )
    title = "Per cent gain in efficiency over plain regression"
    yield Table(
        "efficiency_gain", title, note, data, *tabulated({"": [*gains.index, "Average"]} | columns)
    )
