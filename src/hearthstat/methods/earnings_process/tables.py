"""The tables of an `earnings_process` study."""

from typing import Any

import pandas as pd

from hearthstat.methods.earnings_process.spec import FIRST_STAGE
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.models.earnings.models import MODELS
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, estimates, grid
from hearthstat.reporting.numbers import TEST_HEADER, chi_squared, error_decimals, number
from hearthstat.reporting.words import capitalised, errors_note

TERMS = {
    "var_permanent": "Variance of the fixed effect",
    "var_walk": "Variance of the random walk's step",
    "alpha": "Autoregressive coefficient α",
    "theta": "Moving-average coefficient θ",
    "var_transitory": "Variance of the transitory shock",
    "var_initial": "Transitory variance at entry",
}
# How warnings, here and in a study of pensions, name the terms and the models.
GLOSSARY = {term: f"the {name.lower()}" for term, name in TERMS.items()}
GLOSSARY |= {"alpha": "α", "theta": "θ"} | {key: model.title for key, model in MODELS.items()}
POWERS = {"1": "", "2": ", squared", "3": ", cubed"}
LAGS_SHOWN = 8


def sample_name(sample: str, labels: Labels) -> str:
    return capitalised(labels(sample)) if sample else "Whole sample"


def model_name(model: str) -> str:
    """For the middle of a sentence."""
    title = MODELS[model].title
    return title[0].lower() + title[1:]


def by_lag(moments: pd.DataFrame, column: str) -> pd.Series:
    """The mean of `column` at each lag, weighted by the people in each moment."""
    totals = (moments[column] * moments["people"]).groupby(moments["lag"]).sum()
    return totals / moments.groupby("lag")["people"].sum()


def _first_stage_term(term: str, labels: Labels) -> str:
    kind, _, rest = term.partition(".")
    names = {
        "constant": "Entry level",
        "age": "Decades since entry" + POWERS.get(rest, f", to the power {rest}"),
        "cohort": f"Born {rest}",
        "year": f"Year {rest}",
    }
    return names.get(kind, labels.heading(rest))


def first_stage(result: StudyResult, labels: Labels) -> Table:
    terms = result.estimates().drop(columns=["split", "group"])
    terms = terms[terms["process"] == FIRST_STAGE]
    names = [_first_stage_term(term, labels) for term in terms["term"]]
    note = (
        f"Least squares for {labels(result.facts['earnings'])}. The youngest cohort is the base. "
        "The first two years' effects follow from the others, since all sum to zero and are "
        f"orthogonal to a trend. {errors_note('clustered by person')}"
    )
    layout = grid(
        estimates(terms, names, terms["sample"], "", 3),
        columns=list(result.frames["strata"]["stratum"]),
        heading=lambda stratum: sample_name(stratum, labels),
    )
    return Table(
        "first_stage", "First stage: effects of age, cohort and year", note, terms, *layout
    )


def _fit_cells(fit: Any, block: str) -> list[Cell]:
    texts = {
        "Sum of squared residuals": number(fit.sum_of_squares, 4),
        "Observations (person-years)": number(fit.person_years, 0),
    }
    if pd.notna(fit.fit_chi2):
        test = chi_squared(fit.fit_chi2, fit.fit_df, fit.fit_p_value)
        texts |= {f"Test of fit: {k}": cell for k, cell in zip(TEST_HEADER, test, strict=True)}
    return [Cell(name, fit.group, text, block) for name, text in texts.items()]


def process(result: StudyResult, model: str, labels: Labels) -> Table:
    terms, fits = result.estimates(), result.frames["fits"]
    terms, fits = terms[terms["process"] == model], fits[fits["process"] == model]
    blocks = {split: sample_name(split, labels) if split else "" for split in fits["split"]}
    variance = terms["term"].str.startswith("var_")
    decimals = variance.map({True: max(3, error_decimals(terms["std_error"][variance])), False: 3})
    names, block = terms["term"].map(TERMS), terms["split"].map(blocks)
    cells = estimates(terms, names, terms["group"], block, decimals)
    cells += [cell for fit in fits.itertuples() for cell in _fit_cells(fit, blocks[fit.split])]
    note = (
        f"Minimum distance with {result.facts['weighting']} weights. Variances are of "
        f"{labels(result.facts['earnings'])}, and the dynamics are yearly. "
        + errors_note("clustered by person and allowing for the first stage")
    )
    if "truth" in terms and terms["truth"].isna().all():
        note += " No truth is known for this model in these samples."
    layout = grid(cells, heading=lambda group: sample_name(group, labels))
    return Table(model, f"Earnings process: {model_name(model)}", note, terms, *layout)


def group_tests(result: StudyResult, labels: Labels) -> Table:
    tests = result.frames["fits"].dropna(subset="groups_df")
    tests = tests[["process", "sample", "groups_chi2", "groups_df", "groups_p_value"]]
    rows = [
        [MODELS[model].title, sample_name(sample, labels), *chi_squared(chi2, df, p)]
        for model, sample, chi2, df, p in tests.itertuples(index=False)
    ]
    note = (
        f"Wald tests that every parameter is the same for each value of "
        f"{labels(result.facts['by'])}. There is none where a parameter has no standard "
        "error."
    )
    header = ["Model", "Sample", *TEST_HEADER]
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
    header = ["Sample", "People", "Moments", "Moments left out", *(f"Lag {lag}" for lag in lags)]
    return Table("moments", "Sample moments", note, every, header, rows)
