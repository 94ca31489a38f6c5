"""One figure style for every study."""

import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from hearthstat.inference.fit import Z_95
from hearthstat.reporting.fonts import families

# Okabe and Ito's palette, which stays distinct for colour-blind readers, then grey and brown.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#6B3E26"]
TRUTH: dict[str, Any] = {"color": "#111111", "linestyle": "--", "linewidth": 1.1}
TRUE_POINT: dict[str, Any] = {"color": "#111111", "marker": "|", "markersize": 13, "linestyle": ""}
GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.6}  # a line at zero, say
BAND: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.18}
ESTIMATE = "Estimate and 95% interval"  # the legend of a lone series
Entry = tuple[str, dict[str, Any]]  # a legend's label and line style
DPI = 150
WIDTH, PANEL_HEIGHT, INTERVAL_HEIGHT = 8.6, 2.15, 0.09  # inches

# `publish` sets it for a whole drawing job. In a notebook it is only a context.
STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # Placing a title by itself measures every tick again.
    "axes.formatter.limits": (-7, 12),  # so no power of ten stands where the title does
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.wspace": 0.05,
    "figure.constrained_layout.hspace": 0.05,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "text.parse_math": False,  # a label with dollar signs is not mathematics
    "pdf.fonttype": 42,
}


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def dots(number: int) -> dict[str, Any]:
    return {"color": colour(number), "marker": "o", "markersize": 3.5, "linestyle": ""}


def whole_ticks(panel: Axes) -> None:
    panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def panels(
    titles: Sequence[str], x_label: str, y_label: str, columns: int | None = None
) -> tuple[Figure, list[Axes]]:
    """A grid of titled panels with shared axis labels: three across, or two by two."""
    columns = min(columns or (2 if len(titles) == 4 else 3), len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(WIDTH, 1.0 + PANEL_HEIGHT * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(len(titles))]
    for number, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.set_title(textwrap.fill(title, 105 // columns), loc="left")
        if number + columns >= len(titles):
            panel.set_xlabel(x_label)
    figure.supylabel(textwrap.fill(y_label, 44 * rows), fontsize=8.5, ma="center")
    return figure, axes


def band(panel: Axes, x: Any, rows: pd.DataFrame) -> None:
    """`estimate` with a pointwise 95% band, its own or from `std_error`, and any `truth`."""
    estimate, margin = rows["estimate"].to_numpy(float), Z_95 * rows["std_error"].to_numpy(float)
    panel.axhline(0, **GUIDE)
    lower, upper = rows.get("lower", estimate - margin), rows.get("upper", estimate + margin)
    panel.fill_between(x, lower, upper, linewidth=0, **BAND)
    panel.plot(x, estimate, color=COLOURS[0])
    if "truth" in rows:
        panel.plot(x, rows["truth"].to_numpy(float), **TRUTH)
    if np.asarray(x).dtype.kind == "i":
        whole_ticks(panel)


def legend(figure: Figure, entries: Sequence[Entry]) -> None:
    handles = [Line2D([], [], **style) for _, style in entries]
    labels = [label for label, _ in entries]
    columns = math.ceil(len(entries) / math.ceil(len(entries) / 4))  # rows of equal length
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def band_legend(
    figure: Figure, rows: pd.DataFrame, more: Sequence[Entry] = (), name: str = "Estimate"
) -> None:
    entries: list[Entry] = [(name, {"color": COLOURS[0]}), ("95% band", BAND | {"linewidth": 7})]
    legend(figure, entries + [*more] + [("Truth", TRUTH)] * ("truth" in rows))


def bands(
    table: pd.DataFrame, by: list[str], title: Callable[..., str], x: str, *labels: Any
) -> tuple[Figure, list[Axes]]:
    """A `band` along the column `x` for each group of the columns `by`, which `title` names."""
    groups = list(table.groupby(by, sort=False))
    figure, axes = panels([title(*key) for key, _ in groups], *labels)
    for panel, (_, rows) in zip(axes, groups, strict=True):
        band(panel, rows[x], rows)
    band_legend(figure, table)
    return figure, axes


def _margins(rows: pd.DataFrame) -> Any:
    """From each estimate to the ends of its 95% interval, which are its own in a posterior."""
    if "r_hat" in rows:
        return [rows["estimate"] - rows["lower"], rows["upper"] - rows["estimate"]]
    return Z_95 * rows["std_error"].astype(float) if "std_error" in rows else None


def intervals(table: pd.DataFrame, x_label: str, neutral: float | None, columns: int) -> Figure:
    """95% intervals: a panel for each `block`, a line for each `label`, a colour for each `series`.

    A vertical line marks any `neutral` value, at which there is no effect. A row that is not
    `usable` is not drawn, and says so.
    """
    series, names = list(table["series"].unique()), list(table["label"].unique())
    blocks = list(table.groupby("block", sort=False))
    figure, axes = panels([str(block) for block, _ in blocks], x_label, "", columns)
    height = 0.7 + len(names) * INTERVAL_HEIGHT * (len(series) + 1.5)
    figure.set_figheight(1.1 + height * math.ceil(len(blocks) / columns))
    for place, (panel, (_, rows)) in enumerate(zip(axes, blocks, strict=True)):
        if neutral is not None:
            panel.axvline(neutral, **GUIDE)
        for k, name in enumerate(series):
            own = rows[rows["series"] == name]
            y = own["label"].map(names.index) + 0.7 * ((k + 0.5) / len(series) - 0.5)
            if "usable" in own:
                across = panel.get_yaxis_transform()
                for line in y[~own["usable"]]:
                    words = panel.text(0.02, line, "Do not use", color=colour(k), transform=across)
                    words.set(verticalalignment="center", fontsize=7)
                own, y = own[own["usable"]], y[own["usable"]]
            panel.errorbar(own["estimate"], y, xerr=_margins(own), **dots(k))
        if "truth" in rows:
            true = rows.dropna(subset="truth").drop_duplicates("label")
            panel.plot(true["truth"], true["label"].map(names.index), **TRUE_POINT)
        panel.set_yticks(range(len(names)), [""] * len(names) if place % columns else names)
        panel.set_ylim(len(names) - 0.5, -0.5)
        panel.xaxis.set_major_locator(MaxNLocator(12 // columns, steps=[1, 2, 5, 10]))
    line_style = "-" if "std_error" in table else ""
    entries = [(name, dots(k) | {"linestyle": line_style}) for k, name in enumerate(series)]
    legend(figure, entries + [("Truth", TRUE_POINT)] * ("truth" in table))
    return figure


def _spare_measuring(panel: Axes) -> None:
    """Spines and empty labels take no room, yet placing each one lays out all the ticks again."""
    for spine in panel.spines.values():
        spine.set_in_layout(False)
    for axis in (panel.xaxis, panel.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
            axis.label.set_visible(False)


def entitle(figure: Figure, title: str) -> None:
    """The title is drawn in, so that a figure passed on alone keeps its label."""
    figure.suptitle(textwrap.fill(title, 100), x=0.01, ha="left", fontsize=10, fontweight="bold")


def save(figure: Figure, title: str, stem: Path) -> None:
    """Write PNG and PDF."""
    entitle(figure, title)
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    for text in figure.findobj(Text):
        text.set_fontfamily(families())
    for panel in figure.axes:
        _spare_measuring(panel)
    # `savefig` would draw the figure once more for each file, only to solve its layout.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    canvas.print_png(stem.with_name(f"{stem.name}.png"), pil_kwargs={"compress_level": 3})
    FigureCanvasPdf(figure).print_pdf(
        stem.with_name(f"{stem.name}.pdf"), metadata={"CreationDate": None}
    )
