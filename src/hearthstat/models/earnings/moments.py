"""The moments that an earnings process implies, and those of the first stage's residuals.

With k the years since entry, u_k = μ + r_k + z_k, where r is a random walk from r_0 = 0 and
z_k = α z_{k−1} + ξ_k + θ ξ_{k−1}. Then

    Var z_k          = α² Var z_{k−1} + (1 + θ² + 2αθ) σ²
    Cov(u_k, u_{k+s}) = σ²_μ + k σ²_r + α^s Var z_k + [s > 0] α^{s−1} θ σ²

A cohort is a matrix of people by waves with zeros where someone was not seen. Each moment is then
an entry of a matrix product, and averages over whoever was seen in both of its waves.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy import sparse

from hearthstat.data.periods import RARE_GAP
from hearthstat.data.sample import Attrition
from hearthstat.errors import HearthstatError, require_count
from hearthstat.inference.covariance import linearise
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.earnings.models import PARTS, TERMS
from hearthstat.models.earnings.panel import FirstStage, Panel
from hearthstat.notices import Notice

LONGEST = 256  # years since entry, and lags, are below this
PADDING = 1024  # samples of ordinary size then share one compiled program


def _covariances(
    point: jax.Array, start: jax.Array, since_entry: jax.Array, lag: jax.Array
) -> jax.Array:
    permanent, walk, alpha, theta, shock, initial = point
    years = jnp.arange(LONGEST)
    powers = alpha**years
    at_entry = start @ jnp.array([initial, shock, theta**2 * shock])
    added = (1 + theta**2 + 2 * alpha * theta) * shock
    variance = powers**2 * at_entry + added * jnp.append(0.0, jnp.cumsum(powers[:-1] ** 2))
    moving_average = jnp.append(0.0, powers[:-1]) * theta * shock
    transitory = powers[lag] * variance[since_entry] + moving_average[lag]
    return permanent + walk * since_entry + transitory


def _start(terms: Sequence[str]) -> np.ndarray:
    """Var z_0 is free, or that of one shock in an ARMA, or else the stationary one of an MA."""
    if "var_initial" in terms:
        return np.array([1.0, 0.0, 0.0])
    return np.array([0.0, 1.0, float("alpha" not in terms)])


def covariances(
    terms: Sequence[str], values: np.ndarray, since_entry: np.ndarray, lag: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cov(u_k, u_{k+s}) for each pair of k and s, and its derivatives in `terms`."""
    free, point = [TERMS.index(term) for term in terms], np.zeros(len(TERMS))
    point[free] = values
    pairs = np.zeros((2, len(lag) + -len(lag) % PADDING), dtype=int)
    pairs[:, : len(lag)] = since_entry, lag
    value, jacobian = linearise(_covariances, point, _start(terms), *pairs)
    return value[: len(lag)], jacobian[: len(lag), free]


CHUNK = 4096  # people whose cross-products are held at once


class Outcomes(NamedTuple):
    """What is multiplied: each wave's residual, or its change since the wave before."""

    years: np.ndarray  # of the waves
    legs: list[tuple[int, np.ndarray]]  # each term's sign and wave, the earliest first
    ready: bool = False  # whether the rows hold the changes already

    @property
    def operator(self) -> np.ndarray:
        if self.ready:
            return np.eye(len(self.years))[:, self.legs[-1][1]]
        return np.sum([sign * np.eye(len(self.years))[:, wave] for sign, wave in self.legs], axis=0)


