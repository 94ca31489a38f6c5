"""The figures of a `frisch` study, and its section of the report."""

from typing import Any

from hearthstat.methods.descriptives import descriptive_tables
from hearthstat.methods.frisch import families, tables, words
from hearthstat.methods.frisch.spec import BASELINE
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.models.demand.frisch.spec import OWN_PRICE
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section, Table
from hearthstat.reporting.numbers import decimals_for, number
from hearthstat.reporting.words import capitalised


def _event_paths(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["event_path"]
    means = result.frames["elasticities"]
    period = result.facts["period"]
    means = means[means["model"] == BASELINE].set_index("good")["mean"]
    groups = list(table.groupby("good", sort=False))
    titles = [
        f"{labels.heading(good)} (mean {number(means[good], decimals_for(means[[good]]))})"
        for good, _ in groups
    ]
    y_label = f"Difference, in {words.quantity_units(result)}"
    drawing, axes = figures.panels(titles, f"{period.capitalize()}s since the birth", y_label)
    for panel, (_, rows) in zip(axes, groups, strict=True):
        panel.axvline(0, **figures.GUIDE)
        figures.band(panel, rows["offset"], rows)
    figures.band_legend(drawing, table)
    reference, subject = result.facts["reference"], words.subject(result, labels)
    start = f"{words.distance(reference, period)} the birth" if reference else "at the birth"
    note = (
        f"The level of {subject} less its level {start}, other regressors held fixed: a running "
        "sum of the step coefficients, with pointwise bands."
    )
    if result.facts["models"][BASELINE]["interactions"]:
        note += " The interactions are set to zero."
    return Figure("event_paths", capitalised(f"{subject} around a birth"), note, drawing)


def _profiles(result: StudyResult, labels: Labels) -> list[Figure]:
    if (table := result.frames.get("profiles")) is None:
        return []
    groups = list(table.groupby("variable", sort=False))
    titles = [labels.heading(variable) for variable, _ in groups]
    drawing, axes = figures.panels(titles, "Age (years)", "Cohort mean, in each variable's units")
    styles: dict[str, dict[str, Any]] = {
        cohort: {
            "color": figures.colour(k),
            "marker": ".os^"[k // len(figures.COLOURS) % 4],
            "markersize": 3,
        }
        for k, cohort in enumerate(table["cohort"].unique())
    }
    for panel, (_, rows) in zip(axes, groups, strict=True):
        for cohort, own in rows.groupby("cohort"):
            panel.plot(own["age"], own["mean"], **styles[cohort])
    figures.legend(drawing, [(f"Born {cohort}", style) for cohort, style in styles.items()])
    note = (
        "Each line follows one birth cohort's yearly means, at the age of the middle of its band."
    )
    return [Figure("life_cycle", "Life-cycle profiles by cohort", note, drawing)]


def describe(result: StudyResult, labels: Labels) -> Section:
    labels = words.with_regressors(result, labels)
    spec = result.facts["models"][BASELINE]
    sample = "All interviews, and those of households with a birth during the panel"
    exhibits: list[Table | Figure] = [
        *descriptive_tables(result, labels, sample, spec["prices"], spec["goods"]),
        families.births(result),
        *families.mother_tables(result),
        *families.cell_tables(result),
        *_profiles(result, labels),
        _event_paths(result, labels),
        *tables.coefficient_tables(result, labels),
        tables.joint_tests(result, labels),
        *tables.elasticities(result, labels),
        tables.diagnostics(result, labels),
    ]
    glossary = {OWN_PRICE: f"the {labels(OWN_PRICE)}"}
    return Section(words.model(result, labels), words.finding(result, labels), exhibits, glossary)
