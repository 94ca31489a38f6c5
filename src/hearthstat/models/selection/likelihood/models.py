"""Each model's log density and predictions, for one observation.

The indexes are m = x'β for the amount and a = z'θ for the purchase, then σ and ρ. Densities take
those two as log σ and an unbounded transform of ρ, and predictions take them as they are.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy.special import ndtr

from hearthstat.models.selection.likelihood.newton import RowFunction
from hearthstat.models.selection.likelihood.normal import (
    log_bivariate_cdf,
    log_cdf_at_independence,
    log_density,
    log_ndtr,
    mills,
    pair_mills,
)

LARGEST_RHO = 0.9999
UNREACHED = 1e4  # standard deviations
AMOUNTS = ("mean", "probability", "conditional", "latent")


class Predictor(NamedTuple):
    kinds: tuple[str, ...]  # the first is the default
    function: RowFunction
    settings: tuple[float, ...] = (0.0,)  # its second argument


class Model(NamedTuple):
    name: str
    indexes: tuple[str, ...]  # each is "amount", "binary", "sigma" or "rho"
    density: RowFunction
    predictor: Predictor


def _correlation(unbounded: jax.Array) -> jax.Array:
    return LARGEST_RHO * jnp.tanh(unbounded)


def _probit(indexes: jax.Array, data: jax.Array) -> jax.Array:
    return log_ndtr((2 * data[0] - 1) * indexes[0])


def _biprobit(indexes: jax.Array, data: jax.Array) -> jax.Array:
    first, second = 2 * data - 1
    rho = first * second * _correlation(indexes[2])
    return log_bivariate_cdf(first * indexes[0], second * indexes[1], rho)


def _tobit(indexes: jax.Array, data: jax.Array) -> jax.Array:
    """Data are the amount, whether it is inside the limits, and −1 if it is at the upper one."""
    m, log_sigma = indexes
    u = (data[0] - m) * jnp.exp(-log_sigma)
    return jnp.where(data[1] > 0, log_density(u) - log_sigma, log_ndtr(data[2] * u))


def _buyer(indexes: jax.Array, data: jax.Array) -> jax.Array:
    """Data are the amount, whether it is seen, and whether it is consumption over Φ(a)."""
    m, a, log_sigma, unbounded = indexes
    rho, log_scale = _correlation(unbounded), data[2] * log_ndtr(a)
    u = (jnp.exp(log_scale) * data[0] - m) * jnp.exp(-log_sigma)
    return log_scale - log_sigma + log_density(u) + log_ndtr((a + rho * u) / jnp.sqrt(1 - rho**2))


def _selected(indexes: jax.Array, data: jax.Array) -> jax.Array:
    return jnp.where(data[1] > 0, _buyer(indexes, data), log_ndtr(-indexes[1]))


def _behind_hurdle(
    indexes: jax.Array, data: jax.Array, log_cdf: Callable[..., jax.Array]
) -> jax.Array:
    m, a, log_sigma, unbounded = indexes
    # 1 − Φ₂ as a sum of two probabilities, which keeps its digits when Φ₂ is near one.
    at_corner = log_cdf(a, -m * jnp.exp(-log_sigma), -_correlation(unbounded))
    return jnp.where(data[1] > 0, _buyer(indexes, data), jnp.logaddexp(log_ndtr(-a), at_corner))


def _hurdle(indexes: jax.Array, data: jax.Array) -> jax.Array:
    return _behind_hurdle(indexes, data, log_bivariate_cdf)


def independent_hurdle(indexes: jax.Array, data: jax.Array) -> jax.Array:
    """Both hurdle models' density where ρ is held at zero, which needs no quadrature."""
    return _behind_hurdle(indexes, data, log_cdf_at_independence)


def _predict_probit(indexes: jax.Array, _: jax.Array) -> jax.Array:
    return jnp.stack(
        [ndtr(indexes[0]), indexes[0], jnp.exp(log_density(indexes[0])), mills(indexes[0])]
    )


