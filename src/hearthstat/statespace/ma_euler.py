"""Tests of the life-cycle restrictions on an MA system's consumption equation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hearthstat.inference.covariance import inverse_information
from hearthstat.inference.hypothesis import likelihood_ratio
from hearthstat.inference.optimise import Optimum
from hearthstat.statespace.ma_search import MASystem

COLUMNS = [
    *("restriction", "loglike", "statistic", "df", "p_value"),
    *("elasticity", "std_error", "converged", "starts_at_best"),
]


def _elasticity(system: MASystem, free: np.ndarray, optimum: Optimum) -> tuple[float, float]:
    """σ in α^{cr}_j = σ α^{rr}_j and its standard error, if the restriction ties the two."""
    ties = system.shape.unpack(free).ties
    if not ties.any():
        return np.nan, np.nan
    slope = system.structure.blank()
    system.shape.unpack(slope).ties[:] = ties * np.divide.outer(*[system.variable_scales] * 2)
    variance = inverse_information(optimum.hessian, slope[None, free])
    return float(slope @ optimum.point), float(np.sqrt(variance[0, 0]))


def restriction_table(
    system: MASystem,
    free: np.ndarray,
    unrestricted: Optimum,
    restricted: Mapping[str, tuple[np.ndarray, Optimum]],
) -> pd.DataFrame:
    """One row for each restriction, given its free coordinates and its optimum."""
    rows = [
        (
            name,
            system.loglike(optimum),
            *likelihood_ratio(optimum.value, unrestricted.value, free.sum() - case.sum()),
            *_elasticity(system, case, optimum),
            optimum.converged and unrestricted.converged,
            optimum.starts_at_best,
        )
        for name, (case, optimum) in restricted.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
