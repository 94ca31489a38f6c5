"""A study's section of the report, before it is written in any format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hearthstat.reporting.numbers import Entry

# Every exhibit of data that are not real carries one of these.
STAMPS = {
    "real": "",
    "synthetic": "Synthetic data",
    "published": "Published parameters",
    "resampled": "Resampled data",
}
INDENT = "\u2003"  # starts a row that belongs to the one above, such as its true values


@dataclass(frozen=True)
class Table:
    """`data` goes to CSV at full precision; `header` and `cells` are what a reader sees.

    A row of one cell is a subheading. The first `stub` columns are text. An `estimated` table
    repeats the study's warnings in its LaTeX notes.
    """

    name: str
    title: str
    note: str
    data: pd.DataFrame
    header: Sequence[str]
    cells: Sequence[Sequence[Entry]]
    stub: int = 1
    estimated: bool = True

    @property
    def rows(self) -> list[list[str]]:
        """The cells as text."""
        return [list(map(str, row)) for row in self.cells]


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    note: str
    drawing: Any  # a matplotlib figure


@dataclass(frozen=True)
class Section:
    model: str  # the model in words
    finding: str  # a sentence or two, computed from the results
    exhibits: list[Table | Figure] = field(default_factory=list)
    glossary: Mapping[str, str] = field(default_factory=dict)  # for the terms that warnings name
