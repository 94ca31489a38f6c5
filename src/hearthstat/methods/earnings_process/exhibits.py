"""The figures and words of an `earnings_process` study."""

from typing import Any

from hearthstat.inference.fit import Z_95
from hearthstat.methods.earnings_process import tables
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.models.earnings.models import MODELS
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section, Table
from hearthstat.reporting.numbers import counted
from hearthstat.reporting.words import joined, span, stated, verdict

SAMPLE: dict[str, Any] = figures.dots(0) | {"color": "black"}
LAGS_DRAWN = 3
# The finding gives the first of these terms that its model has, with these decimals.
HEADLINES = {"alpha": 2, "var_walk": 4, "var_permanent": 3, "var_transitory": 3}


def _age_axis(result: StudyResult) -> str:
    return "Age (years)" if "age" in result.facts else "Years since the first wave"


def _covariance_axis(result: StudyResult, labels: Labels) -> str:
    changes = "changes in " * result.facts["differences"]
    return f"Covariance of {changes}residual {labels(result.facts['earnings'])}"


def _closest(result: StudyResult) -> str:
    """The model with the smallest sum of squares over the pooled samples.

    A model in which a parameter has no standard error there is taken only if all are so.
    """
    fits, terms = result.frames["fits"], result.estimates()
    pooled = fits[fits["group"] == ""]
    doubtful = pooled["model"].isin(terms["model"][terms["std_error"].isna()])
    models = pooled.assign(doubtful=doubtful).groupby("process")
    ranks = models.agg({"doubtful": "any", "sum_of_squares": "sum"})
    return str(ranks.sort_values(list(ranks)).index[0])


def _profiles(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["profiles"]
    table = table.dropna(axis="columns", how="all")
    groups = list(table.groupby("stratum", sort=False))
    drawing, axes = figures.panels(
        [tables.sample_name(name, labels) for name, _ in groups],
        _age_axis(result),
        labels.heading(result.facts["earnings"]),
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
    samples = list(result.frames["moments"].groupby("sample", sort=False))
    models = result.facts["models"]
    drawing, axes = figures.panels(
        [tables.sample_name(name, labels) for name, _ in samples],
        "Lag (years)",
        _covariance_axis(result, labels),
    )
    for panel, (_, rows) in zip(axes, samples, strict=True):
        for order, model in enumerate(models):
            fitted = tables.by_lag(rows[rows["process"] == model], "fitted")
            panel.plot(fitted, color=figures.colour(order))
        panel.plot(tables.by_lag(rows, "moment"), **SAMPLE)
        panel.axhline(0, **figures.GUIDE)
        figures.whole_ticks(panel)
    lines = [(MODELS[m].title, {"color": figures.colour(n)}) for n, m in enumerate(models)]
    figures.legend(drawing, [("Sample", SAMPLE), *lines])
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
    )
    for panel, sample in zip(axes, samples, strict=True):
        for order, lag in enumerate(lags):
            rows = table[(table["sample"] == sample) & (table["lag"] == lag)]
            panel.plot(rows["age"], rows["moment"], alpha=0.5, **figures.dots(order))
            panel.plot(rows["age"], rows["fitted"], color=figures.colour(order))
    names = [f"Lag of {counted(lag, 'year')}" if lag else "Variance" for lag in lags]
    figures.legend(drawing, [(name, {"color": figures.colour(n)}) for n, name in enumerate(names)])
    note = (
        "Each dot is one cohort's moment at its mean age in the earlier wave, for the most common "
        f"lags. Lines are the model of the finding: {tables.model_name(model)}."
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
    text = f"A first stage regresses {labels(facts['earnings'])} on {removed}."
    if facts["controls"]:
        text += f" It controls for {joined(map(labels, facts['controls']))}."
    text += (
        f" The residual is a permanent plus a transitory part, which start at {start}. Each model "
        f"is fitted to the covariances of its {'changes' if facts['differences'] else 'levels'} by "
        f"cohort and pair of waves, by minimum distance with {facts['weighting']} weights."
    )
    return text + (f" People are weighted by {labels(facts['weight'])}." if facts["weight"] else "")


def _finding(result: StudyResult, labels: Labels) -> str:
    model, terms, fits = _closest(result), result.estimates(), result.frames["fits"]
    term = next(t for t in HEADLINES if t in set(terms["term"][terms["process"] == model]))
    rows, decimals = terms[(terms["process"] == model) & (terms["term"] == term)], HEADLINES[term]
    pooled = rows[rows["group"] == ""]
    values = [
        stated(row, decimals) + f" for “{labels(row['sample'])}”" * (len(pooled) > 1)
        for _, row in pooled.iterrows()
    ]
    text = f"In the model “{MODELS[model].title}”"
    if len(result.facts["models"]) > 1:
        best = fits[fits["group"] == ""].groupby("process")["sum_of_squares"].sum().idxmin()
        text += ", the closest fit" + " whose standard errors all exist" * (best != model)
    value = joined(values) if len(values) < 3 else span(pooled["estimate"], decimals)
    name = "the yearly persistence α" if term == "alpha" else tables.GLOSSARY[term]
    text += f", {name} is {value}."
    tests = fits[fits["process"] == model]["groups_p_value"].dropna()
    if len(tests) == 1:
        text += f" One process for all groups is {verdict(tests.iloc[0])}."
    elif len(tests):
        rejected = f"{(tests < 0.05).sum()} of {len(tests)} samples"
        text += f" One process for all groups is rejected at 5% in {rejected}."
    return text


def describe(result: StudyResult, labels: Labels) -> Section:
    exhibits: list[Table | Figure] = [tables.first_stage(result, labels)]
    exhibits += [_profiles(result, labels)] if "age" in result.facts else []
    exhibits.append(tables.moments(result, labels))
    exhibits += [tables.process(result, model, labels) for model in result.facts["models"]]
    if result.frames["fits"]["groups_df"].notna().any():
        exhibits.append(tables.group_tests(result, labels))
    exhibits += [_by_lag(result, labels), _by_age(result, labels)]
    return Section(_model(result, labels), _finding(result, labels), exhibits, tables.GLOSSARY)
