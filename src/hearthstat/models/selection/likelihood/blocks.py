"""Work on many rows, in blocks that stay in the cache and are shared among the cores.

The blocks and the order of their sums depend on the rows alone, and so do the results.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from hearthstat.data.collinearity import weighted_product
from hearthstat.inference.cores import in_order, one_blas_thread
from hearthstat.models.selection.likelihood.jets import Derivatives, Jet

BLOCK = 32_768
Result = TypeVar("Result")


@one_blas_thread()
def by_block(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """`work` on each block of rows, in order. NumPy lets other threads run while it computes."""
    count = 1 if rows <= BLOCK else 2 * -(-rows // (2 * BLOCK))  # even, so two cores end together
    blocks = [slice(rows * k // count, rows * (k + 1) // count) for k in range(count)]
    return list(in_order(np.errstate(all="ignore")(work), blocks))


def summed(work: Callable[[slice], np.ndarray], rows: int) -> np.ndarray:
    return np.asarray(np.sum(by_block(work, rows), axis=0))


def rows_of(matrices: Sequence[np.ndarray], rows: slice) -> list[np.ndarray]:
    """A matrix that is given twice stays one, so that its product is known to be symmetric."""
    parts = {id(own): own[rows] for own in matrices}
    return [parts[id(own)] for own in matrices]


def cross_product(left: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    def of_block(rows: slice) -> np.ndarray:
        one, other = rows_of([left, right], rows)
        return weighted_product(one, weights[rows], other)

    return summed(of_block, len(weights))


def evaluated(
    function: Callable[..., Jet], indexes: np.ndarray, twice: bool = False
) -> Derivatives:
    """`function` with its derivatives, at `indexes` (rows, indexes)."""
    found = Derivatives.zeros(indexes.shape[1], len(indexes), twice)
    by_block(lambda rows: found.of(rows).fill(function, list(indexes[rows].T)), len(indexes))
    return found
