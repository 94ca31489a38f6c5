"""The tables of an `earnings_process` study."""

from typing import Any

import pandas as pd

from hearthstat.methods.earnings_process.spec import FIRST_STAGE
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.models.earnings.models import MODELS
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, across, estimates, grid, tabulated
from hearthstat.reporting.numbers import chi_squares, error_decimals, numbers
from hearthstat.reporting.words import capitalised, errors_note, from_key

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
        f"orthogonal to a trend. {errors_note(_clustered(result, labels))}"
    )
    layout = grid(
        estimates(terms, names, terms["sample"], "", 3),
        columns=list(result.frames["strata"]["stratum"]),
        heading=lambda stratum: sample_name(stratum, labels),
    )
    return Table(
        "first_stage", "First stage: effects of age, cohort and year", note, terms, *layout
    )


def _fit_cells(fits: pd.DataFrame, block: str) -> list[Cell]:
    rows = {
        "Sum of squared residuals": numbers(fits["sum_of_squares"], 4),
        "Observations (person-years)": numbers(fits["person_years"], 0),
    }
    if fits["fit_chi2"].notna().any():
        test = chi_squares(fits, "fit_chi2", "fit_df", "fit_p_value")
        rows |= {f"Test of fit: {name}": own for name, own in test.items()}
    return across(fits["group"], rows, block)


def _clustered(result: StudyResult, labels: Labels) -> str:
    return f"clustered by {labels(result.facts.get('cluster', 'person'))}"


def process(result: StudyResult, model: str, labels: Labels) -> Table:
    terms, fits = result.estimates(), result.frames["fits"]
    terms, fits = terms[terms["process"] == model], fits[fits["process"] == model]
    blocks = {split: sample_name(split, labels) if split else "" for split in fits["split"]}
    variance = terms["term"].str.startswith("var_")
    decimals = variance.map({True: max(3, error_decimals(terms["std_error"][variance])), False: 3})
    names, block = terms["term"].map(TERMS), terms["split"].map(blocks)
    cells = estimates(terms, names, terms["group"], block, decimals)
    cells += [
        c for key, name in blocks.items() for c in _fit_cells(fits[fits["split"] == key], name)
    ]
    note = (
        f"Minimum distance with {result.facts['weighting']} weights. Variances are of "
        f"{labels(result.facts['earnings'])}, and the dynamics are yearly. "
        + errors_note(f"{_clustered(result, labels)} and allowing for the first stage")
    )
    if "truth" in terms and terms["truth"].isna().all():
        note += " No truth is known for this model in these samples."
    layout = grid(cells, heading=lambda group: sample_name(group, labels))
    return Table(model, f"Earnings process: {model_name(model)}", note, terms, *layout)


def group_tests(result: StudyResult, labels: Labels) -> Table:
    tests = result.frames["fits"].dropna(subset="groups_df")
    tests = tests[["process", "sample", "groups_chi2", "groups_df", "groups_p_value"]]
    columns = {
        "Model": [MODELS[model].title for model in tests["process"]],
        "Sample": [sample_name(name, labels) for name in tests["sample"]],
    }
    layout = tabulated(columns | chi_squares(tests, *tests.columns[2:]))
    note = (
        f"Wald tests that every parameter is the same for each value of "
        f"{labels(result.facts['by'])}. There is none where a parameter has no standard "
        "error."
    )
    return Table("group_tests", "Tests between groups", note, tests, *layout, stub=2)


def moments(result: StudyResult, labels: Labels) -> Table:
    every, fits = result.frames["moments"], result.frames["fits"].drop_duplicates("sample")
    means = pd.DataFrame(
        [by_lag(every[every["model"] == name], "moment") for name in fits["model"]]
    )
    columns: dict[str, Any] = {"Sample": [sample_name(name, labels) for name in fits["sample"]]}
    columns |= {
        from_key(key): numbers(fits[key], 0) for key in ("people", "moments", "moments_left_out")
    }
    columns |= {f"Lag {lag}": numbers(means[lag]) for lag in sorted(means)[:LAGS_SHOWN]}
    subject = "changes in residuals" if result.facts["differences"] else "residuals"
    note = (
        f"Mean covariances of {subject} by lag in years, weighted by people. A moment is one "
        f"cohort in one pair of waves, and is left out if it has under "
        f"{result.facts['min_cell_size']} people. The CSV has every moment and its fitted values."
    )
    return Table("moments", "Sample moments", note, every, *tabulated(columns))
