"""Linear estimating equations Z'(y − Xb) = 0: least squares, instrumental variables and GMM."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from hearthstat.data.collinearity import independent_columns
from hearthstat.errors import HearthstatError


class LinearGMM(NamedTuple):
    """The estimation error is `sensitivity` @ Z'u, so its covariance is S Var(Z'u) S'."""

    coefficients: np.ndarray
    sensitivity: np.ndarray  # (regressors, instruments); zero for a redundant instrument
    instruments: list[int]  # those that are not redundant
    objective: np.ndarray  # the minimised criterion: Hansen's J if `moment_cov` is Var(Z'u)


def linear_gmm(zx: np.ndarray, zy: np.ndarray, moment_cov: np.ndarray) -> LinearGMM:
    """Minimise (Z'y − Z'X b)' V⁻¹ (Z'y − Z'X b), where V is `moment_cov`.

    V = Z'Z gives two-stage least squares, and with Z = X ordinary least squares. `zy` may have a
    column for each of several equations. Callers drop and report collinear regressors first.
    """

    used = independent_columns(moment_cov)
    root = np.linalg.cholesky(moment_cov[np.ix_(used, used)])
    design, target = (solve_triangular(root, part[used], lower=True) for part in (zx, zy))
    if (rank := len(independent_columns(design.T @ design))) < zx.shape[1]:
        raise HearthstatError(
            f"the model is not identified: the instruments determine only {rank} of its "
            f"{zx.shape[1]} coefficients. Add instruments or drop regressors."
        )
    basis, triangle = np.linalg.qr(design)
    sensitivity = np.zeros(zx.shape[::-1])
    unwhitened = solve_triangular(root, basis, lower=True, trans="T")
    sensitivity[:, used] = solve_triangular(triangle, unwhitened.T)
    coefficients = solve_triangular(triangle, basis.T @ target)
    return LinearGMM(
        coefficients, sensitivity, used, ((target - design @ coefficients) ** 2).sum(0)
    )
