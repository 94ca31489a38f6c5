"""The figures of a `quaids` study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from hearthstat.methods.presentation import Labels
from hearthstat.methods.quaids.child_tables import family_name, first_set, good_name
from hearthstat.methods.quaids.layout import detailed
from hearthstat.methods.result import StudyResult
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure
from hearthstat.reporting.words import capitalised

FITTED: dict[str, Any] = {"color": figures.COLOURS[1]}


def _round_ticks(x: pd.Series) -> np.ndarray:
    """Two to four round numbers for a log scale."""
    for locator in (LogLocator(subs=(1, 2, 5)), LogLocator(), MaxNLocator(3)):
        ticks = np.array(locator.tick_values(x.min(), x.max()))
        ticks = ticks[(ticks >= x.min()) & (ticks <= x.max())]
        if 2 <= len(ticks) <= 4:
            break
    return ticks


def engel_curves(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["engel_curves"]
    model, groups = table["model"].iloc[0], list(table.groupby("good", sort=False))
    options = result.facts["options"][model]
    x_label = f"{labels.heading(options['expenditure'])}\n(log scale)"
    titles = [labels.heading(str(good)) for good, _ in groups]
    drawing, axes = figures.panels(titles, x_label, "Budget share (%)")
    for panel, (_, rows) in zip(axes, groups, strict=True):
        x, percent = rows["expenditure"], 100 * rows.drop(columns=["model", "good"])
        figures.band(panel, x, percent)
        panel.plot(x, percent["fitted"], **FITTED)
        panel.set_xscale("log")
        panel.set_xticks(_round_ticks(x))
        panel.xaxis.set(
            minor_locator=NullLocator(), major_formatter=StrMethodFormatter("{x:,.10g}")
        )
    figures.band_legend(drawing, table, [(f"Fit: {model}", FITTED)], "Kernel regression")
    note = (
        "Local linear regressions of the recorded shares, and of each household's fitted shares, "
        f"on log expenditure{' at mean prices' * bool(options['prices'])}."
    )
    if options["instruments"] or options["expenditure_lags"] or options["estimator"] != "pooled":
        note += " The fit need not follow the kernel, which mixes tastes with the budget's effect."
    return Figure("engel_curves", "Engel curves", note, drawing)


def ratios(result: StudyResult, labels: Labels) -> Figure:
    table = first_set(detailed(result, result.frames["ratios"]))
    shown = table.assign(
        block=table["member"].map(labels.heading),
        label=[good_name(good, result, labels) for good in table["good"]],
        series=table["model"],
    )
    note = (
        "With 95% intervals. A negative ratio means that the member acts like a cut in the budget; "
        "under separability a panel's ratios are equal."
    )
    drawing = figures.intervals(shown, "Ratio (fraction of spending per head)", 0, columns=2)
    return Figure("ratios", "Outlay-equivalent ratios by good and kind of member", note, drawing)


def scales(result: StudyResult, labels: Labels) -> Figure:
    table = detailed(result, result.frames["scales"])
    names = [capitalised(family_name(family, result, labels)) for family in table["family"]]
    shown = table.assign(block=table["adult_goods"], label=names, series=table["model"])
    note = "Rothbarth scales with 95% intervals. A scale that does not exist is left out."
    drawing = figures.intervals(shown, "Scale (childless household = 1)", 1, columns=2)
    return Figure("scales", "Equivalence scales by family type", note, drawing)
