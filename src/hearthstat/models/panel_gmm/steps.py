"""One-step and two-step GMM on a differenced equation, with each cluster's influence, and tests."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtr

from hearthstat.data.waves import take
from hearthstat.errors import HearthstatError
from hearthstat.inference.hypothesis import ChiSquared, chi_squared
from hearthstat.inference.linear import LinearGMM, linear_gmm
from hearthstat.models.panel_gmm.equations import Equations
from hearthstat.notices import Notice, caution


class Step(NamedTuple):
    gmm: LinearGMM
    residuals: np.ndarray


class Solution(NamedTuple):
    first: Step
    second: Step | None  # None if the moments' covariance is singular
    final: Step
    moments: np.ndarray  # (clusters, instruments), at the one-step estimates
    influence: np.ndarray  # (clusters, terms); its cross-product is the robust covariance
    warnings: list[Notice]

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
        singular = caution(
            "singular_moments",
            "The moments' covariance is singular, as when several instruments are non-zero for "
            "the same few units. These are one-step estimates, with no Hansen test.",
            "Set `collapse`, or leave out rare dummies.",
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


NO_TEST = ChiSquared(np.nan, 0, np.nan)


class NormalTest(NamedTuple):
    statistic: float
    p_value: float


def sargan(model: Equations, solution: Solution) -> ChiSquared:
    """From the one-step residuals. It needs homoskedastic errors, so weights rule it out."""
    df = model.z.count - len(model.terms)
    if not df or np.ptp(model.sample.weights):
        return NO_TEST
    return chi_squared(float(solution.first.gmm.objective) / error_variance(model, solution), df)


def hansen(model: Equations, solution: Solution) -> ChiSquared:
    """The minimised two-step criterion, whichever step is reported."""
    df = model.z.count - len(model.terms)
    if not df or solution.second is None:
        return NO_TEST
    return chi_squared(float(solution.second.gmm.objective), df)


def serial_correlation(
    model: Equations, solution: Solution, cov: np.ndarray, order: int, robust: bool = True
) -> NormalTest:
    """Arellano and Bond's m statistic: w'u over its standard error, where w is u lagged."""
    residuals, sample = solution.final.residuals, model.sample
    lagged = np.nan_to_num(take(residuals, sample.earlier(order)))
    if robust or solution.final is not solution.first:
        products = np.bincount(sample.cluster, lagged * residuals)
        own, spread = products @ products, residuals * products[sample.cluster]
    else:
        spread = error_variance(model, solution) * (sample.error_pattern @ lagged)
        own = lagged @ spread
    slope = lagged @ model.x
    shared = slope @ solution.final.gmm.sensitivity @ model.z.cross(spread)
    variance = own - 2 * shared + slope @ cov @ slope
    statistic = float(lagged @ residuals / np.sqrt(variance)) if variance > 0 else np.nan
    return NormalTest(statistic, float(2 * ndtr(-abs(statistic))))


def first_stage(model: Equations) -> dict[str, float]:
    """Sanderson and Windmeijer's conditional F for each regressor that is not its own instrument.

    It asks how well the instruments predict what the other regressors leave unexplained, and takes
    the errors as independent and homoskedastic.
    """
    (rows, terms), zx, xx = model.x.shape, model.z.cross(model.x), model.x.T @ model.x
    zz = model.z.quadratic(sparse.eye_array(rows, format="csr"))
    sensitivity = linear_gmm(zx, zx[:, 0], zz).sensitivity
    inverse = sensitivity @ zz @ sensitivity.T  # of X'PX
    explained = np.diag(inverse)
    unexplained = np.diag(inverse @ xx @ inverse) - explained
    outside = np.diag(xx) - np.diag(zx.T @ linear_gmm(zz, zx, zz).coefficients)
    freedom = (rows - model.z.count) / (model.z.count - terms + 1)
    return {
        model.terms[term]: float(freedom * explained[term] / unexplained[term])
        for term in np.flatnonzero(outside > 1e-6 * np.diag(xx))
    }
