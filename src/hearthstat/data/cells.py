"""Cell means, and the covariances of their sampling errors."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.sample import Sample
from hearthstat.data.spread import Column


class CellMoments(NamedTuple):
    means: np.ndarray  # (cells, variables)
    counts: np.ndarray  # (cells, variables)
    sampling_cov: np.ndarray  # (cells, variables, variables)


def cell_moments(
    values: np.ndarray,
    cell: np.ndarray,
    cells: int,
    weights: np.ndarray,
    frequency: bool,
    smallest: int,
    pooled: bool,
) -> CellMoments:
    """Moments of `values` (variables, rows), in which NaN keeps a row out of that variable's mean.

    The covariance of two means is linearised: Σ w² d_x d_y / (W_x W_y) for the deviations d of the
    rows in both, scaled to be unbiased if the weights say nothing of the values. With `frequency`
    weights a row stands for w rows, so w replaces w². `pooled` takes the w²-weighted covariance of
    the deviations from all cells together. A mean of under `smallest` rows is NaN.
    """

    def total(addends: np.ndarray) -> np.ndarray:
        return np.bincount(cell, addends, minlength=cells)

    seen = ~np.isnan(values)
    mass = np.array([total(weights * row) for row in seen])
    counts = mass if frequency else np.array([total(row) for row in seen])
    filled = np.where(seen, values, 0.0)
    cov = np.empty((len(values), len(values), cells))
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.array([total(weights * row) for row in filled]) / mass
        deviations = np.where(seen, filled - means[:, cell], 0.0)
        for x, y in combinations_with_replacement(range(len(values)), 2):
            shared = weights * (seen[x] & seen[y])
            squared = shared if frequency else shared * weights
            squares = total(squared)
            cubes = squares if frequency else total(squared * weights)
            overlap = squares / (mass[x] * mass[y])
            # The expected cross-product per unit of covariance: n − 1 without weights.
            freedom = squares - cubes / mass[x] - cubes / mass[y] + squares * overlap
            products = total(squared * deviations[x] * deviations[y])
            usable = freedom > 1e-9 * squares
            within = np.where(usable, products / freedom, np.nan if x == y else 0.0)
            if pooled and usable.any():
                # In effective rows, so that no wave counts for more by the scale of its weights.
                rows = (freedom * (total(shared) / squares) ** 2)[usable]
                within = np.full(cells, np.average(within[usable], weights=rows))
            cov[x, y] = cov[y, x] = within * overlap
    means[counts < smallest] = np.nan
    cov[np.isnan(means)[:, None] | np.isnan(means)] = np.nan
    return CellMoments(means.T, counts.T, cov.transpose(2, 0, 1))


def linked(variable: str, cohort: str, lag: int) -> str:
    """The column of `sampling_cov` with the covariances with that mean, `lag` periods before."""
    return f"{variable} | {cohort} | {lag}"


def influences(
    values: np.ndarray, rows: np.ndarray, cell: np.ndarray, means: np.ndarray, weights: np.ndarray
) -> list[Column]:
    """Of one cohort's `rows` on its means, by cell and then by variable."""
    order, found = np.argsort(cell, kind="stable"), []
    ends = np.cumsum(np.bincount(cell, minlength=len(means)))[:-1]
    for members, own in zip(np.split(order, ends), means, strict=True):
        for x, mean in zip(values[:, members], own, strict=True):
            seen = np.isfinite(x - mean)
            w = weights[used := rows[members[seen]]]
            found.append(Column(used, w * (x[seen] - mean) / (w.sum() or 1)))
    return found


def design_cov(sample: Sample, columns: list[Column]) -> np.ndarray:
    """Of all the means, under the sample's design."""
    assert sample.drawn is not None
    if replicates := sample.drawn.replicates:
        gaps = np.zeros((len(replicates.scales), len(columns)))
        for number, (rows, z) in enumerate(columns):
            w, others = sample.all_weights[rows], replicates.weights[rows]
            mass = others.sum(axis=0)
            gaps[:, number] = (z / w) @ others * w.sum() / np.where(mass > 0, mass, np.inf)
        return np.asarray((parts := replicates.parts(gaps)).T @ parts)
    unit, labels = sample.all_units()
    return sample.spread_of(labels).cov(sample.unit_sums(columns, unit, len(labels)))


def cov_table(
    cov: np.ndarray, index: pd.MultiIndex, names: Sequence[Sequence[str]], reach: int | None
) -> pd.DataFrame:
    """`cov` as `Cohorts.sampling_cov`. `names` are the cohorts and the variables.

    Beyond `reach` periods no means share a cluster; with None, nor do those of different cohorts.
    """
    (cohorts, variables), periods = names, len(index) // (len(names[0]) * len(names[1]))
    cov = cov.reshape((len(cohorts), periods, len(variables)) * 2)
    own = np.einsum("ctvctw->ctvw", cov).reshape(-1, len(variables))
    columns = dict(zip(variables, own.T, strict=True))
    for lag in range(0 if reach is None else reach + 1):
        earlier = np.einsum("ctvdtw->ctvdw", cov[:, lag:, :, :, : periods - lag])
        earlier = np.pad(earlier, [(0, 0), (lag, 0), (0, 0), (0, 0), (0, 0)]).reshape(
            len(index), -1
        )
        labels = [linked(variable, cohort, lag) for cohort in cohorts for variable in variables]
        columns |= dict(zip(labels, earlier.T, strict=True))
    return pd.DataFrame(columns, index)
