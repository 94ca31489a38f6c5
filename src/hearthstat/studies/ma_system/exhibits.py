"""The figures and words of an `ma_system` study, and the order of its exhibits."""

from typing import Any

import pandas as pd

from hearthstat.errors import listing
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section
from hearthstat.reporting.numbers import number, p_value
from hearthstat.studies.ma_system import tables
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult
from hearthstat.studies.series.exhibits import preparation, series_exhibits, time_axis, units, years

UNCORRECTED: dict[str, Any] = {"color": figures.COLOURS[1], "linewidth": 1.1}


def _responses(result: StudyResult, labels: Labels) -> Figure:
    table, model = result.frames["impulse_responses"], result.facts["preferred"]
    rival = table[table["model"] == model.replace(", corrected", ", uncorrected")]
    compared = model.endswith(", corrected") and not rival.empty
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
        "coefficients. "
        "The model is the one with the lowest AIC, and the bands are pointwise."
    )
    return Figure("responses", f"Responses in the model {model}", note, drawing)


def _shocks(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["shocks"]
    groups = list(table.groupby(["variable", "cohort"], sort=False))
    titles = [labels.heading(*key) for key, _ in groups]
    columns = 2 if len(groups) in (4, 5) else 3
    drawing, axes = figures.panels(titles, time_axis(result), f"Shock, in {units(result)}", columns)
    for panel, (_, rows) in zip(axes, groups, strict=True):
        figures.band(panel, years(rows["time"]), rows)
    figures.band_legend(drawing, table)
    note = (
        "Kalman-smoothed shocks. The bands reflect sampling error and gaps, and take the "
        "parameters as known."
    )
    return Figure("shocks", f"Shocks in the model {result.facts['preferred']}", note, drawing)


def _model(result: StudyResult, labels: Labels) -> str:
    facts, text = result.facts, []
    takes = {
        "choices": "all shocks",
        "incomes": "income and price shocks",
        "prices": "price shocks only",
    }
    kinds = [kind for kind in takes if facts[kind]]
    for kind in kinds:
        names = [
            ("the change in " if n in facts["difference"] else "") + labels(n) for n in facts[kind]
        ]
        text.append(listing(names) + (f" ({takes[kind]})" if len(kinds) > 1 else ""))
    words = f"A {'triangular ' * (len(kinds) > 1)}moving-average model of {'; '.join(text)}."
    if "cohorts" in result.frames:
        words += (
            " Coefficients are common to the cohorts, whose shocks are correlated. A corrected fit "
            "allows for the known sampling error of the cell means."
        )
    shortened = [
        f"{length} of {labels(shock)} in {labels(equation)}"
        for equation, lengths in facts.get("lags", {}).items()
        for shock, length in lengths.items()
    ]
    words += f" The restricted model keeps these lags: {listing(shortened)}." * bool(shortened)
    words += " Only invertible polynomials are searched." * facts.get("invertible", False)
    return f"{words} {preparation(result, labels)}"


def _estimate(row: pd.Series) -> str:
    truth = f"; truth {number(row['truth'], 2)}" if "truth" in row else ""
    return f"{number(row['estimate'], 2)} (s.e. {number(row['std_error'], 2)}{truth})"


def _finding(result: StudyResult, labels: Labels) -> str:
    model, frames = result.facts["preferred"], result.frames
    found = [f"AIC prefers {tables.short(model)}"] if len(frames["order_tests"]) else []
    terms = result.estimates().query("kind == 'ma' and variable == shock and lag == 1")
    own = terms[terms["model"] == model]
    effects = frames["multipliers"].query("model == @model and effect == 'impact'")
    if len(effects):
        row = effects[effects["variable"] == effects["variable"].iloc[0]].iloc[-1]
        found.append(
            f"the impact of {labels(row['shock'])} on {labels(row['variable'])} is {_estimate(row)}"
        )
    elif len(own):
        row = own.iloc[0]
        found.append(f"the first-lag coefficient of {labels(row['variable'])} is {_estimate(row)}")
        rival = terms[terms["model"] == model.replace(", corrected", ", uncorrected")]
        if model.endswith(", corrected") and len(rival):
            found[-1] += f", against {number(rival['estimate'].iloc[0], 2)} without the correction"
    if "restrictions" in frames:
        for test in frames["restrictions"].query("model == @model").tail(1).itertuples():
            verdict = "rejected" if test.p_value < 0.05 else "not rejected"
            found.append(
                f"'{test.restriction}' is {verdict} at 5% (p-value {p_value(test.p_value)})"
            )
    sentence = (
        "; ".join(found)
        or f"the log likelihood is {number(frames['models']['loglike'].iloc[0], 2)}"
    )
    return f"{sentence[0].upper()}{sentence[1:]}."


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
