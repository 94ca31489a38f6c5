"""How a design turns each unit's influence on an estimate into the estimate's covariance."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.codes import code_text
from hearthstat.data.columns import as_numbers, column_of, numeric_column
from hearthstat.data.design import Design
from hearthstat.errors import HearthstatError, listing
from hearthstat.notices import Notice, caution, note


def added_by(rows: Any, group: np.ndarray, groups: int | None = None) -> Any:
    """Add up `rows` (observations, columns), dense or sparse, by `group`, numbered from zero."""
    from scipy import sparse

    shape = (int(group.max()) + 1 if groups is None else groups, len(group))
    return sparse.csc_array((np.ones(len(group)), group, np.arange(len(group) + 1)), shape) @ rows


class Column(NamedTuple):
    """An estimate's influence, which is zero outside `rows`."""

    rows: np.ndarray
    values: np.ndarray


def _dense(values: Any) -> np.ndarray:
    return np.asarray(values.toarray() if hasattr(values, "toarray") else values)


class Spread:
    """With no design: independent units, no small-sample factor, and normal intervals."""

    df = np.inf  # the degrees of freedom of a covariance

    def parts(self, sums: np.ndarray) -> np.ndarray:
        """From a row for each unit to rows whose cross-product is the covariance."""
        return sums

    def cov(self, rows: Any, units: np.ndarray | None = None) -> np.ndarray:
        """Of the total of `rows`, which are the units' own unless `units` says whose they are."""
        sums = rows if units is None else added_by(rows, units, self.size)
        if not isinstance(sums, np.ndarray):  # Centring would fill a sparse matrix.
            return self.cov_of_blocks([sums])
        return np.asarray((parts := self.parts(sums)).T @ parts)

    def cov_of_blocks(self, blocks: Iterable[Any]) -> np.ndarray:
        """The same, from a few units' rows at a time."""
        return np.asarray(sum(_dense(block.T @ block) for block in blocks))

    def error(self, sums: np.ndarray) -> Any:
        return np.linalg.norm(self.parts(sums), axis=0)

    def resampled(self, rng: np.random.Generator, units: int) -> np.ndarray:
        """Each unit's multiplier of its weight in a bootstrap draw."""
        return np.bincount(rng.integers(units, size=units), None, units)

    @property
    def size(self) -> int | None:
        return None


INDEPENDENT = Spread()


@dataclass(frozen=True, eq=False)
class Stratified(Spread):
    """Σ_h (1 − f_h) n_h / (n_h − 1) Σ_i (z_hi − z̄_h)(z_hi − z̄_h)′.

    A sampled unit that is outside the subpopulation counts in n_h, with z = 0.
    """

    stratum: np.ndarray  # by unit, numbered from zero
    sampled: np.ndarray  # by stratum: n_h, or infinity to take deviations from zero
    factor: np.ndarray  # by stratum: what multiplies its sum of squares

    @property
    def size(self) -> int:
        return len(self.stratum)

    @cached_property
    def df(self) -> float:  # type: ignore[override]
        return max(self.size - len(np.unique(self.stratum)), 1.0)

    def parts(self, sums: np.ndarray) -> np.ndarray:
        rows, root = sums[:, None] if sums.ndim == 1 else sums, np.sqrt(self.factor)[:, None]
        if rows.shape[1] == 1:
            mean = (np.bincount(self.stratum, rows[:, 0], len(root)) / self.sampled)[:, None]
        else:
            mean = added_by(rows, self.stratum, len(root)) / self.sampled[:, None]
        absent = self.sampled - np.bincount(self.stratum, minlength=len(root))
        some = (absent > 0) & np.isfinite(absent)
        outside = -(np.sqrt(absent[some])[:, None] * (root * mean)[some])
        parts = np.vstack([(rows - mean[self.stratum]) * root[self.stratum], outside])
        return parts.reshape(len(parts), *np.shape(sums)[1:])

    def cov_of_blocks(self, blocks: Iterable[Any]) -> np.ndarray:
        squares, totals, first = np.zeros(()), np.zeros(()), 0
        for block in blocks:
            own, first = self.stratum[first : first + block.shape[0]], first + block.shape[0]
            squares = squares + _dense(block.T @ (block * self.factor[own][:, None]))
            totals = totals + _dense(added_by(block, own, len(self.factor)))
        cov = squares - totals.T @ (totals * (self.factor / self.sampled)[:, None])
        return np.asarray(cov - np.diag(np.minimum(np.diag(cov), 0)))  # less any rounding below 0

    def resampled(self, rng: np.random.Generator, units: int) -> np.ndarray:
        """Rao and Wu's: n_h − 1 draws in each stratum, rescaled to the design's variance."""
        found = np.ones(units)
        for number in np.flatnonzero((self.sampled > 1) & np.isfinite(self.sampled)):
            members, n = np.flatnonzero(self.stratum == number), int(self.sampled[number])
            counts = np.bincount(rng.integers(n, size=n - 1), None, n)[: len(members)]
            reach = np.sqrt(min(self.factor[number] * (n - 1) / n, 1))
            found[members] = np.maximum(1 + reach * (counts * n / (n - 1) - 1), 0)
        return found


