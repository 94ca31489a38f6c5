"""Removing deterministic trends from one group's rows by weighted least squares."""

import numpy as np
import pandas as pd

from hearthstat.data.collinearity import independent_columns
from hearthstat.data.periods import seasons
from hearthstat.errors import HearthstatError


def trend_regressors(
    age: np.ndarray, degree: int, seasonal: bool, periods: pd.Index, position: np.ndarray
) -> dict[str, np.ndarray]:
    """The polynomial in `age` and the dummies, for rows that fall at `position` in `periods`."""
    # Legendre polynomials span the same space as powers and stay well conditioned.
    centred = (age - (age.max() + age.min()) / 2) / max(np.ptp(age) / 2, 1e-9)
    powers = np.polynomial.legendre.legvander(centred, degree).T
    columns = {f"trend term {power}": column for power, column in enumerate(powers)}
    if seasonal:
        if not isinstance(periods, pd.PeriodIndex):
            raise HearthstatError(
                "`detrend.seasons` needs quarterly or monthly periods. Name the `quarter` or "
                "`month` column, or turn `seasons` off."
            )
        season = seasons(periods)[position]
        columns |= {f"season {s + 1}": 1.0 * (season == s) for s in np.unique(season)[1:]}
    return columns


def residuals(
    values: np.ndarray, regressors: dict[str, np.ndarray], weights: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Residuals (NaN where `values` is) and the names of regressors dropped as collinear.

    The first regressor must be the constant.
    """
    seen = ~np.isnan(values)
    design = np.column_stack([column[seen] for column in regressors.values()])
    # Shifting all but the constant keeps their cross-products accurate.
    design[:, 1:] -= design[0, 1:].copy()
    weighted = design.T * weights[seen]
    moments = weighted @ design
    kept = independent_columns(moments)
    slopes = np.linalg.solve(moments[np.ix_(kept, kept)], weighted[kept] @ values[seen])
    result = values.copy()
    result[seen] -= design[:, kept] @ slopes
    if np.abs(result[seen]).max() <= 1e-12 * np.abs(values[seen]).max():
        result[seen] = 0.0  # An exact fit: rounding error must not pass for variation.
    return result, [name for column, name in enumerate(regressors) if column not in kept]