def _predict_biprobit(indexes: jax.Array, _: jax.Array) -> jax.Array:
    a, b, rho = indexes
    first, second = jnp.array([1.0, 1, -1, -1]), jnp.array([1.0, -1, 1, -1])
    cells = jnp.exp(log_bivariate_cdf(first * a, second * b, first * second * rho))
    return jnp.concatenate([cells, ndtr(indexes[:2])])


def _amounts(probability: jax.Array, conditional: jax.Array, latent: jax.Array) -> jax.Array:
    return jnp.stack([probability * conditional, probability, conditional, latent])


def _predict_tobit(indexes: jax.Array, limits: jax.Array) -> jax.Array:
    """The probability is that of lying between the `limits`, of which one may be infinite."""
    (m, sigma), finite = indexes, jnp.isfinite(limits)
    limits = jnp.where(finite, limits, 0.0)
    ends = jnp.where(finite, (limits - m) / sigma, jnp.array([-UNREACHED, UNREACHED]))
    low, high = log_ndtr(jnp.where(ends.sum() > 0, -ends[::-1], ends))  # in the accurate tail
    log_inside = high + jnp.log1p(-jnp.exp(low - high))
    conditional = m - sigma * jnp.diff(jnp.exp(log_density(ends) - log_inside))[0]
    at_limits = limits[0] * ndtr(ends[0]) + limits[1] * ndtr(-ends[1])
    return _amounts(jnp.exp(log_inside), conditional, m).at[0].add(at_limits)


def _predict_two_step(indexes: jax.Array, _: jax.Array) -> jax.Array:
    m, a, covariance = indexes
    return _amounts(ndtr(a), m + covariance * mills(a), m)


def _predict_heckman(indexes: jax.Array, data: jax.Array) -> jax.Array:
    return _predict_two_step(jnp.append(indexes[:2], indexes[2] * indexes[3]), data)


def _predict_infrequent(indexes: jax.Array, _: jax.Array) -> jax.Array:
    m, a = indexes[:2]
    return jnp.stack([m, ndtr(a), m / ndtr(a), m])


def _predict_hurdle(indexes: jax.Array, _: jax.Array) -> jax.Array:
    m, a, sigma, rho = indexes
    by_purchase, by_amount = pair_mills(a, m / sigma, rho)
    probability = jnp.exp(log_bivariate_cdf(a, m / sigma, rho))
    return _amounts(probability, m + sigma * (by_amount + rho * by_purchase), m)


def _predict_p_tobit(indexes: jax.Array, data: jax.Array) -> jax.Array:
    _, probability, conditional, latent = _predict_hurdle(indexes, data)
    return _amounts(probability, conditional / ndtr(indexes[1]), latent)


def _predict_linear(indexes: jax.Array, _: jax.Array) -> jax.Array:
    return indexes


def pair_corrections(indexes: jax.Array, _: jax.Array) -> jax.Array:
    return jnp.stack(pair_mills(*indexes))


CELLS = ("both", "first_only", "second_only", "neither", "first", "second")
TWO_PART = ("amount", "binary", "sigma", "rho")
LINEAR = Predictor(("mean",), _predict_linear)
HECKMAN_TWO_STEP = Predictor(AMOUNTS, _predict_two_step)

PROBIT = Model(
    "Probit",
    ("binary",),
    _probit,
    Predictor(("probability", "latent", "density", "mills"), _predict_probit),
)
BIPROBIT = Model(
    "Bivariate probit", ("binary", "binary", "rho"), _biprobit, Predictor(CELLS, _predict_biprobit)
)
TOBIT = Model(
    "Tobit", ("amount", "sigma"), _tobit, Predictor(AMOUNTS, _predict_tobit, (0.0, jnp.inf))
)
HECKMAN = Model("Heckman selection", TWO_PART, _selected, Predictor(AMOUNTS, _predict_heckman))
BLUNDELL_MEGHIR = Model(
    "Blundell-Meghir", TWO_PART, _selected, Predictor(AMOUNTS, _predict_infrequent)
)
DOUBLE_HURDLE = Model("Double hurdle", TWO_PART, _hurdle, Predictor(AMOUNTS, _predict_hurdle))
P_TOBIT = Model("p-Tobit", TWO_PART, _hurdle, Predictor(AMOUNTS, _predict_p_tobit))
