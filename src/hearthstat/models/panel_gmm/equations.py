"""The regressors and instruments of a differenced equation, checked and ready to solve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hearthstat.data.waves import take
from hearthstat.errors import HearthstatError, listing
from hearthstat.inference.linear import independent_columns
from hearthstat.inference.sandwich import few_clusters_warning
from hearthstat.models.panel_gmm.options import LagRanges, check_lag_ranges
from hearthstat.models.panel_gmm.panel import Panel


@dataclass(frozen=True)
class Instruments:
    """Z = [`dense`, `blocks`]. The blocks are mostly zero, so Z is never formed."""

    dense: np.ndarray
    blocks: sparse.csr_array

    @property
    def count(self) -> int:
        return int(self.dense.shape[1] + self.blocks.shape[1])

    def select(self, columns: list[int]) -> "Instruments":
        if len(columns) == self.count:
            return self
        chosen, width = np.array(columns, dtype=int), self.dense.shape[1]
        return Instruments(
            self.dense[:, chosen[chosen < width]], self.blocks[:, chosen[chosen >= width] - width]
        )

    def cross(self, values: np.ndarray) -> np.ndarray:
        """Z' values."""
        return np.concatenate([self.dense.T @ values, self.blocks.T @ values])

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        width = self.dense.shape[1]
        return self.dense @ coefficients[:width] + self.blocks @ coefficients[width:]

    def combined(self, weights: sparse.csr_array) -> np.ndarray:
        """weights Z: for instance its rows times residuals, added up by cluster."""
        return np.hstack([weights @ self.dense, (weights @ self.blocks).toarray()])

    def quadratic(self, middle: sparse.csr_array) -> np.ndarray:
        """Z' middle Z, for a symmetric `middle`."""
        left = self.cross(middle @ self.dense)
        corner = (self.blocks.T @ (middle @ self.blocks)).toarray()
        return np.hstack([left, np.vstack([left[self.dense.shape[1] :].T, corner])])


def lagged_levels(
    panel: Panel, rows: np.ndarray, ranges: LagRanges, collapse: bool
) -> sparse.csr_array:
    """A column for each variable, lag and period, or with `collapse` for each variable and lag.

    A level that was not observed is zero, so no equation is lost for want of an instrument.
    """
    check_lag_ranges(ranges)
    longest, blocks = int((panel.last - panel.first).max()), [sparse.csr_array((len(rows), 0))]
    unit, period = panel.unit[rows], panel.period[rows]
    for name, (first, last) in ranges.items():
        levels, before = panel.column(name), len(blocks)
        for lag in range(first or 0, min(longest, longest if last is None else last) + 1):
            values = np.nan_to_num(take(levels, panel.waves.find(unit, period - lag)))
            if len(filled := np.flatnonzero(values)):
                column = np.unique(period[filled] * (not collapse), return_inverse=True)[1]
                shape = (len(rows), column.max() + 1)
                blocks.append(sparse.csr_array((values[filled], (filled, column)), shape))
        if len(blocks) == before:
            raise HearthstatError(
                f"`gmm_instruments`: '{name}' is zero or unobserved at all those lags, in a panel "
                f"of up to {longest + 1} periods. Start from a shorter lag, or leave it out."
            )
    return sparse.hstack(blocks, format="csr")


Columns = dict[str, np.ndarray]
FEW_MOVERS = 20  # a clustered error that rests on fewer is too small on average


@dataclass(frozen=True)
class Sample:
    """The panel's `rows` that have an equation. `weights` and `cluster` follow those rows."""

    panel: Panel
    rows: np.ndarray
    weights: np.ndarray
    cluster: np.ndarray

    @cached_property
    def clusters(self) -> int:
        return int(self.cluster.max()) + 1

    @cached_property
    def scale(self) -> np.ndarray:
        return np.sqrt(self.weights / self.weights.mean())

    def equation_at(self, rows: np.ndarray) -> np.ndarray:
        """The equation at each of the panel's `rows`, or −1."""
        number = np.full(len(self.panel.rows) + 1, -1)
        number[self.rows] = np.arange(len(self.rows))
        return number[rows]

    def earlier(self, lag: int) -> np.ndarray:
        """For each equation, the same unit's equation `lag` periods before, or −1."""
        return self.equation_at(self.panel.waves.earlier(lag)[self.rows])

    def change(self, levels: np.ndarray) -> np.ndarray:
        return levels[self.rows] - levels[self.panel.previous[self.rows]]

    @cached_property
    def observations(self) -> tuple[np.ndarray, np.ndarray]:
        """The panel's rows that enter an equation, and one equation that each enters."""
        opening = np.flatnonzero(self.earlier(1) < 0)
        rows = np.append(self.rows, self.panel.previous[self.rows[opening]])
        return rows, np.append(np.arange(len(self.rows)), opening)

    def adder(self, values: np.ndarray) -> sparse.csr_array:
        """The matrix that multiplies rows by `values` and adds them up by cluster."""
        places = (self.cluster, np.arange(len(values)))
        return sparse.csr_array((values, places), (self.clusters, len(values)))

    @cached_property
    def differencer(self) -> sparse.csr_array:
        """D, which takes the panel's levels to the equations' changes."""
        identity = sparse.eye_array(len(self.panel.rows), format="csr")
        return identity[self.rows] - identity[self.panel.previous[self.rows]]

    @cached_property
    def error_pattern(self) -> sparse.csr_array:
        """H = DD', the covariance of differenced white noise."""
        return self.differencer @ self.differencer.T

    def time_effects(self) -> Columns:
        """Differenced period dummies, which measure levels from the period before the first."""
        period = self.panel.period[self.rows]
        return {
            f"time.{self.panel.periods[own]}": (period == own) - 1.0 * (period == own + 1)
            for own in np.unique(period)
        }


