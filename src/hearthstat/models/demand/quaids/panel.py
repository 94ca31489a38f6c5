"""The transformations that remove household effects."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from hearthstat.data.waves import Waves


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
