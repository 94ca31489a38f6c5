import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from hearthstat.models.timeseries.banded import logdet_and_quadratic

BLOCKS, SIZE = 5, 3
rng = np.random.default_rng(0)
SHAPES = [(BLOCKS, SIZE, SIZE), (BLOCKS, SIZE, SIZE), (BLOCKS, SIZE, 2)]
MIX = np.array([[3.0, -1.0], [0.5, 2.0]])
DIRECTIONS = [rng.normal(size=(*shape, 4)) for shape in SHAPES]


def parts(x):
    square, below, vector = (direction @ x for direction in DIRECTIONS)
    return square + square.mT + 9 * np.eye(SIZE), below, vector


def banded(x):
    logdet, quadratic = logdet_and_quadratic(*parts(x))
    return logdet - (MIX * quadratic).sum()


def dense(x):
    diagonal, below, vector = parts(x)
    lower = sum(jnp.kron(np.outer(*np.eye(BLOCKS)[[k, k - 1]]), below[k]) for k in range(1, BLOCKS))
    matrix, flat = jax.scipy.linalg.block_diag(*diagonal) + lower + lower.T, vector.reshape(-1, 2)
    return jnp.linalg.slogdet(matrix)[1] - (MIX * (flat.T @ jnp.linalg.solve(matrix, flat))).sum()


def test_value_and_custom_derivatives_match_dense_autodiff():
    x = np.array([0.3, -0.2, 0.4, 0.1])
    for derivative in (lambda f: f, jax.grad, jax.hessian):
        ours, expected = (jax.jit(derivative(function))(x) for function in (banded, dense))
        assert_allclose(ours, expected, rtol=1e-11)
