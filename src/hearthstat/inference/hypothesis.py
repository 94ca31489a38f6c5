"""Chi-squared tests."""

from typing import NamedTuple

from scipy.special import chdtrc

from hearthstat.errors import HearthstatError

ROUNDING = 1e-4  # two fits of the same peak may differ by this much in log likelihood


class ChiSquared(NamedTuple):
    statistic: float
    df: int
    p_value: float


def chi_squared(statistic: float, df: int) -> ChiSquared:
    return ChiSquared(float(statistic), int(df), float(chdtrc(df, statistic)))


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
