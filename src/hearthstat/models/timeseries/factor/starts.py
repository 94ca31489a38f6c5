"""Starting values for the dynamic index model."""

import numpy as np

from hearthstat.inference.packing import flatten
from hearthstat.models.timeseries.factor.likelihood import IndexShape

SHRINKAGE = 0.9  # keeps every start well inside the stationary region


def _lagged(values: np.ndarray, lag: int) -> np.ndarray:
    """`values` delayed by `lag` periods, or advanced if it is negative, filled with zeros."""
    source = np.arange(len(values)) - lag
    return np.where((source >= 0) & (source < len(values)), values[source % len(values)], 0.0)


def _partial_autocorrelations(values: np.ndarray, order: int) -> np.ndarray:
    covariances = np.array([values @ _lagged(values, lag) for lag in range(order + 1)])
    toeplitz = covariances[np.abs(np.subtract.outer(range(order), range(order)))]
    return np.array(
        [np.linalg.solve(toeplitz[:p, :p], covariances[1 : p + 1])[-1] for p in range(1, order + 1)]
    )


def _start(
    shape: IndexShape, values: np.ndarray, loads: np.ndarray, rng: np.random.Generator | None
) -> np.ndarray:
    """Take each factor in turn as an index of what the earlier ones leave, and regress on it.

    The index is the first principal component; with `rng`, that of randomly weighted series,
    at a random lead, since modes differ mostly in which series and lag a factor follows.
    """
    seen = ~np.isnan(values)
    left = np.where(seen, values, 0.0)
    loadings, dynamics, _, noise_dynamics = map(np.zeros, shape.parts)
    for factor in np.argsort(-loads.sum(axis=0), kind="stable"):
        members = np.flatnonzero(loads[:, factor])
        weights = rng.exponential(size=len(members)) if rng else 1.0
        index = np.linalg.svd(left[:, members] * weights, full_matrices=False)[0][:, 0]
        if rng:
            index = _lagged(index, -int(rng.integers(shape.loading_lags + 1)))
            index = index + rng.normal(scale=0.3 * index.std(), size=len(index))
        index = index / np.sqrt(np.mean(index[seen.any(axis=1)] ** 2))
        lags = np.column_stack([_lagged(index, lag) for lag in range(shape.loading_lags + 1)])
        for series in members:
            rows = seen[:, series]
            ridge = lags[rows].T @ lags[rows] + 0.1 * rows.sum() * np.eye(lags.shape[1])
            loadings[series, factor] = np.linalg.solve(ridge, lags[rows].T @ left[rows, series])
            left[rows, series] -= lags[rows] @ loadings[series, factor]
        partial = _partial_autocorrelations(index, shape.factor_order)
        if rng:
            partial = np.clip(partial + rng.normal(scale=0.15, size=len(partial)), -1, 1)
        dynamics[factor] = np.arctanh(SHRINKAGE * partial)
    noise = np.sqrt(np.maximum((left**2).sum(axis=0) / seen.sum(axis=0), 0.05))
    return flatten([loadings, dynamics, noise, noise_dynamics])


def index_starts(
    shape: IndexShape, values: np.ndarray, loads: np.ndarray, count: int, seed: int
) -> list[np.ndarray]:
    """`count` stationary starts. `loads[i, f]` says whether series i may load on factor f."""
    rng = np.random.default_rng(seed)
    return [_start(shape, values, loads, rng if number else None) for number in range(count)]
