"""Tables and figures of estimates by group, for both kinds of reform."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from hearthstat.inference.result import Z_95
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Table
from hearthstat.reporting.numbers import ABSENT, decimals_for, number, with_error

BILLION = 1e9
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


GAINS = {
    "gain": Measure("Gain"),
    "per_cent": Measure("% of income", 3),
    "winners": Measure("Winners, %", 1),
    "losers": Measure("Losers, %", 1),
}


def billions(label: str, largest: float) -> Measure:
    """With decimals that show four figures of `largest`."""
    decimals = decimals_for(pd.Series([largest / BILLION]), 4)
    return Measure(f"{label}, billions", min(decimals, 9), BILLION)


def _noted(note: str, data: pd.DataFrame) -> str:
    dagger = "" if data["reliable"].all() else "; † marks one that rests on few households"
    return f"{note} Standard errors are in parentheses{dagger}."


def _group_name(group: str) -> str:
    return GROUPS.get(group, group.replace("_", " ").capitalize())


def _cells(row: pd.Series | None, measure: Measure, truth: bool) -> list[str]:
    if row is None:
        return [ABSENT] * (1 + truth)
    estimate, error = row["estimate"] / measure.unit, row["std_error"] / measure.unit
    shown = [with_error(estimate, error, measure.decimals) + "†" * (not row["reliable"])]
    return [*shown, number(row["truth"] / measure.unit, measure.decimals)] if truth else shown


def _headed(labels: Sequence[str], truth: bool) -> list[str]:
    return [cell for label in labels for cell in [label, "Truth"][: 1 + truth]]


def rows_of(terms: pd.DataFrame, table: str) -> pd.DataFrame:
    columns = ["group", "measure", "estimate", "std_error", "truth", "sample", "reliable"]
    return terms[terms["table"] == table].filter(columns)


def by_group(
    name: str, title: str, note: str, data: pd.DataFrame, measures: Mapping[str, Measure]
) -> Table:
    """A row for each group, with its sample size, and a column for each measure."""
    truth, rows = "truth" in data, []
    for group, own in data.groupby("group", sort=False):
        found = dict(own.set_index("measure").iterrows())
        shown = [c for key, kind in measures.items() for c in _cells(found.get(key), kind, truth)]
        rows.append([_group_name(group), f"{own['sample'].iloc[0]:,}", *shown])
    header = ["", "Sample", *_headed([kind.label for kind in measures.values()], truth)]
    return Table(name, title, _noted(note, data), data, header, rows)


def by_measure(
    name: str, title: str, note: str, data: pd.DataFrame, measures: Mapping[str, Measure]
) -> Table:
    """A row for each measure, and a column for each group."""
    truth, groups = "truth" in data, data["group"].unique()
    found = dict(data.set_index(["group", "measure"]).iterrows())
    rows = [
        [kind.label, *(c for group in groups for c in _cells(found.get((group, key)), kind, truth))]
        for key, kind in measures.items()
    ]
    header = ["", *_headed([_group_name(group) for group in groups], truth)]
    return Table(name, title, _noted(note, data), data, header, rows)


def _plot_deciles(panel: Axes, data: pd.DataFrame, series: Sequence[str], unit: float = 1) -> None:
    """Each measure in `series` by decile, with 95% intervals and any truth."""
    deciles = data[data["group"].str.startswith("decile")]
    panel.axhline(0, color="#999999", linewidth=0.6)
    for order, measure in enumerate(series):
        rows = deciles[deciles["measure"] == measure]
        x = rows["group"].str.removeprefix("decile_").astype(int)
        margin, shade = Z_95 * rows["std_error"] / unit, figures.colour(order)
        panel.errorbar(x, rows["estimate"] / unit, margin, color=shade, fmt="o", ms=3, capsize=2)
        if "truth" in rows:
            panel.plot(x, rows["truth"] / unit, **figures.TRUTH)
    panel.set_xticks(range(1, 11))


def gains_figure(name: str, title: str, note: str, data: pd.DataFrame) -> Figure:
    titles = ["Mean gain", "Gain relative to income", "Winners and losers"]
    drawing, axes = figures.panels(titles, "Income decile", "")
    _plot_deciles(axes[0], data, ["gain"], 1000)
    _plot_deciles(axes[1], data, ["per_cent"])
    _plot_deciles(axes[2], data, ["winners", "losers"])
    units = ["Thousand pesetas a year", "% of disposable income", "% of households"]
    for panel, unit in zip(axes, units, strict=True):
        panel.set_ylabel(unit)
    entries: list[figures.Entry] = [
        (label, {"color": figures.colour(order), "marker": "o", "ms": 3, "linestyle": ""})
        for order, label in enumerate(["Gain, or winners", "Losers"])
    ]
    figures.legend(drawing, entries + [("Truth", figures.TRUTH)] * ("truth" in data))
    return Figure(name, title, f"{note} Bars are 95% intervals.", drawing)
