"""Minimum distance: minimise (m − f(p))' W (m − f(p)) over the terms p of a process.

Given α and θ, f is linear in the variances, which are solved for exactly. So the search is over
two terms at most, and passes through α = 1, where the variances themselves diverge.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import least_squares, nnls

from hearthstat.data.collinearity import independent_columns
from hearthstat.errors import HearthstatError
from hearthstat.inference.covariance import unidentified_warning
from hearthstat.models.earnings.moments import Block, Moments
from hearthstat.notices import Notice, caution, not_converged

LARGEST_ALPHA = 1.5


class Searched(NamedTuple):
    """A term in which the moments are not linear."""

    grid: tuple[float, ...]
    lower: float
    upper: float


Model = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # to the moments and their Jacobian
SEARCHED = {
    "alpha": Searched((0.1, 0.3, 0.5, 0.65, 0.8, 0.9, 0.97, 1.03, -0.3, -0.7), -1.0, LARGEST_ALPHA),
    "theta": Searched((0.0, -0.35, 0.35, -0.8, 0.8), -1.0, 1.0),
    "loading": Searched((1.0,), 0.01, np.inf),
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
    """The weighted residuals as a function of the searched terms, with the variances solved out."""

    def __init__(
        self,
        model: Model,
        searched: np.ndarray,
        sample: np.ndarray,
        root: sparse.csr_array,
        nonnegative: bool,
    ) -> None:
        self.unweighted, self.searched, self.root, self.nonnegative = (
            model,
            searched,
            root,
            nonnegative,
        )
        self.target = root @ sample
        self._latest: tuple[bytes, np.ndarray] = (b"none", self.target)

    def model(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fitted moments, and their weighted Jacobian."""
        fitted, slope = self.unweighted(values)
        return fitted, self.root @ slope

    def solve(self, dynamics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All the terms, and the weighted residuals."""
        values = np.zeros(len(self.searched))
        values[self.searched] = dynamics
        design, sizes = _unit_columns(self.model(values)[1][:, ~self.searched])
        variances = (nnls if self.nonnegative else np.linalg.lstsq)(design, self.target)[0]
        values[~self.searched] = variances / sizes
        self._latest = dynamics.tobytes(), values
        return values, design @ variances - self.target

    def residuals(self, dynamics: np.ndarray) -> np.ndarray:
        return self.solve(dynamics)[1]

    def jacobian(self, dynamics: np.ndarray) -> np.ndarray:
        """Kaufman's approximation, which gives the criterion's exact gradient."""
        at, values = self._latest
        values = values if at == dynamics.tobytes() else self.solve(dynamics)[0]
        slope, free = self.model(values)[1], ~self.searched & (values != 0)
        design, own = _unit_columns(slope[:, free])[0], slope[:, self.searched]
        return own - design @ np.linalg.lstsq(design, own)[0]


def _search(profile: _Profile, searched: Mapping[str, Searched]) -> tuple[np.ndarray, bool]:
    if not searched:
        return np.empty(0), True
    lower, upper = np.array([own[1:] for own in searched.values()]).T
    grid = [np.array(point) for point in product(*(own.grid for own in searched.values()))]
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
    without = [len(kept) - 1] * len(terms)
    if len(kept) < len(terms):
        without = [len(independent_columns(cross[terms != n][:, terms != n])) for n in terms]
    basis, triangle = np.linalg.qr(unit[:, kept])
    sensitivity = np.zeros(jacobian.shape[::-1])
    sensitivity[kept] = np.linalg.solve(triangle, basis.T) / sizes[kept, None]
    return sensitivity, np.array(without) >= len(kept)


def minimum_distance(
    moments: Moments, terms: Sequence[str], weighting: str, nonnegative: bool = False
) -> Solution:
    """By default variances are not constrained to be positive, so that their errors stay normal."""
    kinds = {term: "loading" if "_loading." in term else term for term in terms}
    searched = {term: SEARCHED[kind] for term, kind in kinds.items() if kind in SEARCHED}
    if "alpha" in terms and 1 not in moments.lag:  # Even lags cannot tell α from −α.
        searched["alpha"] = searched["alpha"]._replace(lower=0.0)
    parts = moments.components(terms)

    def model(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (permanent, its_slope), (transitory, slope) = parts(values)
        return permanent + transitory, its_slope + slope

    sample, root = moments.table["moment"].to_numpy(), weight_root(moments, weighting)
    return solve(model, terms, searched, sample, root, nonnegative)


def solve(
    model: Model,
    terms: Sequence[str],
    searched: Mapping[str, Searched],
    sample: np.ndarray,
    root: sparse.csr_array,
    nonnegative: bool,
) -> Solution:
    """Bring `model` nearest to the `sample` moments. It is linear in the terms not `searched`."""
    profile = _Profile(model, np.isin(terms, list(searched)), sample, root, nonnegative)
    dynamics, converged = _search(profile, searched)
    values, residuals = profile.solve(dynamics)
    fitted, jacobian = profile.model(values)
    sensitivity, undetermined = _sensitivity(jacobian)
    on_bound = [
        term
        for term, value in zip(terms, values, strict=True)
        if (
            min(abs(value - end) for end in (searched[term].lower, searched[term].upper)) < ON_BOUND
            if term in searched
            else nonnegative and value == 0
        )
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


def solution_warnings(solution: Solution, terms: Sequence[str]) -> Iterator[Notice]:
    for term, value in zip(terms, solution.values, strict=True):
        if term.startswith("var_") and value < 0:
            problem = "The estimate of {terms} is negative, which no variance can be."
            yield caution("negative_variance", problem, "", [term])
    if not solution.converged:
        yield not_converged("Try a smaller model.")
    for term in solution.on_bound:
        yield caution(
            "boundary", "{terms} is on the edge of its range and has no standard error.", "", [term]
        )
    yield from unidentified_warning(solution.undetermined)
