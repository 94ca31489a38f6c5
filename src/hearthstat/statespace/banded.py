"""Log determinant and quadratic form of a block-tridiagonal matrix, with their derivative.

Both models' likelihoods reduce to these two numbers. The block Cholesky recursion does the work
of a Kalman filter several periods at a time, and the derivative is one backward pass that finds
the band of the inverse (Takahashi's recursion). Time and memory are linear in the blocks.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from hearthstat.inference.compiling import Array

Arrays = Any  # a tuple of JAX arrays, whose length `lax.scan` carries through


@jax.custom_jvp
def _inverse_root(matrix: jax.Array) -> jax.Array:
    """The inverse of the lower Cholesky factor; NaN unless `matrix` is positive definite."""
    root = lax.linalg.cholesky(matrix, symmetrize_input=False)
    return lax.linalg.triangular_solve(root, np.eye(len(matrix)), left_side=True, lower=True)


@_inverse_root.defjvp
def _inverse_root_jvp(primals: Arrays, tangents: Arrays) -> Arrays:
    inverse = _inverse_root(primals[0])
    lower_half = np.tri(len(inverse)) - np.eye(len(inverse)) / 2
    return inverse, -(lower_half * (inverse @ tangents[0] @ inverse.T)) @ inverse


def _factorise(diagonal: Array, below: Array, vector: Array) -> tuple[Arrays, Arrays]:
    def step(previous: Arrays, block: Arrays) -> tuple[Arrays, Arrays]:
        (last_inverse, last_white), (square, link, values) = previous, block
        cross = link @ last_inverse.T
        inverse = _inverse_root(square - cross @ cross.T)
        white = inverse @ (values - cross @ last_white)
        return (inverse, white), (inverse, cross, white)

    start: Arrays = (jnp.zeros(diagonal.shape[1:]), jnp.zeros(vector.shape[1:]))
    _, (inverses, crosses, whites) = lax.scan(step, start, (diagonal, below, vector))
    pivots = (inverses * np.eye(vector.shape[1])).sum(-1)
    return (-2 * jnp.log(pivots).sum(), (whites**2).sum()), (inverses, crosses, whites)


def _pull_back(factors: Arrays, weights: Arrays) -> Arrays:
    def step(later: Arrays, block: Arrays) -> tuple[Arrays, Arrays]:
        (next_cross, next_square, next_solution), (inverse, cross, white) = later, block
        gain = next_cross @ inverse
        link = -next_square @ gain
        square = inverse.T @ inverse - gain.T @ link
        solution = white @ inverse - next_solution @ gain
        return (cross, square, solution), (square, link, solution)

    on_logdet, on_quadratic = weights
    start = tuple(jnp.zeros(part.shape[1:]) for part in factors)
    _, (squares, links, solution) = lax.scan(step, start, factors, reverse=True)
    scaled, previous = on_quadratic * solution, jnp.roll(solution, 1, axis=0)
    diagonal = on_logdet * squares - scaled[:, :, None] * solution[:, None, :]
    below = on_logdet * jnp.roll(links, 1, axis=0) - scaled[:, :, None] * previous[:, None, :]
    return diagonal, 2 * below.at[0].set(0.0), 2 * scaled


@jax.custom_vjp
def logdet_and_quadratic(diagonal: Array, below: Array, vector: Array) -> Arrays:
    """log|A| and v'A⁻¹v for a symmetric positive definite A.

    `diagonal[k]` is block (k, k) of A, `below[k]` is block (k, k − 1), and `vector[k]` is the
    matching part of v. `below[0]` is ignored.
    """
    return _factorise(diagonal, below, vector)[0]


logdet_and_quadratic.defvjp(_factorise, _pull_back)


def lag_pattern(rows: int, columns: int, lags: int, offset: int) -> np.ndarray:
    """Ones at [row, column, lag] where column = row + offset − lag.

    Contracting lag coefficients with this lays them out as a Toeplitz band. Unlike indexing, its
    derivative is another matrix product and not a slow scatter.
    """
    row, column, lag = np.ogrid[:rows, :columns, :lags]
    return (column == row + offset - lag).astype(float)


def in_blocks(values: np.ndarray, size: int) -> np.ndarray:
    """Pad the first axis with zeros to a multiple of `size`, and split it into blocks."""
    padding = [(0, -len(values) % size)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, padding).reshape(-1, size, *values.shape[1:])
