"""The covariances that an earnings process implies.

With k the years since entry, u_k = μ + r_k + z_k, where r is a random walk from r_0 = 0 and
z_k = α z_{k−1} + ξ_k + θ ξ_{k−1}. Then

    Var z_k          = α² Var z_{k−1} + (1 + θ² + 2αθ) σ²
    Cov(u_k, u_{k+s}) = σ²_μ + k σ²_r + α^s Var z_k + [s > 0] α^{s−1} θ σ²
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from hearthstat.inference.covariance import linearise
from hearthstat.models.earnings.models import TERMS

LONGEST = 256  # years since entry, and lags, are below this
PADDING = 1024  # samples of ordinary size then share one compiled program


def _covariances(
    point: jax.Array, start: jax.Array, since_entry: jax.Array, lag: jax.Array
) -> jax.Array:
    permanent, walk, alpha, theta, shock, initial = point
    years = jnp.arange(LONGEST)
    powers = alpha**years
    at_entry = start @ jnp.array([initial, shock, theta**2 * shock])
    added = (1 + theta**2 + 2 * alpha * theta) * shock
    variance = powers**2 * at_entry + added * jnp.append(0.0, jnp.cumsum(powers[:-1] ** 2))
    moving_average = jnp.append(0.0, powers[:-1]) * theta * shock
    transitory = powers[lag] * variance[since_entry] + moving_average[lag]
    return permanent + walk * since_entry + transitory


def _start(terms: Sequence[str]) -> np.ndarray:
    """Var z_0 is free, or that of one shock in an ARMA, or else the stationary one of an MA."""
    if "var_initial" in terms:
        return np.array([1.0, 0.0, 0.0])
    return np.array([0.0, 1.0, float("alpha" not in terms)])


def covariances(
    terms: Sequence[str], values: np.ndarray, since_entry: np.ndarray, lag: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cov(u_k, u_{k+s}) for each pair of k and s, and its derivatives in `terms`."""
    free, point = [TERMS.index(term) for term in terms], np.zeros(len(TERMS))
    point[free] = values
    pairs = np.zeros((2, len(lag) + -len(lag) % PADDING), dtype=int)
    pairs[:, : len(lag)] = since_entry, lag
    value, jacobian = linearise(_covariances, point, _start(terms), *pairs)
    return value[: len(lag)], jacobian[: len(lag), free]
