"""The figures of a `quaids` study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from hearthstat.inference.result import Z_95
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure
from hearthstat.studies.presentation import Labels
from hearthstat.studies.quaids.child_tables import family_name, first_set, good_name
from hearthstat.studies.result import StudyResult

FITTED: dict[str, Any] = {"color": figures.COLOURS[1]}
TRUE_POINT: dict[str, Any] = {"color": "#111111", "marker": "|", "markersize": 13, "linestyle": ""}
LINE_HEIGHT = 0.09  # inches for each interval


def engel_curves(result: StudyResult, labels: Labels) -> Figure:
    table = result.frames["engel_curves"]
    model, groups = table["model"].iloc[0], list(table.groupby("good", sort=False))
    options = result.facts["options"][model]
    x_label = f"{labels.heading(options['expenditure'])}, log scale"
    titles = [labels.heading(str(good)) for good, _ in groups]
    drawing, axes = figures.panels(titles, x_label, "Budget share (%)")
    for panel, (_, rows) in zip(axes, groups, strict=True):
        x, percent = rows["expenditure"], 100 * rows.drop(columns=["model", "good"])
        figures.band(panel, x, percent)
        panel.plot(x, percent["fitted"], **FITTED)
        panel.set_xscale("log")
        ticks = np.geomspace(x.min(), x.max(), 7)[1::2]
        panel.set_xticks([float(f"{tick:.2g}") for tick in ticks])
        panel.xaxis.set(
            minor_locator=NullLocator(), major_formatter=StrMethodFormatter("{x:,.10g}")
        )
    entries: list[figures.Entry] = [
        ("Kernel regression", {"color": figures.COLOURS[0]}),
        ("Its 95% band", {"color": figures.COLOURS[0], "alpha": 0.18, "linewidth": 7}),
        (f"Fit: {model}", FITTED),
    ]
    figures.legend(drawing, entries + [("Truth", figures.TRUTH)] * ("truth" in table))
    note = (
        "Local linear regressions of the recorded shares, and of each household's fitted shares, "
        f"on log expenditure{' at mean prices' * bool(options['prices'])}."
    )
    if options["instruments"] or options["expenditure_lags"] or options["estimator"] != "pooled":
        note += " The fit need not follow the kernel, which mixes tastes with the budget's effect."
    return Figure("engel_curves", "Engel curves", note, drawing)


def _intervals(table: pd.DataFrame, x_label: str, neutral: float) -> Any:
    """A panel for each `block`, a line for each `label`, and an interval for each model."""
    models, blocks = list(table["model"].unique()), list(table.groupby("block", sort=False))
    drawing, axes = figures.panels([str(block) for block, _ in blocks], x_label, "", 2)
    names = list(table["label"].unique())
    height = 0.6 + len(names) * LINE_HEIGHT * (len(models) + 1.5)
    drawing.set_figheight(1.1 + height * -(-len(blocks) // 2))
    for number, (panel, (_, rows)) in enumerate(zip(axes, blocks, strict=True)):
        panel.axvline(neutral, color="#999999", linewidth=0.6)
        for k, model in enumerate(models):
            own = rows[rows["model"] == model]
            y = own["label"].map(names.index) + 0.7 * ((k + 0.5) / len(models) - 0.5)
            margin = Z_95 * own["std_error"]
            panel.errorbar(own["estimate"], y, None, margin, "o", ms=3, color=figures.colour(k))
        if "truth" in rows:
            true = rows.dropna(subset="truth").drop_duplicates("label")
            panel.plot(true["truth"], true["label"].map(names.index), **TRUE_POINT)
        panel.set_yticks(range(len(names)), [""] * len(names) if number % 2 else names)
        panel.set_ylim(len(names) - 0.5, -0.5)
        panel.xaxis.set_major_locator(MaxNLocator(5))
    entries = [
        (m, {"color": figures.colour(k), "marker": "o", "ms": 3}) for k, m in enumerate(models)
    ]
    figures.legend(drawing, entries + [("Truth", TRUE_POINT)] * ("truth" in table))
    return drawing


def _detailed(result: StudyResult, key: str) -> pd.DataFrame:
    table = result.frames[key]
    return table[table["model"].isin([table["model"].iloc[0], *result.facts["detailed"]])]


def ratios(result: StudyResult, labels: Labels) -> Figure:
    table = first_set(_detailed(result, "ratios"))
    shown = table.assign(
        block=table["member"].map(labels.heading),
        label=[good_name(good, result, labels) for good in table["good"]],
    )
    note = (
        "With 95% intervals. A negative ratio means that the member acts like a cut in the budget; "
        "under separability a panel's ratios are equal."
    )
    drawing = _intervals(shown, "Ratio (fraction of spending per head)", 0.0)
    return Figure("ratios", "Outlay-equivalent ratios by good and age band", note, drawing)


def scales(result: StudyResult, labels: Labels) -> Figure:
    table = _detailed(result, "scales")
    names = [family_name(family, result, labels) for family in table["family"]]
    shown = table.assign(block=table["adult_goods"], label=names)
    note = "Rothbarth scales with 95% intervals. A scale that does not exist is left out."
    drawing = _intervals(shown, "Scale (childless household = 1)", 1.0)
    return Figure("scales", "Equivalence scales by family type", note, drawing)
