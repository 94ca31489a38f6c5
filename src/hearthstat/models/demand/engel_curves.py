"""Descriptions of the shares that assume no model: kernel Engel curves, and the zeros."""

import numpy as np
import pandas as pd

from hearthstat.data.spread import Spread
from hearthstat.data.waves import Waves
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.demand.quaids.purchases import purchase_frequencies

POINTS = 25
TRIMMED = 0.02  # of the sample at each end, where a kernel has little to go on


def weighted_quantiles(values: np.ndarray, levels: list[float], weights: np.ndarray) -> np.ndarray:
    return np.asarray(np.quantile(values, levels, 0, method="inverted_cdf", weights=weights))


def local_linear(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, cluster: np.ndarray, design: Spread
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A grid, and on it each column of `y` smoothed on `x`, with cluster-robust errors.

    The kernel is Gaussian, and the bandwidth 1.5 σ n^(−1/5) for n clusters.
    """
    low, high = weighted_quantiles(x, [TRIMMED, 1 - TRIMMED], weights)
    grid = np.linspace(low, high, POINTS)
    spread = np.sqrt(np.cov(x, aweights=weights, ddof=0))
    bandwidth = 1.5 * spread * len(np.unique(cluster)) ** -0.2
    values, errors = np.full((2, POINTS, y.shape[1]), np.nan)
    for k, point in enumerate(grid):
        line = np.column_stack([np.ones(len(x)), (x - point) / bandwidth])
        weighted = line.T * weights * np.exp(-0.5 * line[:, 1] ** 2)
        if np.linalg.matrix_rank(moments := weighted @ line) == 2:
            smoother = np.linalg.solve(moments, weighted)
            fitted = smoother @ y
            influence = cluster_sums(
                smoother[0][:, None] * (y - line @ fitted), cluster, design.size
            )
            values[k], errors[k] = fitted[0], design.error(influence)
    return grid, values, errors


def zeros(shares: pd.DataFrame, waves: Waves | None, window: int) -> pd.DataFrame:
    """Unweighted fractions of zeros: by row, and in a panel by household and by `window` waves."""
    values = shares.to_numpy()
    table = pd.DataFrame({"good": shares.columns, "rows": (values == 0).mean(axis=0)})
    if waves is None or np.bincount(waves.household).max() == 1:
        return table
    first = np.unique(waves.household, return_index=True)[1]
    frequency = purchase_frequencies(values, waves.household)[first]
    averages = pd.DataFrame(waves.moving_average(values, window)).dropna()
    return table.assign(
        households=(frequency == 0).mean(axis=0),
        windows=(averages == 0).mean().to_numpy(),
        purchase_frequency=frequency.mean(axis=0),
    )
