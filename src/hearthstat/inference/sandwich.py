"""Robust covariances, and warnings where clusters or bootstrap draws are too few for them.

An estimator's error is, to first order, a sum of one row of influence per independent unit. A later
step adds the earlier steps' rows times its derivative in them, which is the stacked sandwich.
"""

import numpy as np
from scipy import sparse

from hearthstat.data.collinearity import spanning_columns
from hearthstat.data.regressors import Columns
from hearthstat.errors import require_count
from hearthstat.notices import Notice, caution, do_not_use

FEW_CLUSTERS = 50  # with no small-sample factor, errors from fewer are too small on average
VERY_FEW = 10  # clusters in effect, behind all estimates or one
FEW_MOVERS = 20  # clusters in which a term is not zero


def cluster_sums(rows: np.ndarray, cluster: np.ndarray, clusters: int | None = None) -> np.ndarray:
    """Add up `rows` (observations, columns) by `cluster`, which numbers them from zero."""
    shape = (int(cluster.max()) + 1 if clusters is None else clusters, len(cluster))
    member = sparse.csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))), shape)
    return np.asarray(member @ rows)


def sandwich(influence: np.ndarray, cluster: np.ndarray | None = None) -> np.ndarray:
    """The covariance from `influence` (observations, parameters), with no small-sample factor."""
    sums = influence if cluster is None else cluster_sums(influence, cluster)
    return sums.T @ sums


def blank(cov: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """`cov` with NaN in the rows and columns of the `unknown` terms."""
    return np.where(unknown[:, None] | unknown, np.nan, cov)


def few_clusters_warning(clusters: int) -> list[Notice]:
    problem = (
        f"There are only {clusters} clusters or independent rows, so robust errors tend to be too "
        "small and tests to reject too often."
    )
    grade = do_not_use if clusters < VERY_FEW else caution
    return [grade("few_clusters", problem)] if clusters < FEW_CLUSTERS else []


def thin_terms_warning(x: Columns, cluster: np.ndarray) -> list[Notice]:
    """For the regressors whose robust error rests on very few clusters, as one treated town's does.

    A cluster's part γ in a coefficient is its sum of squares of that regressor net of the others.
    (Σγ)² / Σγ² then counts the clusters in effect (Carter, Schnepel and Steigerwald 2017).
    """
    x, clusters = x.picked(spanning_columns(x.matrix)), len(np.unique(cluster))
    basis, triangle = np.linalg.qr(x.matrix / np.abs(x.matrix).max(axis=0))
    parts = cluster_sums((basis @ np.linalg.inv(triangle).T) ** 2, cluster)
    in_effect = parts.sum(axis=0) ** 2 / (parts**2).sum(axis=0)
    movers = np.count_nonzero(cluster_sums(np.abs(x.matrix), cluster), axis=0)
    thin = (in_effect < min(VERY_FEW, clusters / 5)) | (movers < min(FEW_MOVERS, clusters / 2))
    names = x.picked(thin & (np.ptp(x.matrix, axis=0) > 0)).names
    problem = (
        "Very few units or clusters show any change in {terms}, so those standard errors are "
        "likely to be too small."
    )
    return [caution("thin_term", problem, "Merge rare categories.", names)] if names else []


LEAST_DRAWS = 20


def check_draws(draws: int) -> None:
    require_count("bootstrap", draws, LEAST_DRAWS if draws else 0)


def lost_draws_warning(lost: int, draws: int) -> list[Notice]:
    problem = (
        f"{lost} of {draws} bootstrap draws could not estimate every term and are left out, so "
        "the errors may be too small or missing."
    )
    return [caution("lost_draws", problem, "Try a smaller model.")] if lost else []
