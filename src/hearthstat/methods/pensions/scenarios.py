"""The rules of a `pensions` study in words, and its scenarios side by side."""

from typing import Any

from hearthstat.methods.pensions.tables import ERRORS, NAMES, baseline_rules, money_decimals
from hearthstat.methods.presentation import Labels, in_order
from hearthstat.methods.result import StudyResult
from hearthstat.models.policy.pensions.statistics import SCHEMES
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import estimates, grid

COMPARED = {"mean": "Mean pension", "replacement_ratio": "Replacement ratio", "gini": "Gini"}
LIMITS = {
    "minimum_pension": "a minimum pension",
    "contribution_floor": "a floor on contributory pay",
    "contribution_ceiling": "a ceiling on contributory pay",
    "earnings_ceiling": "a ceiling on reference pay",
}


def rule_words(rules: dict[str, Any]) -> dict[str, str]:
    """Each rule that is in force, as a phrase."""
    windows = ", ".join(f"{sector} {years}" for sector, years in rules["averaging_years"].items())
    slices = ", ".join(f"{100 * r:g}% from {m:g} times" for m, r in rules["accrual_above_ceiling"])
    words = {
        "retirement_age": f"work to age {rules['retirement_age']}",
        "accrual_rate": f"accrual of {100 * rules['accrual_rate']:g}% a year",
        "max_years": f"at most {rules['max_years']} years counted",
        "averaging_years": f"final years averaged: {windows}",
        "contribution_rate": f"contributions of {100 * rules['contribution_rate']:g}%",
        "gdp_growth": f"GDP growth of {100 * rules['gdp_growth']:g}%",
        "coefficient": f"a coefficient of {100 * rules['coefficient']:.3f}% from the "
        + rules["coefficient_source"],
    }
    words |= {key: f"{name} of {rules[key]:,.10g}" for key, name in LIMITS.items() if rules[key]}
    return words | (
        {"slices": f"accrual above it of {slices}"} if rules["earnings_ceiling"] else {}
    )


def comparison(result: StudyResult, labels: Labels) -> Table:
    names, table = labels.ordered(result.fits), result.estimates()
    table = table[table["statistic"].isin(COMPARED) & table["scheme"].isin(SCHEMES)]
    table = table[["model", "population", "statistic", "scheme", "estimate", "std_error"]]
    table = in_order(table, "model", names)
    shown = table[table["population"] == table["population"].iloc[0]]
    decimals = (shown["statistic"] == "mean").map({True: money_decimals(result), False: 3})
    columns, blocks = shown["statistic"].map(COMPARED), shown["scheme"].map(NAMES)
    cells = estimates(shown, shown["model"], columns, blocks, decimals)
    note = (
        "All workers, on the same careers; the CSV has every group. Means are in "
        f"{result.facts['units']}. {ERRORS}"
    )
    base = rule_words(baseline_rules(result))
    for name in names:
        rules = rule_words(result.facts["rules"][name])
        changes = [text for key, text in rules.items() if text != base.get(key)]
        if changes not in ([], [name]):
            note += f" {name}: {'; '.join(changes)}."
    return Table("scenarios", "Pensions under other rules", note, table, *grid(cells, "Scenario"))
