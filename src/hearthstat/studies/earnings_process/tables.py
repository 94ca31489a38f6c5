"""The tables of an `earnings_process` study."""

import pandas as pd

from hearthstat.earnings.models import MODELS
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import decimals_for, number, p_value, with_error
from hearthstat.studies.earnings_process.spec import FIRST_STAGE
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult

TERMS = {
    "var_permanent": "Variance of the fixed effect",
    "var_walk": "Variance of the random walk's step",
    "alpha": "Autoregressive coefficient α",
    "theta": "Moving-average coefficient θ",
    "var_transitory": "Variance of the transitory shock",
    "var_initial": "Transitory variance at entry",
}
LAGS_SHOWN = 8
WIDEST_HEADER = 80  # characters; a wider one would not fit a printed page


def sample_name(sample: str, labels: Labels) -> str:
    text = labels(sample) if sample else "whole sample"
    return text[:1].upper() + text[1:]


def by_lag(moments: pd.DataFrame, column: str) -> pd.Series:
    """The mean of `column` at each lag, weighted by the people in each moment."""
    totals = (moments[column] * moments["people"]).groupby(moments["lag"]).sum()
    return totals / moments.groupby("lag")["people"].sum()


def _term_rows(name: str, cells: pd.DataFrame, decimals: int) -> list[list[str]]:
    """One term across the columns, and beneath it the truth where that is known."""
    pairs = zip(cells["estimate"], cells["std_error"], strict=True)
    rows = [[name, *(with_error(estimate, error, decimals) for estimate, error in pairs)]]
    if "truth" in cells and cells["truth"].notna().any():
        rows.append(["– truth", *(number(value, decimals) for value in cells["truth"])])
    return rows


def _first_stage_term(term: str, labels: Labels) -> str:
    kind, _, rest = term.partition(".")
    names = {
        "constant": "Entry level",
        "age": "Decades" + {"1": "", "2": "²"}.get(rest, f"^{rest}"),
        "cohort": f"Born {rest}",
        "year": f"Year {rest}",
    }
    return names.get(kind, labels.heading(rest))


def first_stage(result: StudyResult, labels: Labels) -> Table:
    terms = result.estimates().drop(columns=["split", "group"])
    terms = terms[terms["process"] == FIRST_STAGE]
    strata, rows = list(result.frames["strata"]["stratum"]), []
    for term, own in terms.groupby("term", sort=False):
        name = _first_stage_term(term, labels)
        rows += _term_rows(name, own.set_index("sample").reindex(strata), 3)
    note = (
        f"Least squares for {labels(result.facts['earnings'])}, with errors clustered by person in "
        "parentheses. Decades count from entry, and the youngest cohort is the base. "
        "The first two years' effects follow from "
        "the others, since all sum to zero and are orthogonal to a trend."
    )
    header = ["", *(sample_name(stratum, labels) for stratum in strata)]
    if len("".join(header)) > WIDEST_HEADER:
        note += f" Columns: {'; '.join(f'({n}) {name}' for n, name in enumerate(header) if n)}."
        header[1:] = [f"({n})" for n in range(1, len(header))]
    return Table("first_stage", "The first stage", note, terms, header, rows)


def _size_rows(fits: pd.DataFrame) -> list[list[str]]:
    rows = [
        ["Sum of squared residuals", *(number(value, 4) for value in fits["sum_of_squares"])],
        ["Person-years", *(number(value, 0) for value in fits["person_years"])],
    ]
    if fits["fit_chi2"].notna().any():
        rows += [
            ["Test of fit, χ²", *(number(value, 1) for value in fits["fit_chi2"])],
            ["Degrees of freedom", *(number(value, 0) for value in fits["fit_df"])],
            ["p-value", *map(p_value, fits["fit_p_value"])],
        ]
    return rows


def process(result: StudyResult, model: str, labels: Labels) -> Table:
    terms, fits = result.estimates(), result.frames["fits"]
    terms, fits = terms[terms["process"] == model], fits[fits["process"] == model]
    groups, rows = list(fits["group"].unique()), []
    decimals = max(3, decimals_for(terms["std_error"][terms["term"].str.startswith("var_")], 2))
    for split, of_split in terms.groupby("split", sort=False):
        rows += [[sample_name(split, labels)]] if split else []
        for term, own in of_split.groupby("term", sort=False):
            cells = own.set_index("group").reindex(groups)
            rows += _term_rows(TERMS[term], cells, decimals if term.startswith("var_") else 3)
        rows += _size_rows(fits[fits["split"] == split].set_index("group").reindex(groups))
    note = (
        f"Minimum distance with {result.facts['weighting']} weights. Variances are of "
        f"{labels(result.facts['earnings'])}, and the dynamics are yearly. Sandwich errors, "
        "clustered by person and allowing for the first stage, are in parentheses."
    )
    if "truth" in terms and terms["truth"].isna().all():
        note += " No truth is known for this model in these samples."
    header = ["", *(sample_name(group, labels) for group in groups)]
    return Table(model, MODELS[model].title, note, terms, header, rows)


def group_tests(result: StudyResult, labels: Labels) -> Table:
    tests = result.frames["fits"].dropna(subset="groups_df")
    tests = tests[["process", "sample", "groups_chi2", "groups_df", "groups_p_value"]]
    rows = [
        [
            MODELS[model].title,
            sample_name(sample, labels),
            number(chi2, 2),
            number(df, 0),
            p_value(p),
        ]
        for model, sample, chi2, df, p in tests.itertuples(index=False)
    ]
    note = (
        f"Wald tests that every parameter is the same for each value of "
        f"{labels(result.facts['by'])}. A dash marks a model in which a parameter has no "
        "standard error."
    )
    header = ["Model", "Sample", "χ²", "Degrees of freedom", "p-value"]
    return Table("group_tests", "Tests between groups", note, tests, header, rows, stub=2)


def moments(result: StudyResult, labels: Labels) -> Table:
    every, fits = result.frames["moments"], result.frames["fits"].drop_duplicates("sample")
    lags, rows = sorted(every["lag"].unique())[:LAGS_SHOWN], []
    for fit in fits.itertuples():
        means = by_lag(every[every["model"] == fit.model], "moment").reindex(lags)
        sizes = (f"{size:,}" for size in (fit.people, fit.moments, fit.moments_left_out))
        rows.append([sample_name(fit.sample, labels), *sizes, *map(number, means)])
    subject = "changes in residuals" if result.facts["differences"] else "residuals"
    note = (
        f"Mean covariances of {subject} by lag in years, weighted by people. A moment is one "
        f"cohort in one pair of waves, and is left out if it has under "
        f"{result.facts['min_cell_size']} people. The CSV has every moment and its fitted values."
    )
    header = ["Sample", "People", "Moments", "Left out", *(f"Lag {lag}" for lag in lags)]
    return Table("moments", "Sample moments", note, every, header, rows)
