"""One-step and two-step GMM on a differenced equation, with each cluster's influence."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from hearthstat.demand.gmm_equations import Equations
from hearthstat.errors import HearthstatError
from hearthstat.inference.linear import LinearGMM, linear_gmm


class Step(NamedTuple):
    gmm: LinearGMM
    residuals: np.ndarray


class Solution(NamedTuple):
    first: Step
    second: Step | None  # None if the moments' covariance is singular
    final: Step
    moments: np.ndarray  # (clusters, instruments), at the one-step estimates
    influence: np.ndarray  # (clusters, terms); its cross-product is the robust covariance
    warnings: list[str]

    @property
    def coefficients(self) -> np.ndarray:
        return self.final.gmm.coefficients


def _windmeijer(model: Equations, second: Step, moments: np.ndarray) -> np.ndarray:
    """D, the derivative of the two-step estimates in the one-step ones behind their weight.

    With g_i = Z_i'u_i, V = Σ g_i g_i' and a = V⁻¹ Z'u₂, it is S₂ Σ (Z_i'X_i g_i'a + g_i a'Z_i'X_i).
    """
    tilt = cho_solve(cho_factor(moments.T @ moments), model.z.cross(second.residuals))
    direct = model.z.cross(model.x * (moments @ tilt)[model.sample.cluster, None])
    transposed = moments.T @ (model.sample.adder(model.z.times(tilt)) @ model.x)
    return second.gmm.sensitivity @ (direct + transposed)


def solve(
    model: Equations, change: np.ndarray, steps: int, generated: np.ndarray | float = 0.0
) -> Solution:
    """Estimate the equation for the outcome's `change`.

    If the outcome is itself estimated, `generated` is each cluster's influence on Z'y through that
    estimate. The two-step influence is (S₂ + D S₁) g_i, whose cross-product is exactly
    Windmeijer's V₂ + D V₂ + V₂ D' + D V₁ D'.
    """
    y = change * model.sample.scale
    zx, zy = model.z.cross(model.x), model.z.cross(y)

    def step(moment_cov: np.ndarray) -> Step:
        gmm = linear_gmm(zx, zy, moment_cov)
        return Step(gmm, y - model.x @ gmm.coefficients)

    first = step(model.zhz)
    if first.residuals @ first.residuals <= 1e-20 * (y @ y):
        raise HearthstatError(
            "the regressors explain every change in the outcome, or it never changes. Check that "
            "it varies over time and is not among the regressors."
        )
    moments = model.z.combined(model.sample.adder(first.residuals)) + generated
    influence = moments @ first.gmm.sensitivity.T
    if model.z.count == len(model.terms):  # The weight is then irrelevant.
        return Solution(first, first, first, moments, influence, [])
    try:
        second = step(moments.T @ moments)
    except HearthstatError:
        second = None
    if second is None or len(second.gmm.instruments) < model.z.count:
        singular = (
            "The moments' covariance is singular, as when several instruments are non-zero for "
            "the same few units. These are one-step estimates, with no Hansen test. Set "
            "`collapse`, or leave out rare dummies."
        )
        return Solution(first, None, first, moments, influence, [singular])
    if steps == 1:
        return Solution(first, second, first, moments, influence, [])
    correction = influence @ _windmeijer(model, second, moments).T
    influence = moments @ second.gmm.sensitivity.T + correction
    return Solution(first, second, second, moments, influence, [])


def error_variance(model: Equations, solution: Solution) -> float:
    """Of the error in levels, if it is white noise: half that of the one-step residuals."""
    residuals = solution.first.residuals
    return float(residuals @ residuals / (2 * (len(residuals) - len(model.terms))))


def classical_cov(model: Equations, solution: Solution) -> np.ndarray:
    """Homoskedastic after one step; after two, without Windmeijer's correction."""
    sensitivity = solution.final.gmm.sensitivity
    if solution.final is solution.first:
        return error_variance(model, solution) * sensitivity @ model.zhz @ sensitivity.T
    return sensitivity @ (solution.moments.T @ solution.moments) @ sensitivity.T
