"""Lags that respect gaps, and the transformations that remove household effects."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator


class Waves(NamedTuple):
    household: np.ndarray  # numbered from zero
    period: np.ndarray  # rises by one from a wave to the next

    def take(self, rows: np.ndarray) -> "Waves":
        return Waves(self.household[rows], self.period[rows])

    def earlier(self, lag: int) -> np.ndarray:
        """Each row's position `lag` waves before, or −1."""
        keys = self.household * (self.period.max() + lag + 1) + self.period
        order = np.argsort(keys)
        found = order[np.searchsorted(keys[order], keys - lag)]
        return np.where(keys[found] == keys - lag, found, -1)

    def lagged(self, values: np.ndarray, lag: int) -> np.ndarray:
        """Missing where the household was not interviewed then."""
        return np.concatenate([values, np.full_like(values[:1], np.nan)])[self.earlier(lag)]

    def moving_average(self, values: np.ndarray, length: int) -> np.ndarray:
        """Over the row's wave and those before it; missing unless all are there."""
        return np.asarray(sum(self.lagged(values, lag) for lag in range(length)) / length)


class Transformation(NamedTuple):
    """`matrix` @ levels gives the estimating rows, each dated and weighted as one of `rows`."""

    matrix: Any
    rows: np.ndarray


def _pick(rows: np.ndarray, among: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), rows)), (len(rows), among))


def levels(usable: np.ndarray) -> Transformation:
    rows = np.flatnonzero(usable)
    return Transformation(_pick(rows, len(usable)), rows)


def first_differences(waves: Waves, usable: np.ndarray) -> Transformation:
    before = waves.earlier(1)
    rows = np.flatnonzero(usable & (before >= 0))
    return Transformation(_pick(rows, len(usable)) - _pick(before[rows], len(usable)), rows)


def within(waves: Waves, weights: np.ndarray) -> Transformation:
    """Deviations from each household's weighted mean."""
    member = _pick(waves.household, waves.household.max() + 1)
    means = member.T.multiply(weights / (member.T @ weights)[waves.household]).tocsr()
    identity = aslinearoperator(sparse.eye_array(len(weights)))
    deviations = identity - aslinearoperator(member) @ aslinearoperator(means)
    return Transformation(deviations, np.arange(len(weights)))
