"""What a reform costs, and who gains."""

from collections.abc import Iterator

import numpy as np

from hearthstat.models.distribution.groups import UNCHANGED, Entry, Group, entries, everyone
from hearthstat.models.distribution.totals import Estimate, concentration
from hearthstat.models.policy.income_tax.dependants import AGED
from hearthstat.models.policy.tax_reform.comparison import (
    SIDES,
    Comparison,
    equivalised,
    family_types,
    income_deciles,
)


def _with_change(table: str, group: Group, sides: list[dict[str, Estimate]]) -> Iterator[Entry]:
    before, after = sides
    change = {name: after[name] - before[name] for name in before}
    for name, measures in zip((*SIDES, "change"), (before, after, change), strict=True):
        yield from entries(table, name, group, measures)


def totals(both: Comparison) -> Iterator[Entry]:
    persons, sides = both.persons, []
    for lines in both.results.values():
        tax, minimums = lines["tax_due"], ("personal_minimum", "child_minimum", "dependant_minimum")
        sides.append(
            {
                "revenue": persons.total(tax),
                "contributions": persons.total(lines["contributions"]),
                "gross_income": persons.total(lines["gross_income"]),
                "disposable_income": persons.total(lines["disposable_income"]),
                "labour_deductions": persons.mean(
                    lines["work_expenses"] + lines["labour_reduction"]
                ),
                "minimums": persons.mean(sum(lines[name] for name in minimums)),
                "taxable_income": persons.mean(lines["taxable_income"]),
                "liability": persons.mean(lines["liability"]),
                "credits": persons.mean(lines["credits"]),
                "tax_due": persons.mean(tax),
                "average_rate": persons.per_cent(tax, lines["gross_income"]),
                "pay_nothing": persons.per_cent(tax < UNCHANGED),
                "file_jointly": persons.per_cent(lines["files_jointly"]),
            }
        )
    return _with_change("totals", persons, sides)


def person_gains(both: Comparison) -> Iterator[Entry]:
    """Among people with an income of a kind that is taxed."""
    people = both.people
    cut = both.results["baseline"]["tax_due"] - both.results["reform"]["tax_due"]
    earners = both.persons.where(people.income > 0)
    groups = {"all": earners} | earners.by_age(people["age"] >= AGED)
    groups |= earners.by_children(both["children"][people.home])
    for name, group in (groups | earners.deciles(people.income.round(4))).items():
        measures = {
            "tax_cut": group.mean(cut),
            "per_cent": group.per_cent(cut, people.income),
            "income": group.mean(people.income),
        }
        yield from entries("people", name, group, measures)


def household_gains(both: Comparison) -> Iterator[Entry]:
    homes, gain = everyone(both.design), both["gain"]
    groups = {"all": homes} | family_types(homes, both.households)
    for name, group in (groups | income_deciles(homes, both.households)).items():
        measures = {
            "gain": group.mean(gain),
            "per_cent": group.per_cent(gain, both["baseline_disposable"]),
            "winners": group.per_cent(gain >= UNCHANGED),
            "losers": group.per_cent(gain <= -UNCHANGED),
        }
        yield from entries("households", name, group, measures)


def _indexes(both: Comparison, side: str) -> dict[str, Estimate]:
    gross, tax, disposable = (
        equivalised(both.of_household(side, line), both.households)
        for line in ("gross_income", "tax_due", "disposable_income")
    )

    def index(values: np.ndarray, ranking: np.ndarray) -> Estimate:
        return concentration(both.design, values, ranking, both["size"])

    before, after_tax = index(gross, gross), np.round(gross - tax, 4)
    return {
        "gini_gross": before,
        "gini_disposable": index(disposable, disposable),
        "kakwani": index(tax, gross) - before,
        "reynolds_smolensky": before - index(after_tax, after_tax),
    }


def inequality(both: Comparison) -> Iterator[Entry]:
    return _with_change("inequality", everyone(both.design), [_indexes(both, s) for s in SIDES])
