"""What the reform's provisions for children and spouses are worth."""

from collections.abc import Iterator

import numpy as np

from hearthstat.models.distribution.groups import Entry, entries, everyone
from hearthstat.models.policy.income_tax.dependants import AGED
from hearthstat.models.policy.income_tax.filing import simulate
from hearthstat.models.policy.income_tax.kinship import of_linked
from hearthstat.models.policy.income_tax.provisions import personal_minimum
from hearthstat.models.policy.tax_reform.comparison import Comparison

YOUNG_CHILD = 13
LARGEST_FAMILY = 4


def child_swap(both: Comparison) -> Iterator[Entry]:
    """The baseline with nothing of the reform but its `children` parameters."""
    swapped = both.laws["baseline"].borrowing("children", both.laws["reform"])
    tax = both.people.by_household(simulate(both.people, swapped)["tax_due"])
    homes, before = everyone(both.design), both["baseline_tax"]
    parents = homes.where(both["children"] > 0)
    groups = {"all": homes, "with_children": parents} | parents.by_children(both["children"])
    for name, group in groups.items():
        measures = {
            "baseline_tax": group.mean(before),
            "swapped_tax": group.mean(tax),
            "per_cent": group.per_cent(tax - before, before),
            "reform_tax": group.mean(both["reform_tax"]),
            "income": group.mean(both.of_household("baseline", "gross_income")),
        }
        yield from entries("children", name, group, measures)


def implicit_scales(both: Comparison) -> Iterator[Entry]:
    """One plus the reform's child minimums, over income and over a couple's own minimums."""
    minimum = both.of_household("reform", "child_minimum")
    if not minimum.any():
        return
    parents = everyone(both.design).where(both["children"] > 0)
    groups = {"with_children": parents} | parents.by_children(both["children"], LARGEST_FAMILY)
    income = both.of_household("reform", "gross_income")
    of_a_couple = 2.0 * both.laws["reform"]["minimum.personal"]
    for name, group in groups.items():
        total = group.total(minimum)
        measures = {
            "child_minimum": group.mean(minimum),
            "scale_on_income": total / group.total(income) + 1,
            "scale_on_minimum": total / group.total(of_a_couple) + 1,
        }
        yield from entries("scales", name, group, measures)


def wives(both: Comparison, sex_known: bool) -> Iterator[Entry]:
    """Wives whose pay is below the minimum that they would add to a joint return."""
    people = both.people
    pay = people["labour_income"] + np.maximum(people["self_employment_income"], 0)
    spouse_pay = of_linked(pay, people.partner)
    second = (pay < spouse_pay) + 0.5 * (pay == spouse_pay)
    married = both.persons.where(
        (people.married & (people.partner >= 0)) * (people["female"] if sex_known else second)
    )
    working, aged = married.where(pay > 0), people["age"] >= AGED
    below = (pay > 0) & (
        pay < personal_minimum(people["age"], people.degree, False, both.laws["reform"])
    )
    young = np.bincount(people.parent, people["age"][people.child] < YOUNG_CHILD, len(people)) > 0
    groups = {"married": married, "working": working} | working.by_age(aged)
    for name, group in (groups | {"below_allowance": married.where(below)}).items():
        measures = {
            "number": group.total(1.0),
            "pay": group.mean(pay),
            "young_children": group.per_cent(young),
            "below_allowance": group.per_cent(below),
        }
        yield from entries("wives", name, group, measures)
