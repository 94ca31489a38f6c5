"""A person table as arrays, with the families and tax units that it implies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.models.policy.income_tax import inputs, kinship
from hearthstat.models.policy.income_tax.kinship import MAJORITY, NOBODY, best_of, of_linked

UNLISTED_AGE = 8.0
INDEPENDENT_AGE = 30  # from which someone who lives with a parent may be the householder
DEGREES = (33, 65)  # per cent of disability


@dataclass(frozen=True)
class People:
    """The table's rows in order, and then any children who are counted but have no row."""

    values: Mapping[str, np.ndarray]
    households: pd.Index
    home: np.ndarray  # position in `households`
    partner: np.ndarray
    child: np.ndarray  # with `parent`, one entry a link, by parent and then from the eldest
    parent: np.ndarray
    unit: np.ndarray  # the row that stands for the family that may file jointly
    in_parents_unit: np.ndarray
    outlay_share: np.ndarray  # of the household's housing costs and other outlays

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[name]

    def __len__(self) -> int:
        return len(self.home)

    def having(self, **values: np.ndarray) -> "People":
        return replace(self, values={**self.values, **values})

    def by_household(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.home, values, len(self.households))

    @cached_property
    def income(self) -> np.ndarray:
        """Gross income of the kinds that are taxed."""
        return _income(self.values)

    @cached_property
    def married(self) -> np.ndarray:
        return _married(self.values, self.partner)

    @cached_property
    def lone(self) -> np.ndarray:
        """Unmarried, and not living with the other parent of any of their children."""
        shared = np.bincount(self.child)[self.child] > 1
        return ~self.married & (np.bincount(self.parent, shared, len(self)) == 0)

    @cached_property
    def degree(self) -> np.ndarray:
        """Of disability: 0, 1 or 2."""
        return np.digitize(self["disability"], DEGREES)


def _income(values: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.asarray(sum(values[name] for name in inputs.TAXABLE))


def _married(values: Mapping[str, np.ndarray], partner: np.ndarray) -> np.ndarray:
    return (values["married"] > 0) & (of_linked(values["married"], partner) > 0)


def _with_unlisted(
    values: dict[str, np.ndarray], home: np.ndarray, links: list[np.ndarray]
) -> tuple[dict[str, np.ndarray], np.ndarray, list[np.ndarray]]:
    """A row for each member whom `household_size` counts beyond those listed."""
    if not values["household_size"].any():
        return values, home, links
    listed = np.bincount(home)
    counts = np.zeros_like(listed)
    counts[home] = np.where(values["household_size"], values["household_size"] - listed[home], 0)
    if (counts < 0).any():
        raise HearthstatError(
            f"column 'household_size' is below the number of rows in {(counts < 0).sum()} "
            "households. It must count every member."
        )
    homes = np.repeat(np.arange(len(counts)), counts)

    def longer(column: np.ndarray, fill: float) -> np.ndarray:
        return np.append(column, np.full(len(homes), fill))

    fills = inputs.DEFAULTS | {"age": UNLISTED_AGE}
    values = {name: longer(column, fills[name]) for name, column in values.items()}
    return values, np.append(home, homes), [longer(link, NOBODY) for link in links]


def _tax_units(
    values: Mapping[str, np.ndarray], partner: np.ndarray, parents: np.ndarray, income: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Spouses, or one parent, with their minor children, who join the richer of two parents."""
    rows, married = np.arange(len(partner)), _married(values, partner)
    unit = np.where(married, np.minimum(rows, partner), rows)
    first, second = (of_linked(income, link, -np.inf) for link in parents)
    parent = np.where(second > first, parents[1], parents[0])
    minor = (values["age"] < MAJORITY) & ~married & (parent >= 0)
    minor[parent[minor]] = False  # a minor with a child heads a family of their own
    return np.where(minor, unit[parent], unit), minor


def _outlay_shares(home: np.ndarray, partner: np.ndarray, *scores: np.ndarray) -> np.ndarray:
    """The householder, who has the highest scores, shares equally with a partner."""
    holder = best_of(home, np.arange(len(home)), home.max() + 1, *scores)
    mate, shares = partner[holder], np.zeros(len(home))
    shares[holder] = np.where(mate >= 0, 0.5, 1.0)
    shares[mate[mate >= 0]] = 0.5
    return shares


def _parent_links(parents: np.ndarray, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Children and parents in pairs. Of twins, one with no second parent comes first."""
    side, child = np.nonzero(parents >= 0)
    parent, shared = parents[side, child], parents[1 - side, child] >= 0
    order = np.argsort(parent * 256 - 2 * age[child].astype(int) + shared, kind="stable")
    return child[order], parent[order]


def read_people(
    persons: pd.DataFrame, uprate: inputs.Uprating = 1.0, currency: str | float = "pesetas"
) -> People:
    home, households = inputs.household_codes(persons)
    values = inputs.read_inputs(persons, home, households, inputs.money_factors(uprate, currency))
    links = kinship.stated_links(persons, home, values["age"])
    values, home, (partner, *stated) = _with_unlisted(values, home, links)
    age, income = values["age"], _income(values)
    parents = kinship.with_guardians(np.array(stated), partner, home, age, income)
    parents[1, parents[1] == parents[0]] = NOBODY
    head = np.zeros(len(home))
    if "relation" in persons:
        head[: len(persons)] = kinship.relation_codes(persons) == kinship.RELATIONS["head"]
    independent = 1.0 * ((parents < 0).all(axis=0) | (age >= INDEPENDENT_AGE))
    shares = _outlay_shares(home, partner, head, independent, income, age)
    for pooled, own in inputs.POOLED.items():
        if pooled in persons:
            values[own] = values[own] + shares * values[pooled]
    child, parent = _parent_links(parents, age)
    unit, minor = _tax_units(values, partner, parents, income)
    return People(values, households, home, partner, child, parent, unit, minor, shares)
