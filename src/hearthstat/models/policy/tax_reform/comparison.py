"""One sample under two systems, by person and by household."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.models.distribution.groups import Group, everyone
from hearthstat.models.distribution.totals import Design
from hearthstat.models.policy.income_tax.dependants import AGED, dependent_children
from hearthstat.models.policy.income_tax.filing import simulate
from hearthstat.models.policy.income_tax.people import People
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
    design: Design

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
    return Comparison(people, laws, results, households, Design.of(design))


def equivalised(values: np.ndarray, households: pd.DataFrame) -> np.ndarray:
    """Rounded far below a peseta, so that equal incomes tie whatever order they were added in."""
    return np.round(values / households["scale"].to_numpy(), 4)


def income_deciles(homes: Group, households: pd.DataFrame) -> dict[str, Group]:
    """Tenths of people, by their household's equivalised disposable income before the reform."""
    income = equivalised(households["baseline_disposable"].to_numpy(), households)
    return homes.deciles(income, households["size"].to_numpy())


def family_types(homes: Group, households: pd.DataFrame) -> dict[str, Group]:
    return {name: homes.where(households["family"].to_numpy() == name) for name in FAMILIES}
