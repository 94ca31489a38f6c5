"""Kalman filter and smoother in JAX, with missing values and time-varying matrices.

    y_t = Z s_t,    s_t = T_t s_{t−1} + w_t,    w_t ~ N(0, Q_t),    s_0 ~ N(0, P_0)

Observations are y_1, y_2, ..., each plus `noise` that is independent over time. A missing value
gets a zero row of Z and a unit variance, which keeps shapes fixed and changes no estimate.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import solve_triangular

from hearthstat.inference.compiling import Array

LOG_2PI = float(np.log(2 * np.pi))
Pair = tuple[jax.Array, jax.Array]


class StateSpace(NamedTuple):
    design: Array  # (series, states)
    noise: Array  # (series,) variances, or a covariance matrix for each period
    transition: Array  # (states, states), or one a period
    state_cov: Array  # (states, states), or one a period
    initial_cov: Array  # (states, states)


class Filtered(NamedTuple):
    """One row a period. Whitening is by the Cholesky factor of the forecast errors' covariance."""

    loglike: jax.Array
    predicted_mean: jax.Array
    predicted_cov: jax.Array
    white_error: jax.Array
    white_design: jax.Array


def _at(matrix: Array, period: jax.Array) -> jax.Array:
    return jnp.asarray(matrix)[period] if matrix.ndim == 3 else jnp.asarray(matrix)


def kalman_filter(model: StateSpace, observations: Array) -> Filtered:
    """Filter `observations` (periods, series), in which NaN marks a missing value."""

    def step(state: Pair, row: Pair) -> tuple[Pair, Filtered]:
        period, values = row
        transition, seen = _at(model.transition, period), ~jnp.isnan(values)
        mean = transition @ state[0]
        cov = transition @ state[1] @ transition.T + _at(model.state_cov, period)
        cov = (cov + cov.T) / 2
        design = model.design * seen[:, None]
        error = jnp.where(seen, values, 0.0) - design @ mean
        noise = _at(model.noise, period) if model.noise.ndim == 3 else jnp.diag(model.noise)
        error_cov = design @ cov @ design.T + noise * jnp.outer(seen, seen) + jnp.diag(1.0 * ~seen)
        root = jnp.linalg.cholesky(error_cov)
        white = solve_triangular(root, jnp.column_stack([error, design]), lower=True)
        white_error, white_design = white[:, 0], white[:, 1:]
        gain = white_design @ cov
        loglike = -(seen.sum() * LOG_2PI + white_error @ white_error) / 2
        loglike -= jnp.log(jnp.diag(root)).sum()
        updated = (mean + white_error @ gain, cov - gain.T @ gain)
        return updated, Filtered(loglike, mean, cov, white_error, white_design)

    start = (jnp.zeros(len(model.initial_cov)), jnp.asarray(model.initial_cov))
    return lax.scan(step, start, (jnp.arange(len(observations)), jnp.asarray(observations)))[1]


def kalman_smoother(model: StateSpace, observations: Array) -> Pair:
    """Mean and covariance of each period's state given all observations.

    De Jong's backward recursion inverts no state covariance, so singular ones are fine.
    """

    def step(later: Pair, row: tuple[jax.Array, Filtered]) -> tuple[Pair, Pair]:
        period, now = row
        information = now.white_design.T @ now.white_design
        passed_on = jnp.eye(len(information)) - now.predicted_cov @ information
        score = now.white_error @ now.white_design + later[0] @ passed_on
        precision = information + passed_on.T @ later[1] @ passed_on
        mean = now.predicted_mean + now.predicted_cov @ score
        cov = now.predicted_cov - now.predicted_cov @ precision @ now.predicted_cov
        transition = _at(model.transition, period)
        return (score @ transition, transition.T @ precision @ transition), (mean, cov)

    states = len(model.initial_cov)
    rows = (jnp.arange(len(observations)), kalman_filter(model, observations))
    return lax.scan(step, (jnp.zeros(states), jnp.zeros((states, states))), rows, reverse=True)[1]
