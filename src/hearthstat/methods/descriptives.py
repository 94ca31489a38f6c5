"""The table of descriptive statistics that the studies of spending share."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, grid
from hearthstat.reporting.numbers import ABSENT, Number, decimals_for
from hearthstat.reporting.words import joined


def descriptive_tables(
    result: StudyResult,
    labels: Labels,
    sample: str,
    prices: Mapping[str, str] | None = None,
    zeros_of: Collection[str] = (),
) -> list[Table]:
    """`sample` says which rows are described. The variables in `zeros_of` show their zeros too.

    `prices` has each good's price, which goes by the good's name unless it has a label.
    """
    if (table := result.frames.get("descriptives")) is None:
        return []
    prices = prices or {}
    named = {
        price: f"price of {joined(labels(good) for good, own in prices.items() if own == price)}"
        for price in prices.values()
    }
    labels = replace(labels, given={**named, **labels.given})
    several, cells = table["group"].nunique() > 1, []

    def column(group: str, statistic: str) -> tuple[str, str]:
        return group if several else "", statistic

    for (variable, category), own in table.groupby(["variable", "category"], sort=False):
        name = labels.heading(variable) + f": {labels(category)}" * bool(category)
        decimals = decimals_for(own["sd"])
        for place, row in enumerate(own.itertuples()):
            texts = {"Mean": Number(row.mean, decimals), "SD": Number(row.sd, decimals)}
            if variable in zeros_of and not place:
                texts["Zeros (%)"] = Number(100 * row.zero_share, 1)
            cells += [Cell(name, column(row.group, key), text) for key, text in texts.items()]
    for group, count in table.groupby("group", sort=False)["observations"].max().items():
        cells.append(Cell("Observations", column(group, "Mean"), Number(count, 0)))
    header, rows = grid(cells, heading=lambda parts: ": ".join(filter(None, parts)))
    rows[-1] = ["" if text == ABSENT else text for text in rows[-1]]
    note = (
        f"{sample}, with any sampling weights. SD is the standard deviation. Each variable uses "
        "its known values, which the CSV counts."
    )
    title = "Descriptive statistics"
    return [Table("descriptives", title, note, table, header, rows, estimated=False)]
