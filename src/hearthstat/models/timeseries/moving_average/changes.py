"""From a user's series and sampling covariances to the changes that an MA system explains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hearthstat.data.series import SeriesSet, series_name
from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.timeseries.moving_average.likelihood import Changes
from hearthstat.models.timeseries.trends import basis


def _by_period(table: pd.DataFrame, data: SeriesSet) -> np.ndarray:
    """Spread a table with rows (cohort, time, variable) and a column a variable over the series."""
    cov = np.zeros((len(data.periods) + 1, len(data.names), len(data.names)))
    covered = [
        i
        for i, (variable, cohort) in enumerate(zip(data.variables, data.cohorts, strict=True))
        if variable in table.columns and cohort in table.index.unique(0)
    ]
    if not covered:
        raise HearthstatError(
            "`sampling_cov` covers none of the series, whose columns must be (variable, cohort) "
            "pairs. Pass the `.series` that goes with it."
        )
    for i in covered:
        rows = table.xs((data.cohorts[i], data.variables[i]), level=[0, 2])
        rows = rows.set_axis(index := data.matched(rows.index))[index.notna()].reindex(data.periods)
        for k in covered:
            if data.cohorts[k] == data.cohorts[i]:
                cov[:, i, k] = [np.nan, *rows[data.variables[k]]]
    return cov


def _constant(matrix: pd.DataFrame | np.ndarray, data: SeriesSet) -> np.ndarray:
    if isinstance(matrix, pd.DataFrame):
        names = [
            [series_name(*label) if isinstance(label, tuple) else str(label) for label in axis]
            for axis in (matrix.index, matrix.columns)
        ]
        require_known(names[0] + names[1], data.names, "series")
        named = pd.DataFrame(matrix.to_numpy(float), *names)
        matrix = named.reindex(index=data.names, columns=data.names, fill_value=0.0)
    matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
    if matrix.shape != (len(data.names),) * 2:
        raise HearthstatError(
            f"`sampling_cov` must have a row and a column for each of the {len(data.names)} series."
        )
    return np.tile(matrix, (len(data.periods) + 1, 1, 1))


def _checked(cov: np.ndarray, spans: np.ndarray, data: SeriesSet) -> np.ndarray:
    """Keep the entries that some observation involves, which must form covariance matrices."""
    needed = np.zeros(cov.shape[:2], dtype=bool)
    period, series = np.nonzero(spans)
    needed[period + 1, series] = needed[period + 1 - spans[period, series], series] = True
    cov = np.where(needed[:, :, None] & needed[:, None, :], cov, 0.0)
    dates = ["the period before the first", *(f"period {label}" for label in data.periods)]
    if (unknown := np.argwhere(~np.isfinite(cov))).size:
        date, series, _ = unknown[0]
        raise HearthstatError(
            f"`sampling_cov` has no value for '{data.names[series]}' in {dates[date]}. Pass the "
            "series in levels with `difference`, and use pooled covariances or larger cells."
        )
    sd = np.sqrt(np.abs(np.einsum("tii->ti", cov)))
    sd[sd == 0] = 1.0
    correlation = cov / sd[:, :, None] / sd[:, None, :]
    bad = np.linalg.eigvalsh(correlation)[:, 0] < -1e-8
    bad |= np.abs(correlation - correlation.mT).max(axis=(1, 2)) > 1e-8
    if bad.any():
        raise HearthstatError(
            f"`sampling_cov` is not a covariance matrix in {dates[bad.argmax()]}: it must be "
            "symmetric and positive semi-definite. Use pooled covariances or larger cells."
        )
    return cov


def differenced(data: SeriesSet, difference: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Changes between consecutive observations, across any gap, and the periods that each spans."""
    require_known(difference, data.distinct_variables, "variable")
    values, spans = data.values.copy(), (~np.isnan(data.values)).astype(int)
    for series in np.flatnonzero(np.isin(data.variables, list(difference))):
        seen = np.flatnonzero(spans[:, series])
        values[seen[:1], series], spans[seen[:1], series] = np.nan, 0
        values[seen[1:], series] = np.diff(data.values[seen, series])
        spans[seen[1:], series] = np.diff(seen)
    return values, spans


def trend_changes(
    data: SeriesSet, difference: Sequence[str], spans: np.ndarray, designs: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """For each series, an orthonormal basis of what its trend adds to the modelled values."""
    found, time = [], np.arange(len(spans))
    for variable, span, design in zip(data.variables, spans.T, designs, strict=bool(designs)):
        moves = design - design[time - span] if variable in difference else design
        found.append(basis(moves, span > 0))
    return found


def observed_changes(
    data: SeriesSet, difference: Sequence[str], sampling_cov: pd.DataFrame | np.ndarray | None
) -> Changes:
    values, spans = differenced(data, difference)
    if sampling_cov is None:
        sampling_cov = np.zeros((len(data.names),) * 2)
    if isinstance(sampling_cov, pd.DataFrame) and sampling_cov.index.nlevels == 3:
        return Changes(values, spans, _checked(_by_period(sampling_cov, data), spans, data))
    return Changes(values, spans, _checked(_constant(sampling_cov, data), spans, data))
