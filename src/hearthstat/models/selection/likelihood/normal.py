"""The normal distribution in one and two dimensions, accurate far into the tails.

Rotating two correlated normals to independent ones turns Φ₂(a, b, ρ) into the sum (ρ ≥ 0) or the
difference (ρ < 0) of two integrals of φ(v) Φ(c − kv) over a half line, with |k| ≤ 1. Whatever ρ
is, the log of that integrand has curvature between 1 and 2, so one short quadrature rule serves.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import erfc

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
DEPTH = 34.0  # the integrand is followed until its log has fallen this far
FAR = -30.0  # below this Φ(z) nears underflow, and φ(z)/|z| stands in for it
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2


def log_density(z: jax.Array) -> jax.Array:
    return -z * z / 2 - LOG_ROOT_2PI


@jax.custom_jvp
def _log_cdf_and_mills(z: jax.Array) -> tuple[jax.Array, jax.Array]:
    """With its derivatives given, this is several times faster than differentiating JAX's own."""
    tail, far, w = erfc(jnp.abs(z) / np.sqrt(2)) / 2, z < FAR, 1 / jnp.minimum(z, FAR) ** 2
    beyond = jnp.sqrt(w) * (1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w)))))
    lower = jnp.log(jnp.where(far, beyond, tail)) + jnp.where(far, log_density(z), 0.0)
    log_cdf = jnp.where(z > 0, jnp.log1p(-tail), lower)
    return log_cdf, jnp.where(far, 1 / beyond, jnp.exp(log_density(z) - log_cdf))


@_log_cdf_and_mills.defjvp
def _their_slopes(
    point: tuple[jax.Array], change: tuple[jax.Array]
) -> tuple[tuple[jax.Array, jax.Array], tuple[jax.Array, jax.Array]]:
    log_cdf, ratio = _log_cdf_and_mills(point[0])
    return (log_cdf, ratio), (ratio * change[0], -ratio * (point[0] + ratio) * change[0])


def log_ndtr(z: jax.Array) -> jax.Array:
    return _log_cdf_and_mills(z)[0]


def mills(z: jax.Array) -> jax.Array:
    """The inverse Mills ratio φ(z) / Φ(z)."""
    return _log_cdf_and_mills(z)[1]


def _log_half_line(start: jax.Array, z: jax.Array, k: jax.Array, whole: jax.Array) -> jax.Array:
    """log ∫ φ(v) Φ(z − k(v − start)) dv from `start` up. Over the whole line it is Φ(`whole`).

    The rule always runs downhill: if the peak lies ahead, it integrates the other half line.
    """
    log_edge, log_whole = log_ndtr(jnp.stack([z, whole]))
    slope = -start - k * jnp.exp(log_density(z) - log_edge)
    length = 2 * DEPTH / (jnp.abs(slope) + jnp.sqrt(slope**2 + 2 * DEPTH))
    steps = jnp.where(slope > 0, -length, length)[..., None] * NODES
    edge = z[..., None]
    moved, far = edge - k[..., None] * steps, edge < FAR
    fall = steps * (start[..., None] + steps / 2) + jnp.where(far, (moved**2 - edge**2) / 2, 0)
    cdf = erfc(-moved / np.sqrt(2)) / 2
    ratio = jnp.where(far, edge / moved, cdf * jnp.exp(-log_edge)[..., None])
    log_tail = log_density(start) + log_edge + jnp.log(length * (ratio * jnp.exp(-fall) @ WEIGHTS))
    return jnp.where(slope > 0, log_whole + jnp.log1p(-jnp.exp(log_tail - log_whole)), log_tail)


@jax.custom_jvp
def log_bivariate_cdf(a: jax.Array, b: jax.Array, rho: jax.Array) -> jax.Array:
    """log P(X ≤ a, Y ≤ b) for standard normals with correlation `rho`, where |rho| < 1."""
    low, high, rho = jnp.broadcast_arrays(jnp.minimum(a, b), jnp.maximum(a, b), rho)
    sign = jnp.where(rho < 0, -1.0, 1.0)
    major, minor = jnp.sqrt((1 + jnp.abs(rho)) / 2), jnp.sqrt((1 - jnp.abs(rho)) / 2)
    start, z = sign * (low - sign * high) / (2 * minor), (low + sign * high) / (2 * major)
    k = minor / major
    first, second = _log_half_line(
        jnp.stack([start, -sign * start]),
        jnp.stack([z, z]),
        jnp.stack([sign * k, k]),
        jnp.stack([low, sign * high]),
    )
    larger, smaller = jnp.maximum(first, second), jnp.minimum(first, second)
    return jnp.minimum(larger + jnp.log1p(sign * jnp.exp(smaller - larger)), 0.0)


def _slopes(a: jax.Array, b: jax.Array, rho: jax.Array, log_cdf: jax.Array) -> list[jax.Array]:
    spread = jnp.sqrt((1 - rho) * (1 + rho))
    b_given_a, a_given_b = (b - rho * a) / spread, (a - rho * b) / spread
    return [
        jnp.exp(log_density(a) + log_ndtr(b_given_a) - log_cdf),
        jnp.exp(log_density(b) + log_ndtr(a_given_b) - log_cdf),
        jnp.exp(log_density(a) + log_density(b_given_a) - log_cdf) / spread,
    ]


@log_bivariate_cdf.defjvp
def _differential(
    point: tuple[jax.Array, jax.Array, jax.Array], change: tuple[jax.Array, ...]
) -> tuple[jax.Array, jax.Array]:
    value = log_bivariate_cdf(*point)
    by_a, by_b, by_rho = _slopes(*point, value)
    return value, by_a * change[0] + by_b * change[1] + by_rho * change[2]


def log_cdf_at_independence(a: jax.Array, b: jax.Array, rho: jax.Array) -> jax.Array:
    """Two terms of log Φ₂'s series in ρ, so exact at ρ = 0 with its first two derivatives."""
    slope = mills(a) * mills(b)
    return log_ndtr(a) + log_ndtr(b) + rho * slope * (1 + rho * (a * b - slope) / 2)


def pair_mills(a: jax.Array, b: jax.Array, rho: jax.Array) -> list[jax.Array]:
    """λ_a = φ(a) Φ((b − ρa) / √(1 − ρ²)) / Φ₂(a, b, ρ), and λ_b likewise."""
    return _slopes(a, b, rho, log_bivariate_cdf(a, b, rho))[:2]