@dataclass(frozen=True, eq=False)
class Replicated(Spread):
    """Each replicate's estimate to first order: its change of weights times the influence."""

    changes: np.ndarray  # (units, replicates): the relative change of weight, times √scale
    df: float

    @property
    def size(self) -> int:
        return len(self.changes)

    def parts(self, sums: np.ndarray) -> np.ndarray:
        return np.asarray(sums.T @ self.changes).T

    def cov_of_blocks(self, blocks: Iterable[Any]) -> np.ndarray:
        parts, first = np.zeros(()), 0
        for block in blocks:
            parts = parts + block.T @ self.changes[first : first + block.shape[0]]
            first += block.shape[0]
        return np.asarray(parts @ parts.T)

    def resampled(self, rng: np.random.Generator, units: int) -> np.ndarray:
        raise HearthstatError("the replicate weights give the errors. Leave `bootstrap` out.")


@dataclass(frozen=True, eq=False)
class Replicates:
    weights: np.ndarray  # (rows, replicates)
    scales: np.ndarray  # V = Σ_r scale_r (b_r − c)(b_r − c)′
    about_mean: bool  # whether c is the replicates' mean, and not the full sample's estimate
    df: float
    notices: list[Notice]

    def parts(self, deviations: np.ndarray) -> np.ndarray:
        """From each replicate's estimate less the full sample's, along the first axis."""
        if self.about_mean:
            deviations = deviations - deviations[self.scales > 0].mean(axis=0)
        return np.asarray((deviations.T * np.sqrt(self.scales)).T)


def _jackknife_scales(data: pd.DataFrame, design: Design, ratios: np.ndarray) -> np.ndarray:
    """(n_h − 1) / n_h for the stratum from which each replicate drops a cluster."""
    if design.strata and design.cluster:
        sizes = (
            column_of(data, design.cluster)
            .groupby(column_of(data, design.strata))
            .transform("nunique")
        )
        found = sizes.to_numpy(float)[np.nanargmin(ratios, axis=0)]
    else:  # The stratum's other clusters are scaled up by n_h / (n_h − 1).
        found = 1 / (1 - 1 / np.maximum(np.nanmax(ratios, axis=0), 1 + 1e-9))
        others = (ratios > 1e-9) & (np.abs(ratios - 1) > 1e-4)
        lowest = np.where(others, ratios, np.inf).min(axis=0)
        if (np.nanmax(ratios, axis=0) - lowest > 1e-3).any() or (
            np.abs(found / found.round() - 1) > 1e-3
        ).any():
            raise HearthstatError(
                "a stratified jackknife needs each replicate's (n − 1) / n, and these weights do "
                "not show it. Give `replicate_scales`, or `strata` and `cluster`."
            )
    return np.asarray(1 - 1 / found.round())


def _scales(data: pd.DataFrame, design: Design, ratios: np.ndarray) -> np.ndarray:
    """`ratios` are the replicate weights over the full sample's."""
    count, kind = ratios.shape[1], design.replicate_type
    if design.replicate_scales is not None:
        return np.broadcast_to(np.asarray(design.replicate_scales, float), count)
    # A wrong type misstates every error several times over, and the weights usually give it away.
    dropped = (ratios[~np.isnan(ratios[:, 0])] == 0).mean()
    allowed = {"brr": (0.3, 0.7), "fay": (0, 0.7), "bootstrap": (0.2, 0.7)}
    least, most = allowed.get(str(kind), (0.1 / count, 3 / count))
    if not least <= dropped <= most and not (kind == "bootstrap" and np.nanstd(ratios) > 0.7):
        raise HearthstatError(
            f"{dropped:.0%} of the replicate weights are zero, which does not fit `replicate_type` "
            f"{kind}. Check the survey's manual, or give its multiplier as `replicate_scales`."
        )
    if kind == "jkn":
        return _jackknife_scales(data, design, ratios)
    rho = design.fay if design.fay is not None else round(np.nanmin(ratios), 3)
    if (
        kind == "fay"
        and design.fay is None
        and np.nanmax(np.abs(np.abs(ratios - 1) - 1 + rho)) > 1e-3
    ):
        raise HearthstatError("Fay's method needs its coefficient. Give `fay`, such as 0.5.")
    scale = {"brr": 1 / count, "jk1": 1 - 1 / count, "bootstrap": 1 / (count - 1)}.get(str(kind))
    return np.full(count, scale or 1 / (count * (1 - rho) ** 2))


