"""The descriptive tables of a `frisch` study: births, the mother's work, and cohort cells."""

import pandas as pd

from hearthstat.methods.frisch.words import distance
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, grid
from hearthstat.reporting.numbers import counted, with_share

TIMING = {
    "during": "Between the first and last interviews",
    "before": "Shortly before the first interview",
    "after": "Shortly after the last interview",
}


def births(result: StudyResult) -> Table:
    table, rows = result.frames["births"], list[list[str]]()
    counts = {
        "Deliveries": table["deliveries"],
        "Children": table["deliveries"] * table["children"],
    }
    if "boys" in table:
        boys = table["deliveries"] * table["boys"]
        counts |= {"Boys": boys, "Girls": counts["Children"] - boys}
    totals = pd.DataFrame(counts).groupby([table["timing"], table["children"]]).sum()
    for timing in (timing for timing in TIMING if timing in totals.index):
        rows.append([TIMING[timing]])
        for size, row in totals.loc[timing].iterrows():
            rows.append(
                [
                    f"{counted(size, 'child', 'children')} at a time",
                    *(f"{count:,}" for count in row),
                ]
            )
    rows += [["In all"], ["All births", *(f"{count:,}" for count in totals.sum())]]
    note = (
        "Unweighted counts of the births whose dummies can switch on while the household is in "
        "the panel. Children who arrive in the same period count as one delivery."
    )
    return Table("births", "New children", note, table, ["", *counts], rows, estimated=False)


def _shares(rows: pd.DataFrame) -> list[str]:
    return [*map(with_share, rows["count"], rows["share"]), f"{rows['count'].sum():,}"]


def mother_tables(result: StudyResult) -> list[Table]:
    if "transitions" not in result.frames:
        return []
    shares, moves = result.frames["status_shares"], result.frames["transitions"]
    period, header = result.facts["period"], ["", *shares["state"].unique(), "All"]
    per_cent = f"Counts, with their {'weighted ' * result.facts['weighted']}share of the row."
    by_date = [
        [
            "All households and periods" if pd.isna(offset) else distance(offset, period),
            *_shares(own),
        ]
        for offset, own in shares.groupby("offset", dropna=False)
    ]
    by_origin = []
    for (start, end), own in moves.groupby(["from_offset", "to_offset"], sort=False):
        first, last = (distance(k, period) if k else "the birth" for k in (start, end))
        by_origin.append([f"From {first} to {last}"])
        by_origin += [
            [state, *_shares(row)] for state, row in own.groupby("from_state", sort=False)
        ]
    seen = "Births during the panel, with an interview at"
    return [
        Table(
            "participation",
            "The mother's work around a birth",
            f"{per_cent} {seen} that date.",
            shares,
            header,
            by_date,
            estimated=False,
        ),
        Table(
            "transitions",
            "The mother's moves between states of work",
            f"Rows are the earlier state and columns the later. {per_cent} {seen} both dates.",
            moves,
            header,
            by_origin,
            estimated=False,
        ),
    ]


def cell_tables(result: StudyResult) -> list[Table]:
    if (profiles := result.frames.get("profiles")) is None:
        return []
    table = profiles.groupby(["year", "cohort"], as_index=False)["count"].max()
    cells = [Cell(f"{r.year:g}", r.cohort, f"{r.count:,.0f}") for r in table.itertuples()]
    layout = grid(
        cells, "Year", columns=profiles["cohort"].unique().tolist(), heading="Born {}".format
    )
    note = "The interviews behind each point of the life-cycle profiles."
    return [
        Table("cell_sizes", "Cell sizes by cohort and year", note, table, *layout, estimated=False)
    ]
