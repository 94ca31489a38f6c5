"""The tables, figures and words of a `dynamic_index` study."""

import numpy as np
import pandas as pd

from hearthstat.errors import listing
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import Figure, Section, Table
from hearthstat.reporting.numbers import ABSENT, counted, decimals_for, number, with_error
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult
from hearthstat.studies.series.exhibits import preparation, series_exhibits, time_axis, units, years

ERRORS = "Standard errors, from the inverse Hessian, are in parentheses."


def _cells(rows: pd.DataFrame, decimals: int) -> list[str]:
    """Each row's estimate with its error, followed by its truth if the data are synthetic."""
    cells = []
    for _, row in rows.iterrows():
        cells.append(with_error(row["estimate"], row["std_error"], decimals))
        cells += [number(row["truth"], decimals)] if "truth" in rows else []
    return cells


def _header(names: list[str], rows: pd.DataFrame) -> list[str]:
    return [cell for name in names for cell in [name, "Truth"][: 1 + ("truth" in rows)]]


def _loadings(result: StudyResult, terms: pd.DataFrame, labels: Labels) -> Table:
    loadings = terms[terms["kind"] == "loading"]
    decimals, rows = decimals_for(loadings["std_error"], 2), list[list[str]]()
    for factor, of_factor in loadings.groupby("factor"):
        rows.append([f"Factor {factor}"])
        for key, own in of_factor.groupby(["variable", "cohort"], sort=False):
            rows.append([labels.heading(*key), *_cells(own, decimals)])
    header = ["Series", *_header([f"Lag {lag}" for lag in loadings["lag"].unique()], loadings)]
    note = f"Effect of a factor with unit innovation variance, in {units(result)}. {ERRORS}"
    return Table("loadings", "Factor loadings", note, loadings, header, rows)


def _noise(result: StudyResult, terms: pd.DataFrame, labels: Labels) -> Table:
    variances, dynamics = (terms[terms["kind"] == kind] for kind in ("variance", "noise_ar"))
    sd = variances[["variable", "cohort"]].assign(estimate=np.sqrt(variances["estimate"]))
    sd["std_error"] = variances["std_error"] / (2 * sd["estimate"])
    if "truth" in variances:
        sd["truth"] = np.sqrt(variances["truth"])
    decimals, rows = decimals_for(sd["std_error"], 2), []
    for key, own in sd.groupby(["variable", "cohort"], sort=False):
        lags = dynamics[(dynamics["variable"] == key[0]) & (dynamics["cohort"] == key[1])]
        rows.append(
            [
                labels.heading(*key),
                *_cells(own, decimals),
                *_cells(lags[["estimate", "std_error"]], 3),
            ]
        )
    header = ["Series", *_header(["Standard deviation"], sd)]
    header += [f"AR lag {lag}" for lag in dynamics["lag"].unique()]
    note = (
        "Of the innovations to each series' own noise, sampling error included, in "
        f"{units(result)}. {ERRORS}"
    )
    data = pd.concat([sd.assign(kind="noise_sd"), dynamics[[*sd.columns, "kind", "lag"]]])
    return Table("noise", "Series-specific noise", note, data, header, rows)


def _dynamics(result: StudyResult, terms: pd.DataFrame) -> Table:
    lags, roots = terms[terms["kind"] == "factor_ar"], result.frames["roots"]
    rows = [[f"Lag {lag}", *_cells(own, 3)] for lag, own in lags.groupby("lag")]
    summaries = [
        ("Largest root (modulus)", "modulus", 3),
        (f"Longest cycle ({result.facts['period']}s)", "cycle_length", 1),
        ("Its modulus", "cycle_modulus", 3),
    ]
    for name, column, decimals in summaries:
        cells = [[number(value, decimals), ""][: 1 + ("truth" in lags)] for value in roots[column]]
        rows.append([name, *(cell for pair in cells for cell in pair)])
    header = ["", *_header([f"Factor {factor}" for factor in roots["factor"]], lags)]
    note = (
        f"{ERRORS} A root of modulus near one dies out slowly; {ABSENT} marks a factor with "
        "no cycle."
    )
    data = lags.merge(roots.astype({"factor": "Int64"}), on="factor")
    return Table(
        "factor_dynamics", "Autoregressive coefficients of the factors", note, data, header, rows
    )


