"""The tables of a demand system's elasticities."""

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import number
from hearthstat.studies.presentation import Labels
from hearthstat.studies.quaids.layout import (
    ERRORS,
    estimate_cell,
    matrices,
    side_by_side,
    truth_note,
)
from hearthstat.studies.quaids.model_tables import goods_of
from hearthstat.studies.result import StudyResult

KINDS = {
    "shares": "Fitted share (%)",
    "budget": "Budget elasticity",
    "uncompensated": "Own-price elasticity, uncompensated",
    "compensated": "Own-price elasticity, compensated",
}
AT_MEANS = (
    "At the mean logs of expenditure and prices, the mean demographics and the fitted shares."
)


def _own(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["price"] == "") | (table["price"] == table["good"])]


def _summary(result: StudyResult, labels: Labels) -> Table:
    table = _own(result.frames["elasticities"])
    shown = table.assign(block=table["kind"].map(KINDS), label=table["good"].map(labels.heading))
    numbers = [key for key in ("estimate", "std_error", "truth") if key in table]
    shown.loc[shown["kind"] == "shares", numbers] *= 100
    note = f"{AT_MEANS} {ERRORS}{truth_note(table)}"
    layout = side_by_side(shown, estimate_cell(3), "Good")
    return Table("elasticities", "Shares and elasticities", note, table, *layout)


def _prices(result: StudyResult, kind: str, labels: Labels) -> list[Table]:
    table, goods = result.frames["elasticities"], goods_of(result)
    table = table[table["kind"] == kind]
    if table.empty:
        return []
    shown = table[table["model"].isin([table["model"].iloc[0], *result.facts["detailed"]])]
    shown = shown.assign(label=shown["good"].map(labels.heading))
    note = (
        "The per cent change in the quantity of the row's good when the price of the column's "
        f"rises by 1%. {AT_MEANS} {ERRORS}{truth_note(shown)}"
    )
    header, rows = ["Good", *map(labels.heading, goods)], matrices(shown, "good", "price", goods, 2)
    title = f"{kind.capitalize()} price elasticities"
    return [Table(f"{kind}_elasticities", title, note, table, header, rows)]


def _groups(result: StudyResult, labels: Labels) -> Table:
    table, column = result.frames["groups"], labels(result.facts["elasticities_by"])
    shown = _own(table[table["kind"].isin(["budget", "uncompensated"])])
    shown = shown.assign(
        block=shown["kind"].map(KINDS) + f", where {column} is " + shown["group"],
        label=shown["good"].map(labels.heading),
    )
    note = f"At the means of each group. {ERRORS}{truth_note(table)} The CSV file has every price."
    layout = side_by_side(shown, estimate_cell(3), "Good")
    return Table("elasticities_by_group", f"Elasticities by {column}", note, table, *layout)


def _behaviour(model: str, row: pd.Series) -> str:
    text = (
        f" {model}: all fitted shares are positive for {row['positive_shares']:.1%} of households"
    )
    if pd.isna(row.get("negativity")):
        return text + "."
    return (
        f"{text}; the Slutsky matrix is negative semidefinite for {row['negativity']:.1%}, "
        f"{'and is' if row['negativity_at_means'] else 'and is not'} at the means."
    )


def _households(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["households"]
    shown = table.assign(block=table["kind"].map(KINDS), label=table["good"].map(labels.heading))
    spread = "{percentile_50} [{percentile_10}, {percentile_90}]"
    layout = side_by_side(
        shown,
        lambda row: spread.format(**{k: number(x, 2) for k, x in row.filter(like="perc").items()}),
        "Good",
    )
    note = "The median of the households' own elasticities, with the 10th and 90th percentiles."
    for _, row in table.drop_duplicates("model").iterrows():
        note += _behaviour(row["model"], row)
    return Table("household_elasticities", "Elasticities across households", note, table, *layout)


def elasticity_tables(result: StudyResult, labels: Labels) -> list[Table]:
    tables = [_summary(result, labels)]
    for kind in ("uncompensated", "compensated"):
        tables += _prices(result, kind, labels)
    optional = {"groups": _groups, "households": _households}
    return tables + [make(result, labels) for key, make in optional.items() if key in result.frames]
