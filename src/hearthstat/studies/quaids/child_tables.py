"""The tables of outlay-equivalent ratios, separability and equivalence scales."""

import pandas as pd

from hearthstat.errors import listing
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import counted, number, with_error
from hearthstat.studies.presentation import Labels
from hearthstat.studies.quaids.layout import ERRORS, estimate_cell, side_by_side, truth_note
from hearthstat.studies.quaids.model_tables import chi_squared_cell
from hearthstat.studies.result import StudyResult


def good_name(good: str, result: StudyResult, labels: Labels) -> str:
    known = any(good in goods for goods in result.facts["adult_sets"].values())
    return labels.heading(good) if known else "All of these"


def family_name(family: str, result: StudyResult, labels: Labels) -> str:
    pairs = zip(family.split(), result.facts["children"], strict=True)
    return " + ".join(f"{n} × {labels(name)}" for n, name in pairs if float(n)) or "No children"


def first_set(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["adult_goods"] == table["adult_goods"].iloc[0]]


def _sets(result: StudyResult, labels: Labels) -> str:
    sets = result.facts["adult_sets"].items()
    return " ".join(f"{name}: {listing(map(labels, goods))}." for name, goods in sets)


def _by_good(result: StudyResult, key: str, title: str, note: str, labels: Labels) -> Table:
    table = result.frames[key]
    shown = first_set(table)
    shown = shown.assign(
        block=shown["member"].map(labels.heading),
        label=[good_name(good, result, labels) for good in shown["good"]],
    )
    layout = side_by_side(shown, estimate_cell(2), "Good", 2)
    return Table(key, title, f"{note} {ERRORS}{truth_note(table)}", table, *layout)


def _ratios(result: StudyResult, labels: Labels) -> Table:
    note = (
        "The change in the budget, as a fraction of spending per head, that moves spending on the "
        "good as much as one more member of that kind does. At the means."
    )
    return _by_good(result, "ratios", "Outlay-equivalent ratios", note, labels)


def _deviations(result: StudyResult, labels: Labels) -> Table:
    note = "Each ratio less the mean over the adult goods. Separability makes them all zero."
    return _by_good(result, "deviations", "Deviations of the ratios from their mean", note, labels)


def _separability(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["separability"]
    shown = table.assign(block=table["adult_goods"], label=table["member"].map(labels.heading))
    limits = shown.drop_duplicates(["model", "adult_goods"]).assign(label="Schwarz threshold")
    shown = pd.concat([shown, limits.assign(threshold=True)], ignore_index=True)
    layout = side_by_side(
        shown,
        lambda row: (
            chi_squared_cell(row) if pd.isna(row["threshold"]) else number(row["schwarz"], 1)
        ),
        "Member",
    )
    note = (
        "Wald tests that the ratio is the same for every adult good, with degrees of freedom in "
        "parentheses and p-values in brackets. The Schwarz criterion rejects above the degrees of "
        f"freedom times the log of the observations. {_sets(result, labels)}"
    )
    return Table("separability", "Demographic separability", note, table, *layout)


def _scale_cell(row: pd.Series) -> str:
    return with_error(row["estimate"], row["std_error"]) if row["solved"] else "none exists"


def _scales(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["scales"]
    table = table.assign(family=[family_name(f, result, labels) for f in table["family"]])
    given = [f"{labels(k)} at {x:g}" for k, x in result.facts.get("reference", {}).items()]
    note = (
        "The budget at which the family spends as much on the adult goods as a childless "
        "household, "
        "over that household's budget. It is the average one without its children"
        f"{f', with {listing(given)}' if given else ''}. {_sets(result, labels)} {ERRORS}"
    )
    shown = table.assign(block=table["adult_goods"], label=table["family"])
    layout = side_by_side(shown, _scale_cell, "Children")
    return Table("scales", "Rothbarth equivalence scales", note + truth_note(table), table, *layout)


def _breakdowns(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["breakdowns"]
    children = [counted(count, "child", "children") for count in table["count"]]
    shown = table.assign(block=table["adult_goods"], label=table["breakdown"] + ", " + children)
    note = (
        "Each against a childless household of the same kind. The children are spread evenly over "
        f"{listing(map(labels, result.facts['children']))}. {ERRORS}{truth_note(table)}"
    )
    layout = side_by_side(shown, _scale_cell, "Household")
    return Table(
        "scales_by_breakdown", "Equivalence scales by kind of household", note, table, *layout
    )


def child_tables(result: StudyResult, labels: Labels) -> list[Table]:
    makers = {
        "ratios": _ratios,
        "deviations": _deviations,
        "separability": _separability,
        "scales": _scales,
        "breakdowns": _breakdowns,
    }
    return [make(result, labels) for key, make in makers.items() if key in result.frames]
