"""Two tax systems on the same people: revenue, gains, families and incentives."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.models.distribution.totals import (
    UNCHANGED,
    Entry,
    Estimate,
    Group,
    Sampled,
    concentration,
    entries,
    everyone,
)
from hearthstat.models.policy.income_tax.dependants import AGED, dependent_children
from hearthstat.models.policy.income_tax.filing import simulate
from hearthstat.models.policy.income_tax.people import People, of_linked, read_people
from hearthstat.models.policy.income_tax.provisions import personal_minimum
from hearthstat.models.policy.income_tax.returns import Lines
from hearthstat.models.policy.income_tax.systems import System

SIDES = ("baseline", "reform")
FAMILIES = ("single", "couple", "couple_with_children", "single_parent", "other_family")
SCALE_ADULT_AGE = 14


@dataclass(frozen=True)
class Comparison:
    people: People
    laws: dict[str, System]  # by side
    results: dict[str, Lines]  # by side, for each person
    households: pd.DataFrame
    design: Sampled

    @property
    def persons(self) -> Group:
        return everyone(self.design, self.people.home)

    def of_household(self, side: str, line: str) -> np.ndarray:
        return self.people.by_household(self.results[side][line])

    def __getitem__(self, column: str) -> np.ndarray:
        return self.households[column].to_numpy()


def _composition(people: People, law: System) -> dict[str, np.ndarray]:
    """Children are those whom `law` counts. The scale is the modified OECD one."""
    dependent, count = dependent_children(people, law), people.by_household
    size, children = count(np.ones(len(people))), count(dependent)
    couple = (size - children == 2) & (count((people.partner >= 0) & ~dependent) == 2)
    alone, childless = size - children == 1, children == 0
    kinds = [alone & childless, couple & childless, couple, alone]
    older = np.maximum(count(people["age"] >= SCALE_ADULT_AGE), 1)
    return {
        "size": size.astype(int),
        "children": children.astype(int),
        "family": np.select(kinds, FAMILIES[:-1], FAMILIES[-1]),
        "aged": count((people.outlay_share > 0) & (people["age"] >= AGED)) > 0,
        "scale": (5 + 5 * older + 3 * (size - older)) / 10,
    }


def compare(people: People, baseline: System, reform: System, design: pd.DataFrame) -> Comparison:
    laws = dict(zip(SIDES, (baseline, reform), strict=True))
    results = {side: simulate(people, law) for side, law in laws.items()}
    amounts = {
        f"{side}_{name}": people.by_household(results[side][line])
        for name, line in [("tax", "tax_due"), ("disposable", "disposable_income")]
        for side in SIDES
    }
    amounts["gain"] = amounts["reform_disposable"] - amounts["baseline_disposable"]
    households = design.assign(**_composition(people, reform), **amounts)
    return Comparison(people, laws, results, households, Sampled.of(design))


def equivalised(values: np.ndarray, households: pd.DataFrame) -> np.ndarray:
    """Rounded far below a peseta, so that equal incomes tie whatever order they were added in."""
    return np.round(values / households["scale"].to_numpy(), 4)


def income_deciles(homes: Group, households: pd.DataFrame) -> dict[str, Group]:
    """Tenths of people, by their household's equivalised disposable income before the reform."""
    income = equivalised(households["baseline_disposable"].to_numpy(), households)
    return homes.deciles(income, households["size"].to_numpy())


def family_types(homes: Group, households: pd.DataFrame) -> dict[str, Group]:
    return {name: homes.where(households["family"].to_numpy() == name) for name in FAMILIES}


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


RAISE = 10_000.0  # pesetas a year
MODEL_PAY = np.arange(0, 15_000_001, 50_000, dtype=float)
# Each member's relation and age. The head is the only earner.
MODEL_FAMILIES = {
    "single": [("head", 35)],
    "single_parent": [("head", 35), ("child", 5)],
    "couple_with_children": [("head", 35), ("partner", 35), ("child", 5), ("child", 8)],
}


def _household_income(people: People, law: System) -> np.ndarray:
    return people.by_household(simulate(people, law)["disposable_income"])


def marginal_rates(people: People, law: System, paid: np.ndarray) -> np.ndarray:
    """The per cent of a pay rise that the household loses, for one `paid` member at a time."""
    turn = pd.Series(paid).groupby(people.home).cumsum().to_numpy() * paid
    before, rates = _household_income(people, law), np.zeros(len(people))
    for number in range(1, turn.max() + 1):
        raised = turn == number
        richer = people.having(labour_income=people["labour_income"] + RAISE * raised)
        kept = _household_income(richer, law) - before
        rates[raised] = 100 * (1 - kept[people.home[raised]] / RAISE)
    return rates


def employee_rates(both: Comparison) -> Iterator[Entry]:
    pay = both.people["labour_income"]
    # At a notch a rate can be thousands of per cent, and a mean would rest on who is sampled there.
    before, after = (
        marginal_rates(both.people, both.laws[side], pay > 0).clip(-100, 100) for side in SIDES
    )
    employees = both.persons.where(pay > 0)
    for name, group in ({"all": employees} | employees.deciles(pay.round(4))).items():
        measures = {"baseline": group.mean(before), "reform": group.mean(after)}
        measures["change"] = measures["reform"] - measures["baseline"]
        yield from entries("marginal_rates", name, group, measures)


def budget_constraints(laws: dict[str, System]) -> pd.DataFrame:
    """Disposable income and the marginal rate of model families, along the head's gross pay."""
    curves = []
    for family, members in MODEL_FAMILIES.items():
        table = pd.DataFrame({"household": MODEL_PAY}).merge(
            pd.DataFrame(members, columns=["relation", "age"]), how="cross"
        )
        head = (table["relation"] == "head").to_numpy()
        people = read_people(table.assign(labour_income=table["household"] * head))
        for side, law in laws.items():
            curve = {"family": family, "side": side, "pay": MODEL_PAY}
            curve["disposable"] = _household_income(people, law)
            curve["marginal_rate"] = marginal_rates(people, law, head)[head]
            curves.append(pd.DataFrame(curve))
    return pd.concat(curves, ignore_index=True)
