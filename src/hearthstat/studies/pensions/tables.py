"""The tables of a `pensions` study."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from hearthstat.policy.pension_statistics import SCHEMES
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import ABSENT, decimals_for, number, with_error
from hearthstat.studies.earnings_process.tables import sample_name
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult

NAMES = {
    "final_wage": "Final wage",
    "earnings_based": "Earnings-based",
    "contribution_based": "Contribution-based",
    "crossing": "Curves cross",
    "indistinguishable": "No clear difference",
}
MEASURES = {"cv": "Coefficient of variation", "sd_of_logs": "SD of logs", "gini": "Gini"}
TERMS = {
    "var_permanent": "Fixed effect",
    "var_walk": "Walk",
    "var_transitory": "Shock",
    "var_initial": "At entry",
    "alpha": "α",
    "theta": "θ",
}
ERRORS = "Simulated careers, with simulation errors in parentheses."


def _chosen(result: StudyResult, *statistics: str) -> pd.DataFrame:
    table = result.frames["statistics"]
    return table[table["statistic"].isin(statistics)]


def _cells(rows: pd.DataFrame, decimals: int, printed_decimals: int) -> list[str]:
    """Each row's estimate with its error, followed by the printed figure if there are any."""
    cells = []
    for _, row in rows.iterrows():
        cells.append(with_error(row["estimate"], row["std_error"], decimals))
        cells += [number(row["printed"], printed_decimals)] if "printed" in rows else []
    return cells


def _header(names: Sequence[str], rows: pd.DataFrame) -> list[str]:
    return [cell for name in names for cell in [name, "Printed"][: 1 + ("printed" in rows)]]


def baseline_rules(result: StudyResult) -> dict[str, Any]:
    return next(iter(result.facts["rules"].values()))


def money_decimals(result: StudyResult) -> int:
    return decimals_for(_chosen(result, "mean")["estimate"], 4)


