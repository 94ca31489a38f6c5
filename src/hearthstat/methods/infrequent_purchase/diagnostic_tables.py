"""The tables of zeros and of specification tests."""

from collections.abc import Iterator
from typing import Any

from hearthstat.methods.infrequent_purchase.estimate_tables import row_labels
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import (
    TEST_HEADER,
    chi_squared,
    decimals_for,
    number,
    with_error,
    with_share,
)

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
    if "wave" in data:
        header = [
            "Wave",
            "Households",
            "Zeros",
            "Seen in every wave so far",
            "Of those, never bought",
        ]
        rows = [
            [
                row.wave,
                f"{row.households:,}",
                with_share(row.zeros, row.zero_share),
                f"{row.followed:,}",
                with_share(row.never_bought, row.never_bought_share),
            ]
            for row in data.itertuples()
        ]
        note = (
            "Zeros that die out as waves accumulate point to infrequent purchase, not abstention."
        )
    else:
        header = ["", "Households", "Zeros", "Mean among buyers"]
        decimals = decimals_for(data["buyers_mean"])
        rows = [
            [
                labels.heading(row.outcome),
                f"{row.households:,}",
                with_share(row.zeros, row.zero_share),
                number(row.buyers_mean, decimals),
            ]
            for row in data.itertuples()
        ]
        note = "How many households record no purchase."
    return Table(
        "zeros", "Zero spending", f"{note} Unweighted.", data, header, rows, estimated=False
    )


def _hypothesis(row: Any, labels: Labels) -> str:
    kind, _, variable = row.test.partition(".")
    return f"{TESTS[kind][0]} {row.against or labels(variable)}".strip()


def hypothesis_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["tests"]):
        return
    rows = []
    for model, group in data.groupby("model", sort=False):
        rows.append([str(model)])
        for row in group.itertuples():
            rows.append(
                [_hypothesis(row, labels), *chi_squared(row.statistic, row.df, row.p_value)]
            )
    used = [
        TESTS[kind][1] for kind in dict.fromkeys(test.partition(".")[0] for test in data["test"])
    ]
    note = f"A small p-value rejects the hypothesis. Tested: {'; '.join(used)}."
    yield Table("tests", "Specification tests", note, data, ["Null hypothesis", *TEST_HEADER], rows)


def pair_tables(result: StudyResult) -> Iterator[Table]:
    if (data := result.frames.get("pairs")) is None:
        return
    data = data.astype(dict.fromkeys(["rho", "std_error", "kiefer", "p_value"], float))
    rows = [
        [
            f"{row.first} and {row.second}",
            f"{row.households:,}",
            f"{row.buyers:,}",
            with_error(row.rho, row.std_error),
            *chi_squared(row.kiefer, 1, row.p_value),
        ]
        for row in data.itertuples()
    ]
    note = (
        "The first step of the all-pairs estimator: the correlation ρ between two waves' purchase "
        "errors, and Kiefer's score test of ρ = 0. Robust standard errors are in parentheses."
    )
    if "truth" in data:
        note += f" The true ρ is {data['truth'].iloc[0]:g} for every pair."
    header = ["Waves", "Households", "Bought in both", "ρ", *TEST_HEADER]
    yield Table("pairs", "Bivariate probits by pair of waves", note, data, header, rows)


def efficiency_tables(result: StudyResult, labels: Labels) -> Iterator[Table]:
    if not len(data := result.frames["efficiency_gain"]):
        return
    named = data.merge(result.frames["terms"], on=["model", "term"])
    gains = named.assign(label=row_labels(named, labels)).pivot_table(
        "gain", "label", "model", sort=False
    )
    if gains.empty:
        return
    rows = [
        [str(label), *(number(100 * gain, 1) for gain in values)]
        for label, values in [*gains.iterrows(), ("Average", gains.mean())]
    ]
    note = (
        "The per cent by which each standard error is below that of a plain regression with the "
        "same regressors and instruments, which keeps the zeros. A negative gain is a loss."
    )
    title = "Per cent gain in efficiency over plain regression"
    yield Table("efficiency_gain", title, note, data, ["", *gains.columns], rows)
