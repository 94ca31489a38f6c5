"""Minimum distance: minimise (m − f(p))' W (m − f(p)) over the terms p of a process.

Given α and θ, f is linear in the variances, which are solved for exactly. So the search is over
two terms at most, and passes through α = 1, where the variances themselves diverge.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import least_squares

from hearthstat.data.collinearity import independent_columns
from hearthstat.errors import HearthstatError
from hearthstat.models.earnings.moments import Block, Moments, covariances

LARGEST_ALPHA = 1.5
GRID = {
    "alpha": (0.1, 0.3, 0.5, 0.65, 0.8, 0.9, 0.97, 1.03, -0.3, -0.7),
    "theta": (0.0, -0.35, 0.35, -0.8, 0.8),
}
STARTS = 4  # the best points of the grid
ON_BOUND = 1e-4
TOLERANCE = 1e-14


class Solution(NamedTuple):
    values: np.ndarray
    fitted: np.ndarray
    sensitivity: np.ndarray  # (G'WG)⁻¹ G'W
    criterion: float
    converged: bool
    on_bound: list[str]
    undetermined: list[str]
    jacobian: np.ndarray  # weighted, by R
    root: sparse.csr_array  # R, with R'R = W

    def restrictions(self) -> np.ndarray:
        """The combinations of the moments that no change in the parameters moves."""
        return np.asarray(null_space(self.jacobian.T).T @ self.root)


def _inverse_root(block: Block) -> np.ndarray:
    cov = block.covariance()
    if (rank := len(independent_columns(cov))) < len(cov):
        raise HearthstatError(
            f"optimal weights do not exist: the covariance of cohort {block.label}'s {len(cov)} "
            f"moments has rank {rank}. Use `weighting: equal`, or widen `bands`."
        )
    return np.linalg.inv(np.linalg.cholesky(cov))


def weight_root(moments: Moments, weighting: str) -> sparse.csr_array:
    """R with R'R = W. Equal weights are scaled so that the criterion has no units."""
    if weighting == "optimal":
        return sparse.csr_array(sparse.block_diag([_inverse_root(b) for b in moments.blocks]))
    sample, errors = moments.table["moment"].to_numpy(), moments.table["std_error"].to_numpy()
    if weighting == "equal":
        errors = np.full(len(sample), np.abs(sample).mean())
    elif not (errors > 0).all():
        raise HearthstatError(
            "diagonal weights do not exist: a moment does not vary between its people. "
            "Raise `min_cell_size`, or use `weighting: equal`."
        )
    return sparse.diags_array(1 / errors, format="csr")


def _unit_columns(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1
    return matrix / sizes, sizes


class _Profile:
    """The weighted residuals as a function of α and θ alone, with the variances solved out."""

    def __init__(self, moments: Moments, terms: Sequence[str], root: sparse.csr_array) -> None:
        self.moments, self.terms, self.root = moments, terms, root
        self.searched = np.array([term in GRID for term in terms])
        self.target = root @ moments.table["moment"].to_numpy()
        self._latest: tuple[bytes, np.ndarray] = (b"none", self.target)

    def model(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fitted moments, and their weighted Jacobian."""
        level, slope = covariances(self.terms, values, self.moments.since_entry, self.moments.lag)
        return self.moments.mix @ level, self.root @ (self.moments.mix @ slope)

    def solve(self, dynamics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All the terms, and the weighted residuals."""
        values = np.zeros(len(self.terms))
        values[self.searched] = dynamics
        design, sizes = _unit_columns(self.model(values)[1][:, ~self.searched])
        variances = np.linalg.lstsq(design, self.target)[0]
        values[~self.searched] = variances / sizes
        self._latest = dynamics.tobytes(), values
        return values, design @ variances - self.target

    def residuals(self, dynamics: np.ndarray) -> np.ndarray:
        return self.solve(dynamics)[1]

    def jacobian(self, dynamics: np.ndarray) -> np.ndarray:
        """Kaufman's approximation, which gives the criterion's exact gradient."""
        at, values = self._latest
        slope = self.model(values if at == dynamics.tobytes() else self.solve(dynamics)[0])[1]
        design, own = _unit_columns(slope[:, ~self.searched])[0], slope[:, self.searched]
        return own - design @ np.linalg.lstsq(design, own)[0]


def _bounds(moments: Moments, terms: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Even lags cannot tell α from −α, and long odd ones barely do, so α < 0 needs lag one."""
    known = {"alpha": (-1.0 if 1 in moments.lag else 0.0, LARGEST_ALPHA), "theta": (-1.0, 1.0)}
    return {term: known[term] for term in terms if term in GRID}


def _search(profile: _Profile, bounds: dict[str, tuple[float, float]]) -> tuple[np.ndarray, bool]:
    if not bounds:
        return np.empty(0), True
    lower, upper = np.array(list(bounds.values())).T
    grid = [np.array(point) for point in product(*(GRID[name] for name in bounds))]
    grid = [point for point in grid if (point >= lower).all()]
    grid.sort(key=lambda point: float(np.linalg.norm(profile.residuals(point))))
    limits = dict.fromkeys(["ftol", "xtol", "gtol"], TOLERANCE) | {"max_nfev": 300}
    found = [
        least_squares(profile.residuals, start, profile.jacobian, (lower, upper), **limits)
        for start in grid[:STARTS]
    ]
    best = min(found, key=lambda result: result.cost)
    return best.x, bool(best.success)


def _sensitivity(jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(J'J)⁻¹J' on independent columns, and which terms the other terms can stand in for."""
    unit, sizes = _unit_columns(jacobian)
    cross, terms = unit.T @ unit, np.arange(len(sizes))
    kept = independent_columns(cross)
    without = [len(independent_columns(cross[terms != n][:, terms != n])) for n in terms]
    basis, triangle = np.linalg.qr(unit[:, kept])
    sensitivity = np.zeros(jacobian.shape[::-1])
    sensitivity[kept] = np.linalg.solve(triangle, basis.T) / sizes[kept, None]
    return sensitivity, np.array(without) >= len(kept)


def minimum_distance(moments: Moments, terms: Sequence[str], weighting: str) -> Solution:
    """Variances are not constrained to be positive, so that their errors stay normal."""
    profile = _Profile(moments, terms, weight_root(moments, weighting))
    bounds = _bounds(moments, terms)
    dynamics, converged = _search(profile, bounds)
    values, residuals = profile.solve(dynamics)
    fitted, jacobian = profile.model(values)
    sensitivity, undetermined = _sensitivity(jacobian)
    on_bound = [
        term
        for term, value in zip(terms, values, strict=True)
        if any(abs(value - bound) < ON_BOUND for bound in bounds.get(term, ()))
    ]
    return Solution(
        values,
        fitted,
        sensitivity @ profile.root,
        float(residuals @ residuals),
        converged,
        on_bound,
        [term for term, flag in zip(terms, undetermined, strict=True) if flag],
        jacobian,
        profile.root,
    )
