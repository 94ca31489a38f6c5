"""Tables and figures of estimates by group, for both kinds of reform."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from hearthstat.inference.result import Z_95
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import ABSENT, number, with_error

BILLION = 1e9
ERRORS = "Standard errors are in parentheses."
GROUPS = {
    "under_65": "Aged under 65",
    "from_65": "Aged 65 or over",
    "children_0": "No children",
    "children_1": "1 child",
    **{f"children_{count}": f"{count} children" for count in (2, 3, 4)},
    **{f"children_{count}_or_more": f"{count} or more children" for count in (4, 5)},
    "other_family": "Other households",
    "below_allowance": "Paid below the allowance",
}
DECILES = (
    "Deciles hold a tenth of people each, by their household's disposable income before the "
    "reform on the modified OECD scale."
)


class Measure(NamedTuple):
    label: str
    decimals: int = 0
    unit: float = 1.0


def group_name(group: str) -> str:
    return GROUPS.get(group, group.replace("_", " ").capitalize())


def cells(row: pd.Series | None, measure: Measure, truth: bool) -> list[str]:
    if row is None:
        return [ABSENT] * (1 + truth)
    estimate, error = row["estimate"] / measure.unit, row["std_error"] / measure.unit
    shown = [with_error(estimate, error, measure.decimals)]
    return [*shown, number(row["truth"] / measure.unit, measure.decimals)] if truth else shown


def headed(labels: Sequence[str], truth: bool) -> list[str]:
    return [cell for label in labels for cell in [label, "Truth"][: 1 + truth]]


def rows_of(terms: pd.DataFrame, table: str) -> pd.DataFrame:
    columns = ["group", "measure", "estimate", "std_error", "truth", "sample"]
    return terms[terms["table"] == table].filter(columns)


def by_group(
    name: str, title: str, note: str, data: pd.DataFrame, measures: Mapping[str, Measure]
) -> Table:
    """A row for each group, with its sample size, and a column for each measure."""
    truth, rows = "truth" in data, []
    for group, own in data.groupby("group", sort=False):
        found = dict(own.set_index("measure").iterrows())
        shown = [c for key, kind in measures.items() for c in cells(found.get(key), kind, truth)]
        rows.append([group_name(group), f"{own['sample'].iloc[0]:,}", *shown])
    header = ["", "Sample", *headed([kind.label for kind in measures.values()], truth)]
    return Table(name, title, f"{note} {ERRORS}", data, header, rows)


def by_measure(
    name: str, title: str, note: str, data: pd.DataFrame, measures: Mapping[str, Measure]
) -> Table:
    """A row for each measure, and a column for each group."""
    truth, groups = "truth" in data, data["group"].unique()
    found = dict(data.set_index(["group", "measure"]).iterrows())
    rows = [
        [kind.label, *(c for group in groups for c in cells(found.get((group, key)), kind, truth))]
        for key, kind in measures.items()
    ]
    header = ["", *headed([group_name(group) for group in groups], truth)]
    return Table(name, title, f"{note} {ERRORS}", data, header, rows)


def plot_deciles(panel: Axes, data: pd.DataFrame, series: Sequence[str], unit: float = 1) -> None:
    """Each measure in `series` by decile, with 95% intervals and any truth."""
    deciles = data[data["group"].str.startswith("decile")]
    panel.axhline(0, color="#999999", linewidth=0.6)
    for order, measure in enumerate(series):
        rows = deciles[deciles["measure"] == measure]
        x = rows["group"].str.removeprefix("decile_").astype(int)
        margin, shade = Z_95 * rows["std_error"] / unit, figures.colour(order)
        panel.errorbar(x, rows["estimate"] / unit, margin, color=shade, fmt="o", ms=3, capsize=2)
        if "truth" in rows:
            panel.plot(x, rows["truth"] / unit, **figures.TRUTH | {"linewidth": 0.7})
    panel.set_xticks(range(1, 11))


def decile_legend(labels: Sequence[str], data: pd.DataFrame) -> list[figures.Entry]:
    entries: list[figures.Entry] = [
        (label, {"color": figures.colour(order), "marker": "o", "ms": 3, "linestyle": ""})
        for order, label in enumerate(labels)
    ]
    return entries + [("Truth", figures.TRUTH)] * ("truth" in data)
