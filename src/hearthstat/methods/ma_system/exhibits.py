"""The figures and words of an `ma_system` study, and the order of its exhibits."""

from typing import Any

from hearthstat.methods.ma_system import tables
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.methods.series.exhibits import (
    error_source,
    preparation,
    series_exhibits,
    time_axis,
    units,
    years,
)
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section
from hearthstat.reporting.numbers import counted, number
from hearthstat.reporting.words import joined, stated, verdict

UNCORRECTED: dict[str, Any] = {"color": figures.COLOURS[1], "linewidth": 1.1}


def _title(result: StudyResult) -> str:
    model = result.facts["preferred"]
    treatment = tables.TREATMENTS.get(tables.treatment_of(result, model), "")
    return f"the {tables.short(result, model)} model{treatment}"


def _uncorrected(result: StudyResult, model: str) -> str | None:
    """The name of a corrected model's rival."""
    corrected = tables.treatment_of(result, model) == "corrected"
    return f"{tables.short(result, model)}, uncorrected" if corrected else None


def _responses(result: StudyResult, labels: Labels) -> Figure:
    table, model = result.frames["impulse_responses"], result.facts["preferred"]
    rival = table[table["model"] == _uncorrected(result, model)]
    compared = not rival.empty
    groups = list(table[table["model"] == model].groupby(["variable", "shock"], sort=False))
    drawing, axes = figures.panels(
        [
            f"{labels.heading(variable)} after "
            + ("its own shock" if shock == variable else f"a shock to {labels(shock)}")
            for (variable, shock), _ in groups
        ],
        f"{result.facts['period'].capitalize()}s after the shock",
        "Response of the level, per unit of shock",
    )
    for panel, ((variable, shock), rows) in zip(axes, groups, strict=True):
        figures.band(panel, rows["horizon"], rows)
        if compared:
            other = rival[(rival["variable"] == variable) & (rival["shock"] == shock)]
            panel.plot(other["horizon"], other["estimate"], **UNCORRECTED)
    figures.band_legend(drawing, table, [("Not corrected", UNCORRECTED)] * compared)
    note = (
        "For a differenced variable, the running sum of its coefficients; otherwise the "
        "coefficients. The model is the one with the lowest AIC. The bands are pointwise, "
        f"{error_source(result, derived=True)}."
    )
    return Figure("responses", f"Responses in {_title(result)}", note, drawing)


def _shocks(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["shocks"]
    groups = list(table.groupby(["variable", "cohort"], sort=False))
    titles = [labels.heading(*key) for key, _ in groups]
    drawing, axes = figures.panels(titles, time_axis(result), f"Shock, in {units(result)}")
    for panel, (_, rows) in zip(axes, groups, strict=True):
        figures.band(panel, years(rows["time"]), rows)
    figures.band_legend(drawing, table)
    note = (
        "Kalman-smoothed shocks. The bands reflect sampling error and gaps, and take the "
        "parameters as known."
    )
    return Figure("shocks", f"Shocks in {_title(result)}", note, drawing)


def _model(result: StudyResult, labels: Labels) -> str:
    facts = result.facts
    blocks = [
        joined("the change in " * (name in facts["difference"]) + labels(name) for name in names)
        for names in (facts["choices"], facts["incomes"], facts["prices"])
        if names
    ]
    words = f"A moving-average model of {blocks[0]}."
    if len(blocks) > 1:
        words = (
            f"A triangular moving-average model, in this order: {'; '.join(blocks)}. A shock moves "
            "the variables before its own, and not those after it."
        )
    if "cohorts" in result.frames:
        words += (
            " Coefficients are common to the cohorts, whose shocks are correlated. A corrected fit "
            "allows for the known sampling error of the cell means."
        )
    shortened = [
        f"{counted(length, 'lag')} of the shock to {labels(shock)} in {labels(equation)}"
        for equation, lengths in facts.get("lags", {}).items()
        for shock, length in lengths.items()
    ]
    words += f" The restricted model keeps only {joined(shortened)}." * bool(shortened)
    words += " Only invertible polynomials are searched." * facts.get("invertible", False)
    if facts.get("reml"):
        words += " It is fitted by REML, a likelihood that allows for the trends removed."
    return f"{words} {preparation(result, labels)}"


def _headline(result: StudyResult, labels: Labels) -> str:
    """The first impact multiplier, or else the first own lag."""
    model = result.facts["preferred"]
    effects = result.frames["multipliers"].query("model == @model and effect == 'impact'")
    if len(effects):
        row = effects.iloc[0]
        return (
            f"a unit shock to {labels(row['shock'])} moves {labels(row['variable'])} on impact by "
            f"{stated(row)}"
        )
    terms = result.estimates().query("kind == 'ma' and variable == shock and lag == 1")
    own = terms[terms["model"] == model]
    if own.empty:
        loglike = result.frames["models"].set_index("model")["loglike"][model]
        return f"the log likelihood is {number(loglike, 2)}"
    text = (
        f"the first-lag coefficient of {labels(own['variable'].iloc[0])} is {stated(own.iloc[0])}"
    )
    rival = terms[terms["model"] == _uncorrected(result, model)]
    if len(rival):
        text += f", against {number(rival['estimate'].iloc[0], 2)} if sampling error is ignored"
    return text


def _finding(result: StudyResult, labels: Labels) -> str:
    model, frames = result.facts["preferred"], result.frames
    choice = ", which AIC prefers" * bool(len(frames["order_tests"]))
    text = f"In the {tables.short(result, model)} model{choice}, {_headline(result, labels)}."
    if "restrictions" in frames:
        for test in frames["restrictions"].query("model == @model").tail(1).itertuples():
            text += f" The restriction “{test.restriction}” is {verdict(test.p_value)}."
    return text


def describe(result: StudyResult, labels: Labels) -> Section:
    frames, exhibits = result.frames, series_exhibits(result, labels)
    for treatment in frames["models"]["sampling_error"].unique():
        exhibits.append(tables.coefficients(result, treatment, labels))
    if len(frames["order_tests"]):
        exhibits.append(tables.order_tests(result))
    if len(frames["multipliers"]):
        exhibits.append(tables.multipliers(result, labels))
    if "restrictions" in frames:
        exhibits.append(tables.restrictions(result, labels))
    exhibits += [_responses(result, labels), _shocks(result, labels)]
    return Section(_model(result, labels), _finding(result, labels), exhibits)
