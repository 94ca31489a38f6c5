"""Tests of a difference GMM fit: its restrictions, its errors and its instruments' strength."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from hearthstat.data.waves import take
from hearthstat.demand.gmm_equations import Equations
from hearthstat.demand.gmm_steps import Solution, error_variance
from hearthstat.errors import listing
from hearthstat.inference.hypothesis import WEAK_F, ChiSquared, chi_squared
from hearthstat.inference.linear import linear_gmm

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


def weak_instruments(strength: dict[str, float]) -> list[str]:
    if not (weak := [term for term, statistic in strength.items() if statistic < WEAK_F]):
        return []
    return [
        f"The instruments are weak for {listing(weak)} (first-stage F under {WEAK_F:g}), so those "
        "estimates may be biased and their intervals too narrow."
    ]
