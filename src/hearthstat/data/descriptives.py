"""Means and standard deviations of a study's variables."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from hearthstat.data.codes import code_text
from hearthstat.data.columns import as_numbers, as_regressor

COLUMNS = ["group", "variable", "category", "observations", "mean", "sd", "zero_share"]


def _numeric(table: pd.DataFrame) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each column, or a dummy for each of its categories."""
    for name, values in table.loc[:, ~table.columns.duplicated()].items():
        if not isinstance((values := as_regressor(values)[0]).dtype, pd.CategoricalDtype):
            yield name, "", as_numbers(values)
            continue
        for category in values.cat.remove_unused_categories().cat.categories:
            yield name, code_text(category), np.where(values.isna(), np.nan, values == category)


def _moments(values: np.ndarray, weights: np.ndarray) -> tuple[float, ...]:
    if not (count := len(values)):
        return 0, np.nan, np.nan, np.nan
    mean = np.average(values, weights=weights)
    variance = np.average((values - mean) ** 2, weights=weights)
    sd = np.sqrt(variance * count / (count - 1)) if count > 1 else np.nan
    return count, mean, sd, np.average(values == 0, weights=weights)


def descriptives(
    table: pd.DataFrame, weights: np.ndarray, groups: Mapping[str, np.ndarray] | None = None
) -> pd.DataFrame:
    """For all rows and then for each of `groups`, over each column's known values.

    The weighted variance is scaled by n / (n − 1), so equal weights give the usual one.
    """
    masks, rows = {"All": np.ones(len(table), dtype=bool), **(groups or {})}, []
    for name, category, values in _numeric(table):
        for group, member in masks.items():
            used = member & (weights > 0) & ~np.isnan(values)
            rows.append((group, name, category, *_moments(values[used], weights[used])))
    return pd.DataFrame(rows, columns=COLUMNS)
