"""The deterministic part of each series, which estimates and bootstrap draws must allow for."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from hearthstat.data.columns import as_numbers
from hearthstat.data.detrending import residuals, trend_regressors
from hearthstat.data.series import SeriesSet
from hearthstat.errors import HearthstatError, require_count

Trend: TypeAlias = int | pd.DataFrame | None  # as a user gives it
Designs = list[np.ndarray]  # (periods, regressors) for each series; empty if there is no trend
SPANNED = 1e-9  # of the largest singular value


def trend_designs(data: SeriesSet, trend: Trend) -> Designs:
    """A polynomial in time of that degree, or a constant and the table's columns."""
    time: np.ndarray = np.arange(len(data.periods))
    if trend is None:
        return []
    if not isinstance(trend, pd.DataFrame):
        require_count("trend", trend, 0)
        columns = list(trend_regressors(time, trend, False, data.periods, time).values())
        return [np.column_stack(columns)] * len(data.names)
    index = data.matched(trend.index)
    rows = trend.set_axis(index)[~index.duplicated(keep=False)].reindex(data.periods)
    design = np.column_stack([np.ones(len(time)), *(as_numbers(own) for _, own in rows.items())])
    if (unknown := np.isnan(design).any(axis=1) & ~np.isnan(data.values).all(axis=1)).any():
        raise HearthstatError(
            f"`trend` needs one complete row for period {data.periods[unknown.argmax()]}. Give it "
            "the index of `series`."
        )
    return [np.nan_to_num(design)] * len(data.names)


def basis(design: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the `seen` rows of `design`, and are zero in the others."""
    columns = np.where(seen[:, None], design, 0.0)
    sizes = np.linalg.norm(columns, axis=0)
    axes, spread, _ = np.linalg.svd(columns / np.where(sizes > 0, sizes, 1.0), full_matrices=False)
    return axes[:, spread > SPANNED * spread.max()] * seen[:, None]


def without_trend(data: SeriesSet, designs: Designs) -> SeriesSet:
    """Each series' least-squares residuals."""
    values = data.values.copy()
    for own, design in zip(values.T, designs, strict=bool(designs)):
        if not np.isnan(own).all():
            regressors = {str(number): column for number, column in enumerate(design.T)}
            own[:] = residuals(own, regressors, np.ones(len(own)))[0]
    return replace(data, values=values)
