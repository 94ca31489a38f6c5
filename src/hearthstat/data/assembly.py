"""A data set's raw table: its source, with any further tables joined on."""

from collections.abc import Mapping
from typing import Any

from hearthstat.data.formats.sources import read_source
from hearthstat.data.joining import Joined, columns_read, join_table, joined_columns, keys_of
from hearthstat.errors import located

Plan = Mapping[str, Any]  # a source, its `join` sources and the `columns` wanted (None for all)


def raw_columns(plan: Plan) -> list[str]:
    """The columns on offer, from the files' headers."""
    columns = list(read_source(plan, header_only=True)[0].columns)
    for join in plan.get("join", []):
        with located(f"join ({join['source']})"):
            columns = joined_columns(columns, read_source(join, header_only=True)[0].columns, join)
    return columns


def assemble(plan: Plan) -> Joined:
    joins, wanted = plan.get("join", []), plan.get("columns")
    if wanted is not None:
        wanted = [*wanted, *(n for j in joins for key in keys_of(j).values() for n in key.columns)]
    frame, warnings = read_source(plan, wanted)
    notes: list[str] = []
    for join in joins:
        with located(f"join ({join['source']})"):
            other, guesses = read_source(
                join, None if wanted is None else [*wanted, *columns_read(join)]
            )
            frame, more_notes, unmatched = join_table(frame, other, join)
        notes, warnings = notes + more_notes, warnings + guesses + unmatched
    return Joined(frame, notes, warnings)
