"""Chi-squared tests."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hearthstat.errors import HearthstatError
from hearthstat.inference.linear import independent_columns

WEAK_F = 10.0  # Staiger and Stock's rule of thumb for a first-stage F
ROUNDING = 1e-4  # two fits of the same peak may differ by this much in log likelihood


class ChiSquared(NamedTuple):
    statistic: float
    df: int
    p_value: float


def chi_squared(statistic: float, df: int) -> ChiSquared:
    return ChiSquared(float(statistic), int(df), float(chdtrc(df, statistic)))


def wald(values: np.ndarray, cov: np.ndarray) -> ChiSquared:
    """Test that `values`, with covariance `cov`, are all zero.

    Redundant restrictions do not count: the degrees of freedom are the rank of `cov`. If any value
    has no standard error, the statistic is NaN.
    """
    if not (np.isfinite(cov).all() and np.isfinite(values).all()):
        return ChiSquared(np.nan, len(values), np.nan)
    if not (kept := independent_columns(cov)):
        return ChiSquared(np.nan, 0, np.nan)
    return chi_squared(
        values[kept] @ np.linalg.solve(cov[np.ix_(kept, kept)], values[kept]), len(kept)
    )


def likelihood_ratio(restricted: float, unrestricted: float, df: int) -> ChiSquared:
    """2 (log L₁ − log L₀) against χ² with `df` restrictions."""
    if df < 1:
        raise HearthstatError("the restricted model must have fewer parameters than the other.")
    if restricted > unrestricted + ROUNDING:
        raise HearthstatError(
            "the restricted model has the higher likelihood. Either the models are not nested, "
            "or the larger one stopped at a lower mode: fit it again with more `starts`."
        )
    return chi_squared(max(0.0, 2 * (unrestricted - restricted)), df)