@dataclass(frozen=True)
class Block:
    """One cohort. Its moments are the pairs of outcomes (`first`, `second`)."""

    label: str
    people: np.ndarray
    weights: np.ndarray  # (people, 1)
    values: np.ndarray  # (people, outcomes)
    seen: np.ndarray
    since_entry: np.ndarray
    first: np.ndarray
    second: np.ndarray
    rows: np.ndarray  # the sample's rows that fall here
    place: tuple[np.ndarray, np.ndarray]  # and the person and wave of each

    def total(self, left: np.ndarray, power: int = 1) -> np.ndarray:
        """For each moment, the sum over people of weight^power × left_first × left_second."""
        return ((left * self.weights**power).T @ left)[self.first, self.second]

    def matrix(self, by_moment: np.ndarray) -> np.ndarray:
        """The symmetric A for which u'Au is the sum of `by_moment` × u_first × u_second."""
        upper = np.zeros((self.values.shape[1],) * 2)
        upper[self.first, self.second] = by_moment
        return (upper + upper.T) / 2

    def covariance(self) -> np.ndarray:
        """The covariance of the moments, from fourth moments."""
        mass = self.total(self.seen)
        means, total = self.total(self.values) / mass, np.zeros((len(mass), len(mass)))
        for start in range(0, len(self.people), CHUNK):
            values, seen = self.values[start : start + CHUNK], self.seen[start : start + CHUNK]
            gaps = values[:, self.first] * values[:, self.second] - means
            gaps *= seen[:, self.first] * seen[:, self.second] * self.weights[start : start + CHUNK]
            total += gaps.T @ gaps
        return total / np.outer(mass, mass)


