"""A likelihood that depends on its parameters through a few linear indexes, and its maximum.

Each row is differentiated in its indexes, from which follow the score X'g and the Hessian X'WX.
That Hessian costs little more than a score, so the climb is Newton's.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from hearthstat.data.collinearity import weighted_product
from hearthstat.errors import HearthstatError
from hearthstat.inference import bfgs
from hearthstat.inference.optimise import CONVERGED_GAIN, EXACT_GAIN, Optimum, Search, finish
from hearthstat.models.selection.likelihood.blocks import rows_of, summed
from hearthstat.models.selection.likelihood.jets import Derivatives, Jet

MAX_STEPS = 150
HALVINGS = 30
QUICK_STEPS, SETTLED = 25, 1e-11  # the latter in squared standard errors, before a last step
LONGEST_STEP = 3.0  # in any coordinate; a unit moves an index by one standard deviation
LEAST_CURVATURE = 1e-10
ALL = slice(None)


def block_slices(designs: Sequence[np.ndarray]) -> list[slice]:
    """Where each design's coefficients lie in the parameter vector."""
    ends = np.cumsum([design.shape[1] for design in designs])
    return [slice(end - design.shape[1], end) for design, end in zip(designs, ends, strict=True)]


def linear_indexes(designs: Sequence[np.ndarray], params: np.ndarray) -> np.ndarray:
    """(rows, indexes). An index whose design has no columns is zero."""
    parts = zip(designs, block_slices(designs), strict=True)
    return np.array([design @ params[block] for design, block in parts]).T


def chain(designs: Sequence[np.ndarray], slopes: np.ndarray, rows: slice = ALL) -> np.ndarray:
    """From each row's derivatives in the indexes to its derivatives in the parameters."""
    slopes, places = slopes[rows], block_slices(designs)
    found = np.empty((places[-1].stop, len(slopes)))
    for design, slope, place in zip(designs, slopes.T, places, strict=True):
        np.multiply(design[rows].T, slope, out=found[place])
    return found.T


class IndexLikelihood:
    """`data` has a row for each of the density's first arguments."""

    def __init__(
        self,
        density: Callable[..., Jet],
        designs: list[np.ndarray],
        data: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        self.density, self.designs, self.data, self.weights = density, designs, data, weights
        self.sample_size, self.places = len(weights), block_slices(designs)
        self._latest, self._hessian = b"", np.empty(0)

    def _filled(self, point: np.ndarray, twice: bool) -> tuple[Derivatives, np.ndarray]:
        found = Derivatives.zeros(len(self.designs), self.sample_size, twice)

        def score(rows: slice) -> np.ndarray:
            designs, own = rows_of(self.designs, rows), found.of(rows)
            indexes = [x @ point[place] for x, place in zip(designs, self.places, strict=True)]
            own.fill(partial(self.density, *self.data[:, rows]), indexes, self.weights[rows])
            return np.concatenate([slope @ x for slope, x in zip(own.slopes, designs, strict=True)])

        return found, summed(score, self.sample_size)

    def rows(self, point: np.ndarray) -> Derivatives:
        """Each row's weighted log density, with its gradient and Hessian in the indexes."""
        if self._latest != point.tobytes():
            self._rows, self._total_score = self._filled(point, twice=True)
            self._latest, self._hessian = point.tobytes(), np.empty(0)
        return self._rows

    def value_and_score(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return float(self.rows(point).value.sum()), self._total_score

    def score(self, point: np.ndarray) -> np.ndarray:
        """Where no Hessian will follow."""
        return self._filled(point, twice=False)[1]

    def hessian(self, point: np.ndarray, free: np.ndarray | None = None) -> np.ndarray:
        curvature = self.rows(point).curvature

        def of_block(rows: slice) -> np.ndarray:
            hessian, designs = np.empty((len(point), len(point))), rows_of(self.designs, rows)
            for i, left in enumerate(designs):
                for j, right in enumerate(designs[i:], i):
                    block = weighted_product(left, curvature[i, j, rows], right)
                    hessian[self.places[i], self.places[j]] = block
                    hessian[self.places[j], self.places[i]] = block.T
            return hessian

        if not self._hessian.size:
            self._hessian = summed(of_block, self.sample_size)
        return self._hessian if free is None else self._hessian[np.ix_(free, free)]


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
            if reached > floor and np.isfinite(likelihood.rows(candidate).curvature.sum()):
                break
        else:
            break
        point, value, score = candidate, reached, new_score
    return point, value


@np.errstate(all="ignore")
def nearby_peaks(likelihood: IndexLikelihood, peak: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The peak under each column of `factors` times the weights, or NaN where there is none.

    The full sample's Hessian nearly fits each of them, so quasi-Newton steps from it need scores
    alone, and the first of those is known already. Newton's method takes over if they stall.
    """
    designs, found, known = likelihood.designs, [], likelihood.rows(peak).slopes
    start = np.linalg.pinv(-likelihood.hessian(peak), hermitian=True)
    first = np.hstack([(factors.T * known[k]) @ design for k, design in enumerate(designs)])
    for factor, score in zip(factors.T, first, strict=True):
        point, inverse, weights = peak, start, likelihood.weights * factor
        own = IndexLikelihood(likelihood.density, designs, likelihood.data, weights)
        for _ in range(QUICK_STEPS):
            point = point + (step := inverse @ score)
            if (settled := 0 <= step @ score < SETTLED) or not np.isfinite(point).all():
                break
            new = own.score(point)
            if step @ (turn := score - new) > 0:
                inverse = bfgs.updated(inverse, step, turn)
            score = new
        if not settled:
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