def read_replicates(data: pd.DataFrame, design: Design) -> Replicates:
    names, full = design.replicate_weights, numeric_column(data, str(design.weight))
    if absent := [name for name in names if name not in data]:
        raise HearthstatError(
            f"the data have no replicate weight {listing(absent)}. Check `replicate_weights`."
        )
    weights, notices = np.array([numeric_column(data, name) for name in names]).T, []
    used = full > 0
    weights[~used], blank = 0.0, np.isnan(weights) & used[:, None]
    if (
        blank.any(axis=0).all()
        and not (weights[used] == 0).any()
        and design.replicate_type != "fay"
    ):
        weights[blank] = 0.0  # as the US Consumer Expenditure Survey stores its half-samples
        notices.append(note("blank_replicates", "Empty replicate weights were read as zero."))
    if (bad := ~(weights >= 0)).any():
        raise HearthstatError(
            f"replicate weight '{names[int(bad.any(axis=0).argmax())]}' is missing or negative in "
            f"{bad[:, bad.any(axis=0).argmax()].sum():,} rows. Fill it in, with 0 for a row that "
            "the replicate leaves out."
        )
    if (
        not 0.75 < (ratio := weights.mean(axis=1).sum() / full[used].sum()) < 1.33
        and not design._kept
    ):
        raise HearthstatError(
            f"the replicate weights add up to {ratio:.3g} times '{design.weight}'. They must be "
            "whole weights: if they are multipliers, multiply each by the weight."
        )
    ratios = weights / np.where(used, full, np.nan)[:, None]
    spectrum = np.linalg.eigvalsh(weights.T @ weights)
    rank = int((spectrum > 1e-11 * spectrum[-1]).sum())
    about_mean = design.replicate_centre == "mean"
    return Replicates(weights, _scales(data, design, ratios), about_mean, max(rank - 1, 1), notices)


def _complete(data: pd.DataFrame, name: str, needed: np.ndarray) -> pd.Series:
    if (lacking := (values := column_of(data, name)).isna().to_numpy() & needed).any():
        raise HearthstatError(
            f"column '{name}' of the design is missing in {lacking.sum():,} rows that have a "
            "weight. Fill it in with `derive`, or drop those rows."
        )
    return values


