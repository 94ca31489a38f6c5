"""Survey totals and functions of them, with errors by linearisation.

Clusters are taken as drawn with replacement within strata, and weights as fixed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.data.columns import one_a_household, weight_column
from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.distribution.inequality import concentration_index

Array = np.ndarray


@dataclass(frozen=True)
class Estimate:
    """A value and the independent parts of its error, whose squares add up to its variance."""

    value: float
    influence: Array

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value + other.value, self.influence + other.influence)
        return Estimate(self.value + other, self.influence)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.influence * factor)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        if other.value == 0:
            return self * np.nan
        value = self.value / other.value
        return Estimate(value, (self.influence - value * other.influence) / other.value)


@dataclass(frozen=True)
class Design:
    weights: Array  # by household
    cluster: Array  # by household, numbered from zero
    stratum: Array  # by cluster
    outside: int = 0  # parts of the error that come from another sample

    @classmethod
    def of(cls, households: pd.DataFrame, outside: int = 0) -> "Design":
        """From the columns `weight`, `cluster` and `stratum` of `design_columns`."""
        cluster = households["cluster"].to_numpy()
        stratum = np.zeros(cluster.max() + 1, int)
        stratum[cluster] = households["stratum"]
        return cls(households["weight"].to_numpy(), cluster, stratum, outside)

    def influence(self, parts: Array, home: Array) -> Array:
        """From each row's part of a total, to the independent parts of the total's error."""
        sums = np.bincount(self.cluster[home], parts, len(self.stratum))
        sizes = np.bincount(self.stratum)
        centred = sums - (np.bincount(self.stratum, sums) / sizes)[self.stratum]
        scaled = centred * np.sqrt(sizes / (sizes - 1))[self.stratum]
        return np.append(scaled, np.zeros(self.outside))


def _codes(persons: pd.DataFrame, name: str, home: Array, households: pd.Index) -> Array:
    require_known([name], persons.columns, "column")
    codes = pd.factorize(persons[name])[0]
    shared = one_a_household(np.where(codes < 0, np.nan, codes), home, households, name)
    return complete(shared, name, households).astype(int)


def complete(values: Array, name: str, households: pd.Index) -> Array:
    if (missing := np.isnan(values)).any():
        raise HearthstatError(
            f"column '{name}' is missing for {missing.sum()} households, such as "
            f"{households[missing][0]}. Fill it in with `derive`, or drop them with `keep`."
        )
    return values


def design_columns(
    persons: pd.DataFrame,
    home: Array,
    households: pd.Index,
    weight: str | None,
    cluster: str | None,
    strata: str | None,
) -> pd.DataFrame:
    """Each household's weight, and its cluster and stratum as numbers from zero."""
    name = str(weight)
    weights = one_a_household(weight_column(persons, weight), home, households, name)
    if not complete(weights, name, households).any():
        raise HearthstatError(f"weight column '{weight}' is zero everywhere. Name another.")
    within = _codes(persons, cluster, home, households) if cluster else np.arange(len(households))
    stratum = _codes(persons, strata, home, households) if strata else np.zeros_like(within)
    clusters = np.unique(stratum * len(within) + within, return_inverse=True)[1]
    table = pd.DataFrame({"weight": weights, "cluster": clusters, "stratum": stratum}, households)
    if (lonely := table.groupby("stratum")["cluster"].transform("nunique") < 2).any():
        raise HearthstatError(
            f"household {households[lonely][0]} is in the only cluster of its stratum, so no "
            "sampling error can be estimated. Merge that stratum with another, or add households."
        )
    return table.rename_axis("household")


def concentration(design: Design, values: Array, ranking: Array, size: Array) -> Estimate:
    """The concentration index over people, from household values. It is Gini's if self-ranked.

    C = 2 E[x F] / E[x] − 1, and a household moves it both by its own x and by others' ranks F.
    """
    weights, home = design.weights * size, np.arange(len(values))
    if not weights @ values:
        return Estimate(np.nan, design.influence(0 * weights, home))
    value, mass = concentration_index(values, ranking, weights), weights / weights.sum()
    place = np.unique(ranking, return_inverse=True)[1]
    people, held = np.bincount(place, mass), np.bincount(place, mass * values)
    rank, above = np.cumsum(people) - people / 2, held.sum() - np.cumsum(held) + held / 2
    moved = 2 * (values * rank[place] + above[place]) - (1 + value) * (values + held.sum())
    return Estimate(value, design.influence(mass * moved / held.sum(), home))
