"""Weighted means of cells, and the covariance of their sampling errors."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np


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

    The covariance of two means is their within-cell covariance times Σ w²/(W_x W_y), summed over
    the rows in both. For one variable that is its variance over the effective size (Σw)²/Σw².
    With `frequency` weights a row stands for w rows, so w replaces w². `pooled` estimates the
    within-cell covariance from all cells together. A mean of under `smallest` rows is NaN.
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
            both = total(shared)
            squares = both if frequency else total(shared * weights)
            overlap = squares / (mass[x] * mass[y])
            # The expected cross-product per unit of covariance: n − 1 without weights.
            freedom = both - squares / mass[x] - squares / mass[y] + both * overlap
            products = total(shared * deviations[x] * deviations[y])
            usable = freedom > 1e-9 * both
            within = np.where(usable, products / freedom, np.nan if x == y else 0.0)
            if pooled and usable.any():
                # In effective rows, so that no wave counts for more by the scale of its weights.
                rows = (freedom * both / squares)[usable]
                within = np.full(cells, np.average(within[usable], weights=rows))
            cov[x, y] = cov[y, x] = within * overlap
    means[counts < smallest] = np.nan
    cov[np.isnan(means)[:, None] | np.isnan(means)] = np.nan
    return CellMoments(means.T, counts.T, cov.transpose(2, 0, 1))