def _explained(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["variance_explained"]
    shown = ["share", *["truth"] * ("truth" in table)]
    rows = [
        [
            labels.heading(row["variable"], row["cohort"]),
            *(number(100 * row[key], 1) for key in shown),
        ]
        for _, row in table.iterrows()
    ]
    note = "100 × (1 − noise variance / sample variance)."
    note += " The truth is the share in the population." * ("truth" in table)
    header = ["Series", *_header(["Per cent"], table)]
    return Table(
        "variance_explained", "Variance explained by the factors", note, table, header, rows
    )


def _summary(result: StudyResult) -> Table:
    models = result.frames["models"]
    fit = models.iloc[0]
    rows = [
        ("Observed values", f"{fit['values_used']:,}"),
        ("Parameters", str(fit["parameters"])),
        ("Log likelihood", number(fit["loglike"], 2)),
        ("AIC", number(fit["aic"], 2)),
        ("Starts that reached it", f"{fit['starts_at_best']} of {fit['starts']}"),
        ("Converged", "yes" if fit["converged"] else "NO"),
    ]
    note = "The exact Gaussian likelihood with all constants. It can have several modes."
    return Table("fit", "The fit", note, models, ["", "Value"], rows)


def _responses(result: StudyResult, factor: int, labels: Labels) -> Figure:
    table = result.frames["impulse_responses"]
    groups = list(table[table["factor"] == factor].groupby(["variable", "cohort"], sort=False))
    drawing, axes = figures.panels(
        [labels.heading(*key) for key, _ in groups],
        f"{result.facts['period'].capitalize()}s after the shock",
        f"Response, in {units(result)}",
        2 if len(groups) == 4 else 3,
    )
    for panel, (_, rows) in zip(axes, groups, strict=True):
        figures.band(panel, rows["horizon"], rows)
    figures.band_legend(drawing, table)
    note = (
        f"Responses to an innovation of one standard deviation in factor {factor}, with "
        "pointwise delta-method bands."
    )
    return Figure(
        f"responses_factor_{factor}", f"Responses to a shock to factor {factor}", note, drawing
    )


def _factors(result: StudyResult) -> Figure:
    table = result.frames["factors"]
    groups = list(table.groupby("factor"))
    titles = [f"Factor {factor}" for factor, _ in groups]
    drawing, axes = figures.panels(
        titles, time_axis(result), "In standard deviations of the innovation", 1
    )
    for panel, (_, rows) in zip(axes, groups, strict=True):
        figures.band(panel, years(rows["time"]), rows)
    figures.band_legend(drawing, table)
    note = (
        "Kalman-smoothed factors, also where there are no data. The bands take the parameters "
        "as known."
    )
    return Figure("factors", "The common factors", note, drawing)


def _model(result: StudyResult, labels: Labels) -> str:
    facts = result.facts
    noise = f"AR({facts['noise_order']})" if facts["noise_order"] else "serially uncorrelated"
    lags = f" and {counted(facts['loading_lags'], 'lag')} of each" if facts["loading_lags"] else ""
    common = counted(facts["factors"], f"common AR({facts['factor_order']}) factor")
    text = f"Each series loads on {common}{lags}, plus {noise} noise of its own."
    for variable, factors in facts["exclude"].items():
        text += f" {labels.heading(variable)} does not load on factor {listing(factors)}."
    if facts["difference"]:
        text += f" In first differences: {listing(map(labels, facts['difference']))}."
    return f"{text} The fit is by exact maximum likelihood. {preparation(result, labels)}"


def _finding(result: StudyResult, labels: Labels) -> str:
    shares, root = result.frames["variance_explained"], result.frames["roots"].iloc[0]
    low, high = (
        f"{number(100 * row['share'], 0)}% ({labels(row['variable'], row['cohort'])})"
        for _, row in shares.sort_values("share").iloc[[0, -1]].iterrows()
    )
    cycle = ""
    if root["cycle_modulus"] > 0.8:
        cycle = f"; factor 1 has a cycle of {root['cycle_length']:.1f} {result.facts['period']}s"
    return f"The share of variance that is common runs from {low} to {high}{cycle}."


def describe(result: StudyResult, labels: Labels) -> Section:
    terms = result.estimates()
    exhibits = [
        *series_exhibits(result, labels),
        _summary(result),
        _loadings(result, terms, labels),
    ]
    exhibits.append(_noise(result, terms, labels))
    if result.facts["factor_order"]:
        exhibits.append(_dynamics(result, terms))
    exhibits += [_explained(result, labels), _factors(result)]
    exhibits += [_responses(result, factor, labels) for factor in result.frames["roots"]["factor"]]
    return Section(_model(result, labels), _finding(result, labels), exhibits)
