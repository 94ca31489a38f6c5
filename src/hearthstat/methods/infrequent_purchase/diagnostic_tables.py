"""The tables of zeros and of specification tests."""

from collections.abc import Iterator
from typing import Any

from hearthstat.methods.infrequent_purchase.estimate_tables import row_labels
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import tabulated
from hearthstat.reporting.numbers import chi_squares, decimals_for, numbers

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