@dataclass(frozen=True)
class Moments:
    """`table` has a row a moment, whose expectation is `mix` @ Cov(u_k, u_{k+s}).

    k and s are `since_entry` and `lag`. The mix follows the ages of the people in each moment,
    so a wide birth band causes no bias.
    """

    panel: Panel
    stages: Sequence[FirstStage]
    outcomes: Outcomes
    blocks: list[Block]
    table: pd.DataFrame
    mix: sparse.csr_array
    since_entry: np.ndarray
    lag: np.ndarray
    left_out: int  # moments with too few people
    warnings: list[Notice]

    @property
    def differences(self) -> bool:
        return len(self.outcomes.legs) > 1

    @property
    def waves(self) -> int:
        """The most waves that one moment spans."""
        return max(int((b.second - b.first).max()) for b in self.blocks) + 1 + self.differences

    def _uses(self, kind: str) -> dict[str, np.ndarray]:
        """For each year or cohort but the first: how many of a moment's two residuals are its."""
        table = self.table
        sides = (
            [table["year"], table["year"] + table["lag"]]
            if kind == "year"
            else [table["cohort"]] * 2
        )
        labels = np.unique(sides) if kind == "year" else table["cohort"].unique()
        return {
            str(own): 1.0 * (sides[0] == own).to_numpy() + (sides[1] == own).to_numpy()
            for own in labels[1:]
        }

    def loading_terms(self, kinds: Sequence[str]) -> list[str]:
        return [
            f"{part}_loading.{own}" for part in PARTS for kind in kinds for own in self._uses(kind)
        ]

    def components(
        self, terms: Sequence[str]
    ) -> Callable[[np.ndarray], list[tuple[np.ndarray, np.ndarray]]]:
        """From `terms` to the moments' permanent and transitory parts, each with its Jacobian."""
        own = [term for term in terms if term in TERMS]
        lasting, uses = (
            np.isin(own, ["var_permanent", "var_walk"]),
            self._uses("year") | self._uses("cohort"),
        )
        powers = [
            np.array([uses[t.partition(".")[2]] * t.startswith(part) for t in terms[len(own) :]])
            .reshape(-1, len(self.table))
            .T
            for part in PARTS
        ]

        def parts(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
            process, loadings = np.split(values, [len(own)])
            level, slope = (
                self.mix @ x for x in covariances(own, process, self.since_entry, self.lag)
            )
            permanent, found = slope @ (process * lasting), []
            for value, mine, power in zip(
                [permanent, level - permanent], [lasting, ~lasting], powers, strict=True
            ):
                scale = np.exp(power @ np.log(loadings))[:, None]
                found.append(
                    (
                        scale[:, 0] * value,
                        scale * np.hstack([slope * mine, value[:, None] * power / loadings]),
                    )
                )
            return found

        return parts

    def influence(self, sensitivity: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """Each person's part in the error of `sensitivity` @ moments, first stages included."""
        influence = np.zeros((self.panel.people, len(sensitivity)))
        sizes = [len(stage.rows) for stage in self.stages]
        slopes = np.zeros((sum(sizes), len(sensitivity)))  # in each row's residual
        ends = np.cumsum([len(block.first) for block in self.blocks])
        for block, end in zip(self.blocks, ends, strict=True):
            own = slice(end - len(block.first), end)
            for term, loads in enumerate(sensitivity[:, own] / block.total(block.seen)):
                half = block.weights * block.seen * (block.values @ block.matrix(loads))
                centre = (
                    block.weights * block.seen * (block.seen @ block.matrix(loads * fitted[own]))
                )
                influence[block.people, term] = (half * block.values - centre).sum(axis=1)
                slopes[block.rows, term] = 2 * (half @ self.outcomes.operator.T)[block.place]
        for stage, part in zip(self.stages, np.split(slopes, np.cumsum(sizes)[:-1]), strict=True):
            influence -= stage.influence @ (stage.design.T @ part)
        return influence


def _blocks(
    panel: Panel, rows: pd.DataFrame, outcomes: Outcomes, smallest: int
) -> Iterator[tuple[Block, int]]:
    """Each cohort, with the number of its moments that have too few people."""
    for cohort, own in rows.groupby("cohort"):
        person, people = pd.factorize(own["person"].to_numpy())
        place = person, np.searchsorted(outcomes.years, own["year"])
        levels, present = np.zeros((2, len(people), len(outcomes.years)))
        since_entry, weights = np.zeros(levels.shape, dtype=int), np.zeros((len(people), 1))
        levels[place], present[place], weights[person, 0] = own["residual"], 1, own["weight"]
        since_entry[place] = own["age"] - panel.entry_age
        seen = np.prod([present[:, wave] for _, wave in outcomes.legs], axis=0)
        since_first = since_entry[:, outcomes.legs[0][1]]
        if outcomes.ready:
            (_, before), (_, after) = outcomes.legs
            seen = present[:, after]
            since_first = (
                since_entry[:, after] - outcomes.years[after] + outcomes.years[before]
            ).clip(0)
        elif len(outcomes.legs) > 1:  # A change runs from the person's own interview before.
            interviews, ((_, before), (_, after)) = present.cumsum(axis=1), outcomes.legs
            seen *= interviews[:, after] - interviews[:, before] == 1
        counts = np.triu(seen.T @ seen)
        first, second = np.nonzero(counts >= smallest)
        block = Block(
            label=panel.cohorts[cohort],
            people=people,
            weights=weights,
            values=seen * (levels @ outcomes.operator),
            seen=seen,
            since_entry=since_first,
            first=first,
            second=second,
            rows=own.index.to_numpy(),
            place=place,
        )
        yield block, int(np.count_nonzero(counts)) - len(first)


def _age_shares(block: Block) -> np.ndarray:
    """For each moment, how its weight is spread over the years since entry at its first wave."""
    shares = np.zeros((len(block.first), LONGEST))
    for first in np.unique(block.first):
        both = block.seen * (block.weights * block.seen[:, [first]])
        own = block.first == first
        shares[own] = cluster_sums(both, block.since_entry[:, first], LONGEST).T[block.second[own]]
    return shares / shares.sum(axis=1, keepdims=True)


def _table(block: Block, outcomes: Outcomes) -> pd.DataFrame:
    mass, years = block.total(block.seen), outcomes.years[outcomes.legs[-1][1]]
    mean = block.total(block.values) / mass
    squares = block.total(block.values**2, 2) - 2 * mean * block.total(block.values, 2)
    squares += mean**2 * block.total(block.seen, 2)
    people = block.total(block.seen, 0).astype(int)
    return pd.DataFrame(
        {
            "cohort": block.label,
            "year": years[block.first],
            "lag": years[block.second] - years[block.first],
            "people": people,
            "moment": mean,
            "std_error": np.where(people > 1, np.sqrt(np.maximum(squares, 0)) / mass, np.nan),
        }
    )


def _mix(
    blocks: list[Block], shares: np.ndarray, outcomes: Outcomes
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """Each moment as a weighted sum of covariances of levels, and their k and s."""
    moment, since_entry = np.nonzero(shares)
    first = np.concatenate([block.first for block in blocks])[moment]
    second = np.concatenate([block.second for block in blocks])[moment]
    entered = outcomes.years[outcomes.legs[0][1][first]] - since_entry
    keys, loads = [], []
    for sign, waves in outcomes.legs:
        for other_sign, other_waves in outcomes.legs:
            one, other = outcomes.years[waves[first]], outcomes.years[other_waves[second]]
            keys.append((np.minimum(one, other) - entered) * LONGEST + np.abs(one - other))
            loads.append(sign * other_sign * shares[moment, since_entry])
    pairs, column = np.unique(np.concatenate(keys), return_inverse=True)
    mix = sparse.csr_array((np.concatenate(loads), (np.tile(moment, len(keys)), column)))
    return mix, pairs // LONGEST, pairs % LONGEST


def _changes(rows: pd.DataFrame, years: np.ndarray, time: str) -> tuple[Outcomes, list[Notice]]:
    """Between adjacent waves, and to each wave from the one that most of its people come from.

    A stray wave, which nearly everybody passes over, is left out: with equal weights its few
    people's moments would count as much as all the others'.
    """
    wave = pd.Series(np.searchsorted(years, rows["year"])).sort_values(kind="stable")
    person = rows["person"][wave.index]
    pairs = pd.DataFrame({"before": wave.groupby(person).shift(), "after": wave})
    counts = pairs.value_counts().sort_index(ascending=False)
    usual, sizes = {(int(a), b) for a, b in counts.groupby("after").idxmax()}, np.bincount(wave)
    stray = {k for a, b in usual for k in range(a + 1, b) if sizes[k] < RARE_GAP * counts[a, b]}
    chosen = sorted(
        pair for pair in {*pairwise(range(len(years))), *usual} if not stray & set(pair)
    )
    closes = pd.Series(
        pd.MultiIndex.from_frame(pairs.fillna(-1).astype(int)).isin(chosen), wave.index
    )
    used = closes | closes.groupby(person).shift(-1, fill_value=False)
    gaps = Attrition(len(rows), "", rows["year"])
    unused = ~used & person.duplicated(keep=False)
    gaps.lose(unused.sort_index().to_numpy(), "No row in the wave before or after", time)
    before, after = np.array(chosen).T
    return Outcomes(years, [(-1, before), (1, after)]), gaps.loss_warning()


def sample_moments(
    panel: Panel, stages: Sequence[FirstStage], differences: bool = False, min_cell_size: int = 10
) -> Moments:
    """Mean cross-products of the pooled residuals of `stages`; the divisor is their weight."""
    require_count("min_cell_size", min_cell_size, 1)
    rows = pd.concat([stage.rows for stage in stages], ignore_index=True)
    years = np.sort(rows["year"].unique())
    if len(years) < 2:
        raise HearthstatError(
            f"too few waves: every row is from {years[0]}, and an earnings process needs a panel. "
            "Check `time` and the sample's filters."
        )
    outcomes, warnings = Outcomes(years, [(1, np.arange(len(years)))]), list[Notice]()
    if panel.growth:
        starts = years - panel.sample.waves.step
        every = np.union1d(years, starts)
        legs = [(sign, np.searchsorted(every, own)) for sign, own in [(-1, starts), (1, years)]]
        outcomes = Outcomes(every, legs, ready=True)
    elif differences:
        outcomes, warnings = _changes(rows, years, str(panel.sample.time))
    found = list(_blocks(panel, rows, outcomes, min_cell_size))
    if not (blocks := [block for block, _ in found if len(block.first)]):
        raise HearthstatError(
            f"no moment has {min_cell_size} people. Lower `min_cell_size`, or widen `bands`."
        )
    shares = np.concatenate([_age_shares(block) for block in blocks])
    table = pd.concat([_table(block, outcomes) for block in blocks], ignore_index=True)
    table.insert(2, "age", panel.entry_age + shares @ np.arange(LONGEST))
    mix, left_out = _mix(blocks, shares, outcomes), sum(count for _, count in found)
    return Moments(panel, stages, outcomes, blocks, table, *mix, left_out, warnings)
