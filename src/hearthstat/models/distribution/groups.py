"""Groups of people or households, and the table of estimates made over them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.errors import require_known
from hearthstat.inference.fit import Fit, labelled
from hearthstat.inference.sandwich import sandwich
from hearthstat.models.distribution.inequality import quantiles
from hearthstat.models.distribution.totals import Design, Estimate
from hearthstat.notices import Notice, caution
from hearthstat.options import checked

Array = np.ndarray
MANY_CHILDREN = 5
SMALL_GROUP, FEW_CLUSTERS = 30, 10
UNCHANGED = 1.0  # pesetas a year: a smaller gain or loss makes no winner or loser


class Boundary(NamedTuple):
    """A quantile. A row that moves it shifts the rows near it in or out of the group."""

    moves: Array
    near: Array  # weights that give the value of a variable at the boundary


def _below(ranking: Array, mass: Array, shares: Array) -> Array:
    """For each share, the part of each row that lies in that lowest share of the mass."""
    parts = []
    for share, cut in zip(shares, quantiles(ranking, shares, mass), strict=True):
        tied, under = ranking == cut, ranking < cut
        short, available = share * mass.sum() - mass @ under, mass @ tied
        parts.append(under + tied * (np.clip(short / available, 0, 1) if available else 0.0))
    return np.array(parts)


@dataclass(frozen=True)
class Group:
    design: Design
    home: Array  # each row's household
    member: Array  # from 0 to 1
    boundaries: tuple[Boundary, ...] = ()

    @property
    def weights(self) -> Array:
        return self.design.weights[self.home] * self.member

    def total(self, values: Any) -> Estimate:
        parts = self.weights * values
        value = float(parts.sum())
        for moves, near in self.boundaries:
            parts = parts + moves * (near * values).sum()
        return Estimate(value, self.design.influence(parts, self.home))

    def mean(self, values: Any) -> Estimate:
        return self.total(values) / self.total(1.0)

    def per_cent(self, part: Any, whole: Any = 1.0) -> Estimate:
        return self.total(part) / self.total(whole) * 100

    def where(self, condition: Array) -> "Group":
        return Group(self.design, self.home, self.member * condition)

    def deciles(self, ranking: Array, size: Any = 1.0) -> dict[str, "Group"]:
        """Tenths by weight times `size`. Rows tied at a boundary are split in proportion."""
        weights = self.weights
        mass = weights * size
        if not mass.any():
            return {}
        reach = min(0.05, 0.5 * np.count_nonzero(mass) ** (-1 / 3))
        shares = np.arange(1, 10) / 10
        lower, cuts, upper = (_below(ranking, mass, shares + side * reach) for side in (-1, 0, 1))
        inner = [
            [Boundary(mass * (cut - share), weights * near / (mass @ near))]
            for share, cut, near in zip(shares, cuts, upper - lower, strict=True)
        ]
        below, edges = [0, *cuts, 1], [[], *inner, []]
        return {
            f"decile_{k}": Group(
                self.design,
                self.home,
                self.member * (below[k] - below[k - 1]),
                (*edges[k - 1], *(Boundary(-moves, near) for moves, near in edges[k])),
            )
            for k in range(1, 11)
        }

    def by_children(self, children: Array, most: int = MANY_CHILDREN) -> dict[str, "Group"]:
        exact = {f"children_{count}": self.where(children == count) for count in range(most)}
        return exact | {f"children_{most}_or_more": self.where(children >= most)}

    def by_age(self, aged: Array) -> dict[str, "Group"]:
        return {"under_65": self.where(~aged), "from_65": self.where(aged)}


def everyone(design: Design, home: Array | None = None) -> Group:
    """All households, or all the rows whose households `home` gives."""
    rows = np.arange(len(design.weights)) if home is None else home
    return Group(design, rows, np.ones(len(rows)))


class Entry(NamedTuple):
    table: str
    group: str
    measure: str
    sample: int
    estimate: Estimate
    clusters: int


def entries(
    table: str, name: str, group: Group, measures: Mapping[str, Estimate]
) -> Iterator[Entry]:
    """The measures that exist: an empty group has none, nor has a ratio to zero."""
    if sample := round(group.member[group.weights > 0].sum()):
        for measure, estimate in measures.items():
            if np.isfinite(estimate.value):
                yield Entry(table, name, measure, sample, estimate, len(group.design.stratum))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ReformFit(Fit):
    """Terms are named `<table>.<group>.<measure>`."""

    terms: pd.DataFrame = field(repr=False)  # those three parts, the sample size, and `reliable`
    households: pd.DataFrame

    @checked
    def by_group(self, table: str, column: str = "estimate") -> pd.DataFrame:
        """One table as groups by measures. `column` is any of `table()`, such as "std_error"."""
        rows = self.terms.join(self.table())
        require_known([table], rows["table"].unique(), "table")
        require_known([column], rows.columns, "column")
        rows = rows[rows["table"] == table]
        wide = rows.pivot(index="group", columns="measure", values=column)
        return wide.loc[rows["group"].unique(), rows["measure"].unique()]


def _reliable(entry: Entry) -> bool:
    """Whether enough clusters carry the variance for a normal approximation.

    Their number is (Σψ²)² / Σψ⁴. A share of exactly none or all rests on no cluster at all.
    """
    squares = entry.estimate.influence**2
    if entry.sample < SMALL_GROUP:
        return False
    if not squares.any():
        return entry.measure not in ("winners", "losers")
    extreme = np.isclose(entry.estimate.value, [0, 100], rtol=0).any()
    sampled = squares[: entry.clusters]  # the rest are another estimate's error, taken as normal
    return bool(not extreme and squares.sum() ** 2 >= FEW_CLUSTERS * sampled @ sampled)


def collected(found: list[Entry]) -> dict[str, Any]:
    """The `params`, `cov` and `terms` of a fit."""
    names = [".".join(entry[:3]) for entry in found]
    values = np.array([entry.estimate.value for entry in found])
    influence = np.array([entry.estimate.influence for entry in found])
    fields = labelled(names, values, sandwich(influence.T))
    rows = [(*entry[:4], _reliable(entry)) for entry in found]
    terms = pd.DataFrame(rows, fields["params"].index, [*Entry._fields[:4], "reliable"])
    return fields | {
        "terms": terms,
        "_influence": pd.DataFrame(influence.T, columns=names, copy=False),
    }


def unreliable(terms: pd.DataFrame) -> list[Notice]:
    doubtful = terms.index[~terms["reliable"]]
    problem = (
        f"{len(doubtful)} of the {len(terms)} standard errors rest on a small group or on a few "
        "households, and may be much too small."
    )
    remedy = "Tables mark them †, and `reliable` is false for them."
    return [caution("small_groups", problem, remedy, doubtful)] if len(doubtful) else []
