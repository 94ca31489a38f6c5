"""A likelihood that depends on its parameters through a few linear indexes, and its maximum.

Rows pass through in blocks of one size, so a function compiles once for samples of any size.
Inside a block they run along the last axis, which the compiler vectorises.

JAX differentiates each observation in its indexes; the score X'g and Hessian X'WX follow in NumPy.
That Hessian costs little more than a score, so the climb is Newton's.
"""

from collections.abc import Callable, Sequence

import jax
import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from hearthstat.errors import HearthstatError
from hearthstat.inference.compiling import Function, specialised
from hearthstat.inference.optimise import (
    CONVERGED_GAIN,
    EXACT_GAIN,
    Likelihood,
    Optimum,
    Search,
    finish,
)

BLOCK = 512
RowFunction = Callable[[jax.Array, jax.Array], jax.Array]


def _with_slopes(function: RowFunction) -> Function:
    def row(indexes: jax.Array, data: jax.Array) -> tuple[jax.Array, jax.Array]:
        slopes, value = jax.jacfwd(lambda at: (function(at, data),) * 2, has_aux=True)(indexes)
        return value, slopes

    return jax.vmap(row, -1, -1)


def _with_curvature(function: RowFunction) -> Function:
    def row(indexes: jax.Array, data: jax.Array) -> tuple[jax.Array, ...]:
        def first(at: jax.Array) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
            value, slopes = jax.value_and_grad(function)(at, data)
            return slopes, (value, slopes)

        curvature, (value, slopes) = jax.jacfwd(first, has_aux=True)(indexes)
        return value, slopes, curvature

    return jax.vmap(row, -1, -1)


