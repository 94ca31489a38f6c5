"""The figures and words of an `earnings_process` study."""

from typing import Any

import pandas as pd

from hearthstat.earnings.models import MODELS
from hearthstat.errors import listing
from hearthstat.inference.result import Z_95
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section, Table
from hearthstat.reporting.numbers import counted, number
from hearthstat.studies.earnings_process import tables
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult

DOTS: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none"}
LAGS_DRAWN = 3


def _age_axis(result: StudyResult) -> str:
    return "Age (years)" if "age" in result.facts else "Years since the first wave"


def _covariance_axis(result: StudyResult, labels: Labels) -> str:
    changes = "changes in " * result.facts["differences"]
    return f"Covariance of {changes}residual {labels(result.facts['earnings'])}"


def _closest(result: StudyResult) -> str:
    """The model with the smallest sum of squares over the pooled samples."""
    fits = result.frames["fits"]
    return str(fits[fits["group"] == ""].groupby("process")["sum_of_squares"].sum().idxmin())


def _columns(panels: int) -> int:
    return 2 if panels == 4 else 3


def _profiles(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["profiles"]
    table = table.dropna(axis="columns", how="all")
    groups = list(table.groupby("stratum", sort=False))
    drawing, axes = figures.panels(
        [tables.sample_name(name, labels) for name, _ in groups],
        _age_axis(result),
        labels.heading(result.facts["earnings"]),
        _columns(len(groups)),
    )
    margin = Z_95 * table["std_error"]
    limits = (table["estimate"] - margin).min(), (table["estimate"] + margin).max()
    for panel, (_, rows) in zip(axes, groups, strict=True):
        figures.band(panel, rows["age"], rows)
        panel.set_ylim(limits)
    figures.band_legend(drawing, table)
    note = (
        "The first stage's polynomial at the level of the youngest cohort, with no time effect and "
        "any controls at their means. Any trend in time is counted as age and cohort."
    )
    return Figure("age_profiles", "Age profiles of earnings", note, drawing)


def _by_lag(result: StudyResult, labels: Labels) -> Figure:
    samples, models = (
        list(result.frames["moments"].groupby("sample", sort=False)),
        result.facts["models"],
    )
    drawing, axes = figures.panels(
        [tables.sample_name(name, labels) for name, _ in samples],
        "Lag (years)",
        _covariance_axis(result, labels),
        _columns(len(samples)),
    )
    for panel, (_, rows) in zip(axes, samples, strict=True):
        for order, model in enumerate(models):
            fitted = tables.by_lag(rows[rows["process"] == model], "fitted")
            panel.plot(fitted, color=figures.colour(order))
        panel.plot(tables.by_lag(rows, "moment"), color="black", **DOTS)
        panel.axhline(0, color="#999999", linewidth=0.6)
        panel.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    lines = [(MODELS[m].title, {"color": figures.colour(n)}) for n, m in enumerate(models)]
    figures.legend(drawing, [("Sample", {"color": "black"} | DOTS), *lines])
    note = (
        "Sample and fitted moments, averaged over cohorts and years in proportion to their people. "
        "Longer lags rest on fewer people, of other ages, so a fitted line need not be smooth."
    )
    return Figure("moments_by_lag", "Fitted against sample moments, by lag", note, drawing)


def _by_age(result: StudyResult, labels: Labels) -> Figure:
    model, table = _closest(result), result.frames["moments"]
    table = table[table["process"] == model].sort_values("age", kind="stable")
    lags = sorted(table["lag"].value_counts().index[:LAGS_DRAWN])
    samples = result.frames["fits"]["sample"].unique()
    drawing, axes = figures.panels(
        [tables.sample_name(name, labels) for name in samples],
        _age_axis(result),
        _covariance_axis(result, labels),
        _columns(len(samples)),
    )
    for panel, sample in zip(axes, samples, strict=True):
        for order, lag in enumerate(lags):
            rows = table[(table["sample"] == sample) & (table["lag"] == lag)]
            panel.plot(rows["age"], rows["moment"], color=figures.colour(order), alpha=0.5, **DOTS)
            panel.plot(rows["age"], rows["fitted"], color=figures.colour(order))
    names = [f"Lag of {counted(lag, 'year')}" if lag else "Variance" for lag in lags]
    figures.legend(drawing, [(name, {"color": figures.colour(n)}) for n, name in enumerate(names)])
    note = (
        "Each dot is one cohort's moment at its mean age in the earlier wave, for the most common "
        f"lags. Lines are the closest-fitting model: {MODELS[model].title}."
    )
    return Figure("moments_by_age", "Fitted against sample moments, by age", note, drawing)


def _model(result: StudyResult, labels: Labels) -> str:
    facts = result.facts
    removed, start = "an effect for each year", "the first wave"
    if "age" in facts:
        removed = (
            f"a polynomial of degree {facts['age_degree']} in age, effects for "
            f"{counted(len(facts['cohorts']), 'birth cohort')}, and time effects with no trend"
        )
        start = f"age {facts['entry_age']}"
    text = f"A first stage takes from {labels(facts['earnings'])} {removed}."
    if facts["controls"]:
        text += f" It controls for {listing(map(labels, facts['controls']))}."
    text += (
        f" The residual is a permanent plus a transitory part, which start at {start}. Each model "
        f"is fitted to the covariances of its {'changes' if facts['differences'] else 'levels'} by "
        f"cohort and pair of waves, by minimum distance with {facts['weighting']} weights."
    )
    return text + (f" People are weighted by {labels(facts['weight'])}." if facts["weight"] else "")


def _finding(result: StudyResult) -> str:
    model, terms = _closest(result), result.estimates()
    text = f"The smallest sum of squares is that of the model “{MODELS[model].title}”"
    alphas: pd.Series = terms["estimate"][(terms["process"] == model) & (terms["term"] == "alpha")]
    if len(alphas):
        ends = dict.fromkeys(number(value, 2) for value in (alphas.min(), alphas.max()))
        text += f", in which α is {' to '.join(ends)}"
    tests = result.frames["fits"].query("process == @model")["groups_p_value"].dropna()
    if len(tests) == 1:
        text += (
            "; equal processes across groups are "
            f"{'not ' * int(tests.iloc[0] >= 0.05)}rejected at 5%"
        )
    elif len(tests):
        text += f"; {(tests < 0.05).sum()} of {len(tests)} tests reject equal groups at 5%"
    return f"{text}."


def describe(result: StudyResult, labels: Labels) -> Section:
    exhibits: list[Table | Figure] = [tables.first_stage(result, labels)]
    exhibits += [_profiles(result, labels)] if "age" in result.facts else []
    exhibits.append(tables.moments(result, labels))
    exhibits += [tables.process(result, model, labels) for model in result.facts["models"]]
    if result.frames["fits"]["groups_df"].notna().any():
        exhibits.append(tables.group_tests(result, labels))
    exhibits += [_by_lag(result, labels), _by_age(result, labels)]
    return Section(_model(result, labels), _finding(result), exhibits)
