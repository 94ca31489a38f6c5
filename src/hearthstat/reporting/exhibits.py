"""A study's tables and figures before they take any format, and the layouts of cells."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.reporting.words import ABSENT, Entry, error_decimals, numbers

# Every exhibit of data that are not real carries one of these.
STAMPS = {
    "real": "",
    "synthetic": "Synthetic data",
    "published": "Published parameters",
    "resampled": "Resampled data",
}
INDENT = "\u2003"  # starts a row that belongs to the one above, such as its true values
# The folds of a study's section, in their order. Its lead figure and table stand above them.
RESULTS, COEFFICIENTS, TESTS, FIRST_STAGES, INPUTS, SAMPLE = GROUPS = (
    "More results",
    "Coefficients",
    "Tests and fit",
    "First stages",
    "Rules and inputs",
    "Sample",
)


def stamped(title: str, data_kind: str) -> str:
    return f"{title} ({stamp.lower()})" if (stamp := STAMPS[data_kind]) else title


class Errors(NamedTuple):
    """For an exhibit's note: `how` its errors were made, if not as the study's were."""

    how: str = ""
    derived: bool = False  # whether its numbers are functions of the estimated parameters


OF_STUDY, DELTA = Errors(), Errors(derived=True)


@dataclass(frozen=True)
class Table:
    """`data` goes to CSV at full precision; `header` and `cells` are what a reader sees.

    A row of one cell is a subheading. The first `stub` columns are text. An `estimated` table
    repeats the study's warnings in its notes. `errors` is None if its own note must explain them.
    """

    name: str
    title: str
    note: str
    data: pd.DataFrame
    header: Sequence[str]
    cells: Sequence[Sequence[Entry]]
    stub: int = 1
    estimated: bool = True
    errors: Errors | None = OF_STUDY
    group: str = RESULTS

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
    errors: Errors | None = None  # of its intervals, if it has any
    models: Sequence[str] = ()  # the fits that it shows, if not all
    group: str = RESULTS
    usable: bool = True


Exhibit = Table | Figure


def under(group: str, *exhibits: Exhibit) -> list[Exhibit]:
    return [replace(exhibit, group=group) for exhibit in exhibits]


class Lead(NamedTuple):
    """The names of the exhibits that carry a finding."""

    figure: str = ""
    table: str = ""


@dataclass(frozen=True)
class Section:
    model: str  # the model in words
    finding: str  # a sentence or two, computed from the results
    exhibits: list[Exhibit] = field(default_factory=list)
    glossary: Mapping[str, str] = field(default_factory=dict)  # for the terms that warnings name
    question: str = ""  # under which the page groups it
    lead: Lead = field(default_factory=Lead)


Layout = tuple[list[str], list[list[Entry]]]  # a header and its rows


class Cell(NamedTuple):
    row: str
    column: Hashable
    entry: Entry
    block: str = ""  # the subheading above its row
    known: Entry = ""  # the true or printed value, if it has one


def tabulated(columns: Mapping[str, Any], blocks: Iterable[str] = repeat("")) -> Layout:
    """By heading, each column's entries. Rows gather under their subheadings in `blocks`."""
    under: dict[str, list[list[Entry]]] = {}
    for row, block in zip(zip(*columns.values(), strict=True), blocks, strict=False):
        under.setdefault(block, [[block]] if block else []).append(list(row))
    return list(columns), [row for rows in under.values() for row in rows]


def across(
    columns: Iterable[Hashable], rows: Mapping[str, Iterable[Entry]], block: str = ""
) -> list[Cell]:
    """Cells for a grid. By label, each row's entries in `columns`."""
    columns = list(columns)
    return [
        Cell(label, *pair, block)
        for label, own in rows.items()
        for pair in zip(columns, own, strict=True)
    ]


def estimates(
    table: pd.DataFrame, row: Any, column: Any, block: Any = "", decimals: Any = None
) -> list[Cell]:
    """A cell for each `estimate` and `std_error`, with any `truth`, `reliable` and `usable`.

    The other arguments are one value, or one for each row of `table`. Without `decimals`, the
    errors in a row of the grid set them.
    """

    def each(given: Any) -> list[Any]:
        if isinstance(given, pd.Series) and not given.index.equals(table.index):
            given = given.reindex(table.index)
        return list(given) if pd.api.types.is_list_like(given) else [given] * len(table)

    def floats(name: str) -> list[float]:
        return list(table[name].to_numpy(float, na_value=np.nan).tolist())

    rows, blocks, errors = each(row), each(block), floats("std_error")
    if decimals is None:
        decimals = pd.Series(errors).groupby([pd.Series(blocks), pd.Series(rows)])
        decimals = decimals.transform(error_decimals).tolist()
    places = list(map(int, each(decimals)))
    marks = {key: each(table.get(key, True)) for key in ("reliable", "usable")}
    # A posterior's interval need not be symmetric.
    ends = zip(floats("lower"), floats("upper"), strict=True) if "r_hat" in table else None
    aside = {"between": ends} if ends else {"error": errors}
    entries = numbers(floats("estimate"), places, **aside, **marks)
    known = numbers(floats("truth"), places) if "truth" in table else each("")
    return list(map(Cell, rows, each(column), entries, blocks, known))


def _any_known(cells: Iterable[Cell]) -> bool:
    return any(str(cell.known) not in ("", ABSENT) for cell in cells)


def grid(
    cells: Iterable[Cell],
    stub: str = "",
    *,
    columns: Sequence[Hashable] = (),
    heading: Callable[[Any], str] = str,
    one_truth: bool = False,
    known: str = "Truth",
) -> Layout:
    """A table's header and rows, in the order of `columns` and then of `cells`.

    Known values take a row beneath their estimates. They take the last column instead where a
    row has `one_truth`, as when the columns are rival models.
    """
    cells, seen = list(cells), Counter[Hashable]()
    columns = list(dict.fromkeys([*columns, *(cell.column for cell in cells)]))
    blocks: dict[str, dict[tuple[str, int], dict[Hashable, Cell]]] = {}
    for cell in cells:
        seen[place := (cell.block, cell.row, cell.column)] += 1  # Two rows may share a label.
        blocks.setdefault(cell.block, {}).setdefault((cell.row, seen[place]), {})[cell.column] = (
            cell
        )
    beside, rows = (one_truth or len(columns) == 1) and _any_known(cells), list[list[Entry]]()
    for block, lines in blocks.items():
        rows += [[block]] * bool(block)
        for (label, _), line in lines.items():
            own = [line.get(column, Cell(label, column, ABSENT)) for column in columns]
            rows.append([label, *(cell.entry for cell in own)])
            if beside:
                rows[-1].append(max(own, key=lambda c: (_any_known([c]), bool(c.known))).known)
            elif _any_known(own):
                rows.append([INDENT + known, *(cell.known for cell in own)])
    return [stub, *map(heading, columns), *[known] * beside], rows
