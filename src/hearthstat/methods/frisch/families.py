"""The descriptive tables of a `frisch` study: births, the mother's work, and cohort cells."""

from collections.abc import Iterable, Iterator

import pandas as pd

from hearthstat.methods.frisch.words import distance
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, Layout, grid, tabulated
from hearthstat.reporting.numbers import Number, counted, numbers

TIMING = {
    "during": "Between the first and last interviews",
    "before": "Shortly before the first interview",
    "after": "Shortly after the last interview",
}


def births(result: StudyResult) -> Table:
    table = result.frames["births"]
    counts = {
        "Deliveries": table["deliveries"],
        "Children": table["deliveries"] * table["children"],
    }
    if "boys" in table:
        boys = table["deliveries"] * table["boys"]
        counts |= {"Boys": boys, "Girls": counts["Children"] - boys}
    totals = pd.DataFrame(counts).groupby([table["timing"], table["children"]]).sum()
    totals = totals.loc[[timing for timing in TIMING if timing in totals.index]]
    names = [f"{counted(size, 'child', 'children')} at a time" for _, size in totals.index]
    columns = {key: numbers([*own, own.sum()], 0) for key, own in totals.items()}
    blocks = [*(TIMING[timing] for timing, _ in totals.index), "In all"]
    layout = tabulated({"": [*names, "All births"]} | columns, blocks)
    note = (
        "Unweighted counts of the births whose dummies can switch on while the household is in "
        "the panel. Children who arrive in the same period count as one delivery."
    )
    return Table("births", "New children", note, table, *layout, estimated=False)


def _states(table: pd.DataFrame, state: str, names: Iterable[str], blocks: Iterable[str]) -> Layout:
    """A column for each state, with its count and share, and one for the row's total."""
    shown = table.assign(
        name=list(names), block=list(blocks), entry=numbers(table["count"], 0, share=table["share"])
    )
    totals = shown.groupby(["block", "name"], sort=False)["count"].sum()
    cells = list(map(Cell, shown["name"], shown[state], shown["entry"], shown["block"]))
    cells += [Cell(name, (), Number(count, 0), block) for (block, name), count in totals.items()]
    return grid(cells, heading=lambda key: key or "All")


def mother_tables(result: StudyResult) -> Iterator[Table]:
    if "transitions" not in result.frames:
        return
    shares = result.frames["status_shares"]
    moves = result.frames["transitions"]
    period = result.facts["period"]
    note = (
        f"Counts, with their {'weighted ' * result.facts['weighted']}share of the row. Births "
        "during the panel, with an interview at"
    )
    names = (
        "All households and periods" if pd.isna(k) else distance(k, period)
        for k in shares["offset"]
    )
    title = "The mother's work around a birth"
    layout = _states(shares, "state", names, [""] * len(shares))
    yield Table("participation", title, f"{note} that date.", shares, *layout, estimated=False)
    ends = moves[["from_offset", "to_offset"]].map(
        lambda k: distance(k, period) if k else "the birth"
    )
    layout = _states(
        moves, "to_state", moves["from_state"], "From " + ends.agg(" to ".join, axis=1)
    )
    note = f"Rows are the earlier state and columns the later. {note} both dates."
    title = "The mother's moves between states of work"
    yield Table("transitions", title, note, moves, *layout, estimated=False)


def cell_tables(result: StudyResult) -> list[Table]:
    if (profiles := result.frames.get("profiles")) is None:
        return []
    table = profiles.groupby(["year", "cohort"], as_index=False)["count"].max()
    cells = [Cell(f"{r.year:g}", r.cohort, Number(r.count, 0)) for r in table.itertuples()]
    layout = grid(
        cells, "Year", columns=profiles["cohort"].unique().tolist(), heading="Born {}".format
    )
    note = "The interviews behind each point of the life-cycle profiles."
    return [
        Table("cell_sizes", "Cell sizes by cohort and year", note, table, *layout, estimated=False)
    ]
