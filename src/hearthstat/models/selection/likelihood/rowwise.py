"""Values and derivatives of a function of each observation's few indexes.

Rows pass through in blocks of one size, so a function compiles once for samples of any size.
Inside a block they run along the last axis, which the compiler vectorises.
"""

from collections.abc import Callable, Sequence

import jax
import numpy as np

from hearthstat.inference.compiling import Function, specialised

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