class Drawn:
    """A design laid over the rows of a table. `unit` is its cluster, or else the household."""

    def __init__(self, data: pd.DataFrame, design: Design, unit: str | None) -> None:
        self.design, self.unit = design, unit
        self.weights = numeric_column(data, design.weight) if design.weight else np.ones(len(data))
        needed, self.stratum, self.strata = self.weights > 0, np.zeros(len(data), int), [""]
        if design.strata:
            self.stratum, labels = pd.factorize(_complete(data, design.strata, needed), sort=True)
            self.strata = list(map(code_text, labels.tolist()))
        if design.cluster:
            _complete(data, design.cluster, needed)
        self.population = as_numbers(_complete(data, design.fpc, needed)) if design.fpc else None
        self.replicates = read_replicates(data, design) if design.replicate_weights else None
        self.notices = list(self.replicates.notices if self.replicates else [])
        kept = self._kept()
        self.shares = np.array([kept.get(label, kept.get("", 1.0)) for label in self.strata])

    def _kept(self) -> dict[str, float]:
        return dict(self.design._kept.get(self.unit or "", self.design._kept.get("", {})))

    def by_wave(self, wave: np.ndarray, units: np.ndarray, warn: bool) -> None:
        """Make strata of the units seen in the same waves, whose number no wave left to chance."""
        known = (wave >= 0) & (units >= 0) & (self.stratum >= 0)
        pairs = np.unique(units[known] * (span := wave.max() + 1) + wave[known])
        marks = np.random.default_rng(0).integers(2**30, size=span)[pairs % span]
        pattern = pd.factorize(np.bincount(pairs // span, marks))[0]
        crossed, keys = pd.factorize(self.stratum[known] * len(pattern) + pattern[units[known]])
        sizes = np.bincount(crossed[np.unique(units[known], return_index=True)[1]])
        apart = len(pairs) == sizes.sum()
        # After a filter, a unit may be absent from a wave in which it was sampled.
        if sizes.min() > 1 and (apart or (self.population is None and (self.shares == 1).all())):
            self.stratum = np.full(len(wave), -1)
            self.stratum[known], old = crossed, keys // len(pattern)
            self.strata, self.shares = [self.strata[k] for k in old.tolist()], self.shares[old]
        elif warn and len(np.unique(pattern[units[known]])) > 1:
            problem = "The waves' sample sizes count as random, so errors of totals are too large."
            self.notices.append(caution("random_waves", problem, "Describe one wave at a time."))

    def spread(self, units: np.ndarray, chosen: np.ndarray) -> Spread:
        """For the units `chosen`, in that order. `units` numbers every row's, or is −1."""
        known, count = (units >= 0) & (self.stratum >= 0), int(units.max()) + 1
        if self.replicates:
            own, full = self.replicates, np.nan_to_num(self.weights)[known]
            sums = added_by(own.weights[known], units[known], count)[chosen]
            changes = sums / np.bincount(units[known], full, count)[chosen, None].clip(1e-300) - 1
            return Replicated(own.parts(changes.T).T, own.df)
        stratum = np.full(count, -1)
        stratum[units[known]] = self.stratum[known]
        if (moved := stratum[units[known]] != self.stratum[known]).any():
            raise HearthstatError(
                f"rows with the same {self.unit} are in different strata of {self.design.strata} "
                f"({moved.sum():,} rows). Give each the stratum in which it was first drawn."
            )
        present = np.bincount(stratum[stratum >= 0], minlength=len(self.strata))
        sampled = np.round(present / self.shares)
        return self._stratified(stratum[chosen], sampled, 1 - self._fractions(sampled, known))

    def _fractions(self, sampled: np.ndarray, known: np.ndarray) -> np.ndarray:
        if self.population is None:
            return np.zeros(len(sampled))
        grouped = pd.Series(self.population[known]).groupby(self.stratum[known])
        low, high = (
            own.reindex(range(len(sampled))).to_numpy() for own in (grouped.min(), grouped.max())
        )
        fractions = high if np.nanmax(high) <= 1 else sampled / high
        if (bad := (low < high * (1 - 1e-9)) | (fractions > 1 + 1e-9) | (low < 0)).any():
            raise HearthstatError(
                f"column '{self.design.fpc}' varies within {self._named(bad)}, or is below its "
                "number of sampled clusters. Give the number in the stratum's population, or the "
                "fraction drawn."
            )
        return np.nan_to_num(fractions).clip(max=1)

    def _named(self, strata: np.ndarray) -> str:
        labels = listing(dict.fromkeys(compress(self.strata, strata)))
        return f"stratum {labels} of '{self.design.strata}'" if self.design.strata else "the sample"

    def _stratified(self, stratum: np.ndarray, sampled: np.ndarray, left: np.ndarray) -> Stratified:
        """`left` is the share of each stratum's population that was not drawn."""
        seen, rule = np.bincount(stratum, minlength=len(sampled)) > 0, self.design.lonely
        lonely = seen & (sampled == 1) & (left > 1e-9)
        if lonely.any() and (rule == "refuse" or ((lonely == seen).all() and rule != "adjust")):
            raise HearthstatError(
                f"{self._named(lonely)} has only one cluster, which shows no sampling error. Merge "
                "it with a similar stratum, or set `lonely` to certainty, adjust or average."
            )
        factor = np.where(sampled > 1, left * sampled / np.maximum(sampled - 1, 1), 0.0)
        if rule == "adjust":
            factor, sampled = np.where(lonely, left, factor), np.where(lonely, np.inf, sampled)
        elif rule == "average" and lonely.any():
            factor = factor * seen.sum() / (seen & ~lonely).sum()
        return Stratified(stratum, np.maximum(sampled, 1), factor)