def groups(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["groups"]
    terms = [term for term in TERMS if term in table]
    rows = [
        [
            sample_name(row["population"], labels),
            row["sector"],
            f"{row['workers']:,}",
            str(row["entry_age"]),
            *(number(row[term]) for term in terms),
        ]
        for _, row in table.iterrows()
    ]
    header = ["Group", "Sector", "Workers", "Entry age", *(TERMS[term] for term in terms)]
    note = (
        "The process of residual log earnings: the variance of each part, set to zero if it was "
        "negative, and the autoregressive (α) and moving-average (θ) coefficients."
    )
    return Table("groups", "The simulated workers", note, table, header, rows, stub=2)


def means(result: StudyResult, labels: Labels) -> Table:
    table, decimals = _chosen(result, "mean"), money_decimals(result)
    sizes = result.frames["populations"].set_index("population")["workers"]
    rows = [
        [sample_name(name, labels), f"{sizes[name]:,}", *_cells(own, decimals, decimals)]
        for name, own in table.groupby("population", sort=False)
    ]
    header = [
        "Population",
        "Workers",
        *_header([NAMES[s] for s in table["scheme"].unique()], table),
    ]
    note = f"In {result.facts['units']}. {ERRORS}"
    note += " Final wages agree by construction: they set each group's level." * (
        "printed" in table
    )
    return Table("means", "Mean final wage and pensions", note, table, header, rows)


def replacement_ratios(result: StudyResult, labels: Labels) -> Table:
    table = _chosen(result, "replacement_ratio")
    rows = [
        [sample_name(name, labels), *_cells(own, 3, 3)]
        for name, own in table.groupby("population", sort=False)
    ]
    header = ["Population", *_header([NAMES[scheme] for scheme in SCHEMES], table)]
    note = f"The mean over workers of the pension divided by the final wage. {ERRORS}"
    return Table("replacement_ratios", "Gross replacement ratios", note, table, header, rows)


def _by_decile(table: pd.DataFrame, printed_decimals: int, labels: Labels) -> list[list[str]]:
    """A row for each population, with rows beneath for its errors and any printed figures."""
    rows, points = [], range(1, table["point"].max() + 1)
    for scheme in SCHEMES:
        rows.append([NAMES[scheme]])
        for name, own in table[table["scheme"] == scheme].groupby("population", sort=False):
            own = own.set_index("point").reindex(points)
            rows.append([sample_name(name, labels), *map(number, own["estimate"])])
            rows.append(["", *(f"({number(error)})" for error in own["std_error"])])
            if "printed" in own and own["printed"].notna().any():
                rows.append(["– printed", *(number(x, printed_decimals) for x in own["printed"])])
    return rows


def ratio_deciles(result: StudyResult, labels: Labels) -> Table:
    table = _chosen(result, "ratio_decile")
    header = ["Population", *(f"{10 * point}%" for point in range(1, 10))]
    note = f"The replacement ratio below which this share of workers falls. {ERRORS}"
    title, rows = "Deciles of the replacement ratio", _by_decile(table, 2, labels)
    return Table("ratio_deciles", title, note, table, header, rows)


def ratios_by_wage(result: StudyResult, labels: Labels) -> Table:
    table = _chosen(result, "ratio_by_wage_decile")
    totals = table[~table["population"].isin(result.frames["groups"]["population"])]
    header = ["Population", *map(str, range(1, table["point"].max() + 1))]
    note = (
        "The mean replacement ratio in each tenth of a population by final wage, from lowest (1) "
        f"to highest. The CSV has every group. {ERRORS}"
    )
    rows = _by_decile(totals if len(totals) else table, 3, labels)
    return Table("ratios_by_wage", "Replacement ratios by wage decile", note, table, header, rows)


def inequality(result: StudyResult, labels: Labels) -> Table:
    table, rows = _chosen(result, *MEASURES), []
    for scheme in SCHEMES:
        rows.append([NAMES[scheme]])
        for name, own in table[table["scheme"] == scheme].groupby("population", sort=False):
            own = own.set_index("statistic").loc[list(MEASURES)]
            rows.append([sample_name(name, labels), *_cells(own, 3, 2)])
    header = ["Population", *_header(list(MEASURES.values()), table)]
    note = f"Inequality of pensions within each population. {ERRORS}"
    return Table("inequality", "Inequality of pensions", note, table, header, rows)


def dominance(result: StudyResult, labels: Labels) -> Table:
    table, rows = result.frames["dominance"], []
    for name, own in table.groupby("population", sort=False):
        rows.append([sample_name(name, labels)])
        for _, row in own.iterrows():
            where = f" at {row['crossing_percentile']:.0f}%" * (row["dominant"] == "crossing")
            rows[-1].append(NAMES[row["dominant"]] + where)
            rows[-1] += [NAMES.get(row["printed"], ABSENT)] if "printed" in table else []
    header = ["Population", *_header(["Lorenz", "Generalised Lorenz"], table)]
    note = (
        "The formula whose curve is above the other's at some percentile and below at none, in "
        "simulated careers. A gap within two simulation errors counts as a tie."
    )
    return Table(
        "dominance", "Which pension dominates", note, table, header, rows, stub=len(header)
    )


def gaps(result: StudyResult, labels: Labels) -> Table:
    """The earnings-based formula reveals a profile's end: pension = rate × years × final pay."""
    rules, inputs = baseline_rules(result), result.frames["groups"].set_index("population")
    wide = _chosen(result, "mean").pivot(index="population", columns="scheme").loc[inputs.index]
    accrued = rules["accrual_rate"] * (rules["retirement_age"] - inputs["entry_age"] + 1)
    ours, printed = wide["estimate"].astype(float), wide["printed"].astype(float)
    table = 100 * (ours / printed - 1)[list(SCHEMES)].add_suffix("_gap")
    for name, side in [("simulated", ours), ("printed", printed)]:
        table[f"{name}_reference_pay"] = side["earnings_based"] / side["final_wage"] / accrued
    rows = [
        [sample_name(name, labels), *(number(x, d) for x, d in zip(row, [1, 1, 3, 3], strict=True))]
        for name, row in table.iterrows()
    ]
    header = ["Group", *(f"{NAMES[scheme]} (%)" for scheme in SCHEMES), "Reference pay", "Printed"]
    note = (
        "How far each mean pension is from the print. Only the average growth of the age profiles "
        "is printed, so here pay grows at a constant rate. Reference pay is the mean pay on which "
        "the earnings-based pension accrues, over the mean final wage. Where the printed means "
        "imply a higher one, the profile behind them flattens or falls before retirement, and such "
        "a concave profile raises both pensions. In the public sector it is one by definition. "
        "The transformation coefficient is not printed either."
    )
    return Table("gaps", "Gaps from the printed means", note, table.reset_index(), header, rows)
