"""The figure that suits each kind of result. Drawing one leaves the user's own style as it is."""

import io
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hearthstat.errors import HearthstatError, require_known
from hearthstat.inference.fit import Fit
from hearthstat.interactive import reports
from hearthstat.interactive.reports import derived, estimated_rows, term_parts
from hearthstat.notices import DO_NOT_USE, worst_grade
from hearthstat.reporting import figures

MOST_TERMS, MOST_PANELS, ROW_HEIGHT = 100, 24, 0.2  # inches
PREFIX = re.compile(r"(?!np\.|L\d+\.)(\w+|I\([^.]*\))\.")  # an equation, or a kind of term
OFF_SCALE = re.compile(r"(^|\.)(Intercept|constant|sigma)$")
DECILES = {
    "households": "Gain over disposable income, by income decile",
    "income": "Loss over spending, by income decile",
    "spending": "Loss over spending, by spending decile",
    "burdens": "Loss over spending, by spending decile",
    "net": "Net gain over disposable income, by income decile",
}


def _style() -> Any:
    return matplotlib.rc_context(figures.STYLE)


class Plot(Figure):
    """It keeps its style whenever it is drawn, and shows in a notebook without pyplot."""

    def draw(self, renderer: Any) -> None:
        with _style():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with _style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=100)
        return picture.getvalue()


