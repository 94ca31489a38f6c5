"""One figure style for every study."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hearthstat.inference.result import Z_95

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F"]
TRUTH: dict[str, Any] = {"color": "#111111", "linestyle": "--", "linewidth": 1.1}
Entry = tuple[str, dict[str, Any]]  # a legend's label and line style
WIDTH, PANEL_HEIGHT = 8.6, 2.15  # inches

matplotlib.rcParams.update(
    {
        "font.size": 8.5,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.3,
        "legend.frameon": False,
        "text.parse_math": False,  # a label with dollar signs is not mathematics
        "pdf.fonttype": 42,
    }
)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def panels(
    titles: Sequence[str], x_label: str, y_label: str, columns: int = 3
) -> tuple[Figure, list[Axes]]:
    """A grid of titled panels with shared axis labels."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(WIDTH, 1.0 + PANEL_HEIGHT * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(len(titles))]
    for number, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.set_title(textwrap.fill(title, 105 // columns), loc="left")
        if number + columns >= len(titles):
            panel.set_xlabel(x_label)
    figure.supylabel(textwrap.fill(y_label, 40 * rows), fontsize=8.5)
    return figure, axes


def band(panel: Axes, x: Any, rows: pd.DataFrame, shade: str = COLOURS[0]) -> None:
    """`estimate` with a pointwise 95% band from `std_error`, and `truth` where there is one."""
    estimate, margin = rows["estimate"].to_numpy(float), Z_95 * rows["std_error"].to_numpy(float)
    panel.axhline(0, color="#999999", linewidth=0.6)
    panel.fill_between(
        x, estimate - margin, estimate + margin, color=shade, alpha=0.18, linewidth=0
    )
    panel.plot(x, estimate, color=shade)
    if "truth" in rows:
        panel.plot(x, rows["truth"].to_numpy(float), **TRUTH)
    if np.asarray(x).dtype.kind == "i":
        panel.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def legend(figure: Figure, entries: Sequence[Entry]) -> None:
    handles = [Line2D([], [], **style) for _, style in entries]
    labels = [label for label, _ in entries]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(entries), 4))


def band_legend(figure: Figure, rows: pd.DataFrame, more: Sequence[Entry] = ()) -> None:
    entries: list[Entry] = [
        ("Estimate", {"color": COLOURS[0]}),
        ("95% band", {"color": COLOURS[0], "alpha": 0.18, "linewidth": 7}),
    ]
    legend(figure, entries + [("Truth", TRUTH)] * ("truth" in rows) + [*more])


def save(figure: Figure, title: str, stem: Path) -> None:
    """Write PNG and PDF. The title is drawn in, so a figure passed on alone keeps its label."""
    figure.suptitle(textwrap.fill(title, 100), x=0.01, ha="left", fontsize=10, fontweight="bold")
    figure.savefig(stem.with_name(f"{stem.name}.png"), dpi=150)
    figure.set_layout_engine("none")  # the layout is settled; solving it again doubles the time
    figure.savefig(stem.with_name(f"{stem.name}.pdf"), metadata={"CreationDate": None})
