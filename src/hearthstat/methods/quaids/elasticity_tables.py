"""The tables of a demand system's elasticities."""

import pandas as pd

from hearthstat.methods.presentation import Labels
from hearthstat.methods.quaids.layout import closing_note, detailed, model_cells, side_by_side
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, grid
from hearthstat.reporting.numbers import numbers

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
    shown, shares = table.copy(), table["kind"] == "shares"
    shown.loc[shares, list(table.filter(["estimate", "std_error", "truth"]))] *= 100
    names, blocks = table["good"].map(labels.heading), table["kind"].map(KINDS)
    layout = side_by_side(shown, "Good", names, blocks, shares.map({True: 2, False: 3}))
    note = f"{AT_MEANS} {closing_note(table)}"
    return Table("elasticities", "Shares and elasticities", note, table, *layout)


def _prices(result: StudyResult, kind: str, labels: Labels) -> list[Table]:
    table = result.frames["elasticities"].query("kind == @kind")
    if table.empty:
        return []
    shown = detailed(result, table)
    blocks = "Model: " + shown["model"] if len(result.fits) > 1 else ""
    cells = model_cells(shown, shown["good"].map(labels.heading), shown["price"], blocks, 2)
    note = (
        "The per cent change in the quantity of the row's good when the price of the column's "
        f"rises by 1%. {AT_MEANS} {closing_note(shown)}"
    )
    title = f"{kind.capitalize()} price elasticities"
    layout = grid(cells, "Good", heading=labels.heading)
    return [Table(f"{kind}_elasticities", title, note, table, *layout)]


def _groups(result: StudyResult, labels: Labels) -> Table:
    table, column = result.frames["groups"], labels(result.facts["elasticities_by"])
    shown = _own(table[table["kind"].isin(["budget", "uncompensated"])])
    blocks = shown["kind"].map(KINDS) + f", where {column} is " + shown["group"]
    layout = side_by_side(shown, "Good", shown["good"].map(labels.heading), blocks, 3)
    note = f"At the means of each group. The CSV has any cross-price terms. {closing_note(table)}"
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
    ranges = table[["percentile_10", "percentile_90"]].to_numpy()
    medians = numbers(table["percentile_50"], 2, between=ranges)
    names = table["good"].map(labels.heading)
    cells = map(Cell, names, table["model"], medians, table["kind"].map(KINDS))
    note = (
        "The median of the households' own elasticities, with the 10th and 90th percentiles in "
        "brackets."
    )
    for _, row in table.drop_duplicates("model").iterrows():
        note += _behaviour(row["model"], row)
    title = "Elasticities across households"
    return Table("household_elasticities", title, note, table, *grid(cells, "Good"))


def elasticity_tables(result: StudyResult, labels: Labels) -> list[Table]:
    tables = [_summary(result, labels)]
    for kind in ("uncompensated", "compensated"):
        tables += _prices(result, kind, labels)
    optional = {"groups": _groups, "households": _households}
    return tables + [make(result, labels) for key, make in optional.items() if key in result.frames]