def _dots(number: int, **more: Any) -> dict[str, Any]:
    """Once the colours run out, the marker changes."""
    marker = "osD^v"[number // len(figures.COLOURS) % 5]
    return figures.dots(number) | {"marker": marker} | more


def _margins(rows: pd.DataFrame) -> np.ndarray:
    """From each estimate to the ends of its own interval, which a t or a posterior may give."""
    return np.abs(rows[["lower", "upper"]].to_numpy(float).T - rows["estimate"].to_numpy(float))


def _block(term: object) -> str:
    return found[1] if (found := PREFIX.match(str(term))) else ""


def _terms(rows: pd.DataFrame) -> Figure:
    """A line for each `term` and a colour for each `series`. Each `block` has its own scale."""
    every, series = rows["term"].unique(), list(rows["series"].unique())
    rows = rows[rows["term"].isin(every[:MOST_TERMS])]
    blocks = [own for _, own in rows.groupby("block", sort=False)]
    cut = f". The first {MOST_TERMS} of {len(every):,} terms: choose others with `terms`"
    hollow = ". A hollow dot has no standard error" if rows["std_error"].isna().any() else ""
    label = textwrap.fill(figures.ESTIMATE + hollow + (cut if len(every) > MOST_TERMS else ""), 90)
    figure, axes = figures.panels([""] * len(blocks), label, "Term", 1)
    sizes = [own["term"].nunique() + 0.5 for own in blocks]
    axes[0].get_gridspec().set_height_ratios(sizes)  # type: ignore[union-attr]
    height = sum(sizes) * ROW_HEIGHT * (1 + len(series)) / 2
    figure.set_figheight(1.1 + 0.35 * len(blocks) + height)
    for panel, own in zip(axes, blocks, strict=True):
        names = own.drop_duplicates("term").set_index("term")["label"]
        panel.axvline(0, **figures.GUIDE)
        for k, name in enumerate(series):
            part = own[own["series"] == name]
            y = names.index.get_indexer(part["term"]) + 0.7 * ((k + 0.5) / len(series) - 0.5)
            panel.errorbar(part["estimate"], y, xerr=_margins(part), **_dots(k))
            bare = part["std_error"].isna().to_numpy()
            panel.plot(
                part["estimate"][bare], y[bare], **_dots(k), markerfacecolor="white", zorder=3
            )
        panel.set_yticks(range(len(names)), names)
        panel.set_ylim(len(names) - 0.25, -0.75)
    if len(series) > 1:
        figures.legend(figure, [(name, _dots(k)) for k, name in enumerate(series)])
    return figure


def _slopes(terms: Sequence[str]) -> list[str]:
    """Without constants and σ, whose size would hide the rest."""
    return [term for term in terms if not OFF_SCALE.search(str(term))] or list(terms)


def _coefficients(fit: Fit, terms: Sequence[str] | None) -> Figure:
    rows = estimated_rows(fit).loc[list(dict.fromkeys(terms or _slopes(fit.params.index)))]
    blocks = rows.index.map(_block)
    if (parts := term_parts(fit, "statistic", "variable")) is not None:
        blocks = (parts["statistic"] + parts["variable"].astype(str))[rows.index].to_numpy()
    return _terms(rows.assign(label=rows.index.map(str), block=blocks, series="").reset_index())


def _responses(fit: Fit) -> Figure | None:
    if (table := derived(fit, "impulse_responses")) is None:
        return None
    axes = "Periods after a unit shock", "Response, in the units of the series"
    if "factor" in table:
        title = "{1} to factor {0}".format
        return figures.bands(table, ["factor", "series"], title, "horizon", *axes)[0]
    title = "{1} to a shock in {0}".format
    return figures.bands(table, ["shock", "variable"], title, "horizon", *axes)[0]


def _event_path(fit: Fit) -> Figure | None:
    if (table := derived(fit, "event_path")) is None:
        return None
    axes = "Periods since a birth", "Change in demand, in the good's units"
    return figures.bands(table, ["good"], str, "offset", *axes)[0]


def _own_elasticities(table: pd.DataFrame, fit: Fit) -> Figure:
    rows = reports.own_elasticities(reports.judged_elasticities(table, fit))
    rows = rows[rows["kind"] != "shares"]
    blocks = rows["kind"].map(reports.ELASTICITIES)
    rows = rows.assign(block=blocks, label=rows["good"].astype(str), series=figures.ESTIMATE)
    return figures.intervals(rows, "Elasticity", None, blocks.nunique())


def _elasticities(fit: Any) -> Figure | None:
    """Of a demand system. Other models' elasticities have no `kind`."""
    if hasattr(fit, "system"):
        return _own_elasticities(fit.elasticities().table(), fit)
    table = getattr(fit, "_frames", {}).get("elasticities", ())
    return _own_elasticities(table, fit) if "kind" in table else None


def _lines(rows: pd.DataFrame, x_label: str, y_label: str) -> Figure:
    """Along `x`, in the order of the rows: a panel for each `block`, a line for each `series`."""
    places, series = pd.Index(rows["x"].unique()), list(rows["series"].unique())
    blocks = list(rows.groupby("block", sort=False))
    figure, axes = figures.panels([str(name) for name, _ in blocks], x_label, y_label)
    for panel, (_, own) in zip(axes, blocks, strict=True):
        for k, name in enumerate(series):
            part, style = own[own["series"] == name], _dots(k, linestyle="-")
            x = places.get_indexer(part["x"]) + 0.3 * ((k + 0.5) / len(series) - 0.5)
            panel.errorbar(x, part["estimate"], yerr=_margins(part), elinewidth=0.8, **style)
        most = 70 // min(len(blocks), 3) // (2 + max(len(str(own)) for own in places))
        ticks = MaxNLocator(max(most, 2) if len(places) > most else 40, integer=True)
        shown = [int(k) for k in ticks.tick_values(0, len(places)) if 0 <= k < len(places)]
        panel.set_xticks(shown, places[shown].map(str))
    names = series if len(series) > 1 else [figures.ESTIMATE]
    figures.legend(figure, [(name, _dots(k)) for k, name in enumerate(names)])
    return figure


def _deciles(fit: Fit) -> Figure | None:
    if (rows := term_parts(fit, "table", "group", "measure")) is None:
        return None
    rows = rows.assign(x=rows["group"].str.extract(r"^decile_(\d+)$")[0], series="")
    rows = rows.assign(block=rows["table"].map(DECILES)).dropna(subset=["x", "block"])
    if (rows := rows[rows["measure"] == "per_cent"]).empty:
        return None
    figure = _lines(rows, "Decile, from the poorest", "Per cent")
    for panel in figure.axes:
        panel.axhline(0, **figures.GUIDE)
    return figure


def _trends(fit: Fit) -> Figure | None:
    keys = ["statistic", "variable", "category"]
    if (rows := term_parts(fit, *keys, "time", "group")) is None:
        return None
    names = [
        f"{s} of {v}" + (f": {c}" if c else "") for s, v, c in rows[keys].fillna("").to_numpy()
    ]
    if rows["time"].nunique() < 2 or len(set(names)) > MOST_PANELS:
        return None
    waves = rows.assign(block=names, x=rows["time"], series=rows["group"].replace("", "All"))
    # A group may miss a wave, so the statistic that has the most waves gives their order.
    waves = waves.assign(_=-waves.groupby(["block", "series"])["x"].transform("size"))
    return _lines(waves.sort_values("_", kind="stable"), "Wave", figures.ESTIMATE)


def _fit(fit: Fit) -> Figure:
    drawings = (draw(fit) for draw in (_responses, _event_path, _elasticities, _deciles, _trends))
    return next((own for own in drawings if own is not None), None) or _coefficients(fit, None)


def _comparison(compared: Any) -> Figure:
    rows = compared.table().rename(columns={"lower_95": "lower", "upper_95": "upper"})
    if all(fit.params.index.isin(compared.terms).all() for fit in compared.fits.values()):
        rows = rows[rows["term"].isin(_slopes(compared.terms))]
    labels = [compared._labels.get(term, str(term)) for term in rows["term"]]
    return _terms(rows.assign(label=labels, block=rows["term"].map(_block), series=rows["model"]))


def _cohorts(cohorts: Any) -> Figure:
    rows = reports.with_intervals(reports.cohort_means(cohorts))
    rows = rows.assign(block=rows["variable"], x=rows["time"], series="Born " + rows["cohort"])
    return _lines(rows, "Period", "Cohort mean and 95% interval")


def _pensions(found: Any) -> Figure:
    rows = found.statistics[found.statistics["statistic"] == "ratio_by_wage_decile"]
    rows = rows.assign(block=rows["population"], series=rows["scheme"].map(reports.SCHEMES))
    rows = reports.with_intervals(rows.assign(x=rows["point"]))
    return _lines(rows, "Decile of the final wage", "Pension over final wage")


PLOTS: dict[str, Callable[[Any], Figure]] = {
    "fit": _fit,
    "comparison": _comparison,
    "elasticities": lambda found: _own_elasticities(found.table(), found._fit),
    "cohorts": _cohorts,
    "pensions": _pensions,
}


def plot(result: Any, terms: Sequence[str] | None = None) -> Figure:
    """Its title says if it must not be used."""
    if terms is not None:
        require_known(terms, result.params.index, "term")
        if not terms:
            raise HearthstatError("`terms` must name at least one term.")
    found = reports.report(result)
    grave = worst_grade(found.warnings) == DO_NOT_USE
    grade = f". It has a warning graded '{DO_NOT_USE}'" if grave else ""
    with _style():
        figure = PLOTS[result._layout](result) if terms is None else _coefficients(result, terms)
        figures.entitle(figure, found.title + grade)
    figure.__class__ = Plot  # The shared helpers make plain figures.
    return figure