def _in_blocks(
    function: RowFunction, derivative: Function, indexes: np.ndarray, data: np.ndarray
) -> list[np.ndarray]:
    rows = len(indexes)
    blocks = max(1, -(-rows // BLOCK))
    padded = [np.zeros((part.shape[1], blocks * BLOCK)) for part in (indexes, data)]
    padded[0][:, :rows], padded[1][:, :rows] = indexes.T, data.T
    split = [np.hsplit(part, blocks) for part in padded]
    results = map(specialised(function, derivative, (split[0][0], split[1][0])), *split)
    joined = (np.concatenate(parts, axis=-1) for parts in zip(*results, strict=True))
    return [np.moveaxis(part, -1, 0)[:rows] for part in joined]


def slopes(
    function: RowFunction, indexes: np.ndarray, settings: Sequence[float] = (0.0,)
) -> list[np.ndarray]:
    """For a vector function: each row's values, and their Jacobian in the indexes."""
    return _in_blocks(function, _with_slopes, indexes, np.tile(settings, (len(indexes), 1)))


def curvatures(function: RowFunction, indexes: np.ndarray, data: np.ndarray) -> list[np.ndarray]:
    """For a scalar function: each row's value, gradient and Hessian in the indexes."""
    return _in_blocks(function, _with_curvature, indexes, data)


MAX_STEPS = 150
HALVINGS = 30
QUICK_STEPS, SETTLED = 25, 1e-11  # the latter in squared standard errors, before a last step
LONGEST_STEP = 3.0  # in any coordinate; a unit moves an index by one standard deviation
LEAST_CURVATURE = 1e-10


def block_slices(designs: Sequence[np.ndarray]) -> list[slice]:
    """Where each design's coefficients lie in the parameter vector."""
    ends = np.cumsum([design.shape[1] for design in designs])
    return [slice(end - design.shape[1], end) for design, end in zip(designs, ends, strict=True)]


def linear_indexes(designs: Sequence[np.ndarray], params: np.ndarray) -> np.ndarray:
    """(rows, indexes). An index whose design has no columns is zero."""
    parts = zip(designs, block_slices(designs), strict=True)
    return np.column_stack([design @ params[block] for design, block in parts])


def chain(designs: Sequence[np.ndarray], slopes: np.ndarray) -> np.ndarray:
    """From each row's derivatives in the indexes to its derivatives in the parameters."""
    return np.hstack([design * slopes[:, [index]] for index, design in enumerate(designs)])


class IndexLikelihood(Likelihood):
    def __init__(
        self, density: RowFunction, designs: list[np.ndarray], data: np.ndarray, weights: np.ndarray
    ) -> None:
        self.density, self.designs, self.data, self.weights = density, designs, data, weights
        self.sample_size, self.blocks = len(data), block_slices(designs)
        self._latest: tuple[bytes, list[np.ndarray]] = (b"", [])
        self._scratch = np.empty((max(design.shape[1] for design in designs), len(data)))

    def rows(self, point: np.ndarray) -> list[np.ndarray]:
        """Each row's weighted log density, with its gradient and Hessian in the indexes."""
        if self._latest[0] != point.tobytes():
            parts = curvatures(self.density, linear_indexes(self.designs, point), self.data)
            self._latest = point.tobytes(), [(part.T * self.weights).T for part in parts]
        return self._latest[1]

    def value_and_score(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        values, slopes, _ = self.rows(point)
        score = [slopes[:, index] @ design for index, design in enumerate(self.designs)]
        return float(values.sum()), np.concatenate(score)

    def hessian(self, point: np.ndarray, free: np.ndarray | None = None) -> np.ndarray:
        curvature, hessian = self.rows(point)[2], np.empty((len(point), len(point)))
        for i, left in enumerate(self.designs):
            for j, right in enumerate(self.designs[i:], i):
                weighted = self._scratch[: right.shape[1]]
                np.multiply(right.T, np.ascontiguousarray(curvature[:, i, j]), out=weighted)
                block = left.T @ weighted.T
                hessian[self.blocks[i], self.blocks[j]] = block
                hessian[self.blocks[j], self.blocks[i]] = block.T
        return hessian if free is None else hessian[np.ix_(free, free)]


def _uphill(hessian: np.ndarray, score: np.ndarray) -> np.ndarray:
    try:
        return np.asarray(cho_solve(cho_factor(-hessian), score))
    except LinAlgError:
        curvature, axes = np.linalg.eigh(-hessian)
        return np.asarray(axes @ (score @ axes / np.maximum(np.abs(curvature), LEAST_CURVATURE)))


def _newton(likelihood: IndexLikelihood, point: np.ndarray) -> tuple[np.ndarray, float]:
    value, score = likelihood.value_and_score(point)
    for _ in range(MAX_STEPS):
        hessian = likelihood.hessian(point)
        if not np.isfinite(value + hessian.sum()):
            return point, -np.inf
        step = _uphill(hessian, score)
        if (gain := step @ score / 2) < EXACT_GAIN:
            break
        step *= min(1.0, LONGEST_STEP / np.abs(step).max())
        # So near the peak, rounding can hide the gain.
        floor = value - CONVERGED_GAIN * 1e-3 * (gain < CONVERGED_GAIN)
        for halving in range(HALVINGS):
            candidate = point + step / 2**halving
            reached, new_score = likelihood.value_and_score(candidate)
            if reached > floor and np.isfinite(likelihood.rows(candidate)[2].sum()):
                break
        else:
            break
        point, value, score = candidate, reached, new_score
    return point, value


def _only_gradient(function: RowFunction) -> Function:
    return jax.vmap(lambda indexes, data: (jax.grad(function)(indexes, data),), -1, -1)


@np.errstate(all="ignore")
def nearby_peaks(likelihood: IndexLikelihood, peak: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The peak under each column of `factors` times the weights, or NaN where there is none.

    The full sample's Hessian nearly fits each of them, so quasi-Newton steps from it need scores
    alone, and the first of those is known already. Newton's method takes over if they stall.
    """
    designs, found, known = likelihood.designs, [], likelihood.rows(peak)[1]
    start = np.linalg.pinv(-likelihood.hessian(peak), hermitian=True)
    first = np.hstack([(factors.T * known[:, k]) @ design for k, design in enumerate(designs)])
    for factor, score in zip(factors.T, first, strict=True):
        point, inverse, weights = peak, start, likelihood.weights * factor
        for _ in range(QUICK_STEPS):
            point = point + (step := inverse @ score)
            if (settled := 0 <= step @ score < SETTLED) or not np.isfinite(point).all():
                break
            (slopes,) = _in_blocks(
                likelihood.density, _only_gradient, linear_indexes(designs, point), likelihood.data
            )
            new = np.concatenate([(weights * slopes[:, k]) @ own for k, own in enumerate(designs)])
            if (bend := step @ (score - new)) > 0:  # BFGS
                turn = np.eye(len(step)) - np.outer(step, score - new) / bend
                inverse = turn @ inverse @ turn.T + np.outer(step, step) / bend
            score = new
        if not settled:
            own = IndexLikelihood(likelihood.density, designs, likelihood.data, weights)
            optimum = climb(own, [peak])
            point = optimum.point if optimum.converged else peak * np.nan
        found.append(point)
    return np.array(found)


@np.errstate(all="ignore")
def climb(likelihood: IndexLikelihood, starts: Sequence[np.ndarray]) -> Optimum:
    """The best of the peaks that Newton's method reaches from `starts`."""
    points, values = zip(*(_newton(likelihood, start) for start in starts), strict=True)
    if not np.isfinite(max(values)):
        raise HearthstatError(
            "the fit failed: the likelihood is not finite at any start. Look for extreme values, "
            "and for regressors that reproduce the outcome exactly."
        )
    best = Search(points[int(np.argmax(values))], max(values), values)
    return finish(likelihood, best, np.ones(len(best.point), dtype=bool))