def sample_of(panel: Panel, rows: np.ndarray, weights: np.ndarray, cluster: str | None) -> Sample:
    codes = np.unique(panel.clusters(cluster)[rows], return_inverse=True)[1]
    return Sample(panel, rows, weights[rows], codes)


@dataclass(frozen=True)
class Equations:
    """`x` and `z` have full rank, and their rows are multiplied by `sample.scale`."""

    sample: Sample
    terms: list[str]
    x: np.ndarray
    z: Instruments
    zhz: np.ndarray
    collinear: list[str]  # regressors left out

    def warnings(self) -> list[str]:
        found = few_clusters_warning(self.sample.clusters)
        if self.collinear:
            found.append(
                f"Left out {listing(self.collinear)}: in differences, each is zero or a "
                "combination of other regressors, which take up its effect."
            )
        moving = np.count_nonzero(self.sample.adder(self.sample.scale) @ np.abs(self.x), axis=0)
        if thin := [t for t, count in zip(self.terms, moving, strict=True) if count < FEW_MOVERS]:
            found.append(
                f"Fewer than {FEW_MOVERS} units or clusters show any change in {listing(thin)}, "
                "so those standard errors are likely to be too small."
            )
        return found


def merged(*groups: Mapping[str, np.ndarray]) -> Columns:
    """Regressors side by side. No name may stand for two of them."""
    columns: Columns = {}
    for group in groups:
        if twice := [name for name in group if name in columns]:
            raise HearthstatError(
                f"two regressors are called '{twice[0]}'. List the column once, or rename it."
            )
        columns |= group
    return columns


def _matrix(columns: Iterable[np.ndarray], scale: np.ndarray) -> np.ndarray:
    return np.multiply(np.reshape([*columns], (-1, len(scale))).T, scale[:, None], order="C")


def _require_enough_clusters(instruments: int, sample: Sample) -> None:
    if instruments >= sample.clusters:
        raise HearthstatError(
            f"there are {instruments:,} instruments but only {sample.clusters:,} units or "
            "clusters, so the moments' covariance cannot be estimated. Set `collapse`, give "
            "`gmm_instruments` a last lag, or use fewer instruments."
        )


def equations(
    sample: Sample, regressors: Columns, instruments: Iterable[np.ndarray], blocks: sparse.csr_array
) -> Equations:
    """Weight the columns, and leave out each one that those before it span."""
    x, names = _matrix(regressors.values(), sample.scale), list(regressors)
    if not (kept := independent_columns(x.T @ x)):
        raise HearthstatError(
            "no regressor changes from one period to the next, so differencing removes them all. "
            "Add one that varies over time."
        )
    _require_enough_clusters(blocks.shape[1], sample)  # before a huge Z'HZ is formed
    z = Instruments(_matrix(instruments, sample.scale), sparse.diags_array(sample.scale) @ blocks)
    zhz = z.quadratic(sample.error_pattern)
    used = independent_columns(zhz)
    _require_enough_clusters(len(used), sample)
    if len(used) < len(kept):
        raise HearthstatError(
            f"the model is not identified: it has {len(kept)} coefficients but {len(used)} "
            "independent instruments. Add instruments; an exogenous regressor is its own."
        )
    terms = [names[column] for column in kept]
    collinear = [name for name in names if name not in terms]
    x = x[:, kept] if collinear else x
    return Equations(sample, terms, x, z.select(used), zhz[np.ix_(used, used)], collinear)
