"""Which columns earlier ones span, and what a model with such columns cannot identify."""

from collections.abc import Collection, Sequence

import numpy as np

from hearthstat.notices import Notice, caution

COLLINEAR = 1e-11  # a column that the earlier ones explain up to this share is redundant


def independent_columns(moments: np.ndarray) -> list[int]:
    """From a cross-product or covariance matrix, the columns that earlier ones do not span."""
    kept, left = [], np.array(moments, dtype=float)
    for column, size in enumerate(np.diag(moments)):
        if size > 0 and left[column, column] > COLLINEAR * size:
            kept.append(column)
            rest = left[column, column + 1 :]
            left[column + 1 :, column + 1 :] -= np.outer(rest, rest / left[column, column])
    return kept


def spanning_columns(matrix: np.ndarray) -> list[int]:
    """The columns that earlier ones do not span."""
    if matrix.size and matrix[0, 0] != 0 and np.ptp(matrix[:, 0]) == 0:
        # Centred, a year and its square are not mistaken for multiples of the intercept.
        varying = np.ptp(matrix, axis=0) > 1e-12 * np.abs(matrix[0])
        centred = (matrix - matrix.mean(axis=0)) * varying
        return [0, *independent_columns(centred.T @ centred)]
    return independent_columns(matrix.T @ matrix)


def flat_directions(matrix: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """A column for each one not `kept`: a change in the coefficients that moves no row's fit."""
    null = np.eye(len(kept))[:, ~kept]
    if null.size and kept.any():
        sizes = np.linalg.norm(matrix, axis=0) + 1e-300
        slopes = np.linalg.lstsq((matrix / sizes)[:, kept], (matrix / sizes)[:, ~kept])[0]
        null[kept] = -slopes * (np.abs(slopes) > 1e-8) * sizes[~kept] / sizes[kept, None]
    return null


def estimable(rows: np.ndarray, null: np.ndarray) -> np.ndarray:
    """Whether each of `rows` times the coefficients is the same along all of `null`."""
    return np.asarray((np.abs(rows @ null) <= 1e-6 * (np.abs(rows) @ np.abs(null))).all(axis=-1))


def collinear_warning(
    names: Sequence[str], kept: Collection[int] = (), what: str = "terms"
) -> list[Notice]:
    dropped = [name for position, name in enumerate(names) if position not in kept]
    problem = f"Dropped as collinear with earlier {what}: {{terms}}."
    remedy = "The terms that are kept take up their effects."
    return [caution("collinear", problem, remedy, dropped)] if dropped else []
