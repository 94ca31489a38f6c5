"""Naming what is wrong with a likelihood's maximum."""

import numpy as np

from hearthstat.errors import listing
from hearthstat.inference.covariance import inverse_information, unidentified_warning
from hearthstat.inference.optimise import FLAT, SAME_MODE, Optimum
from hearthstat.selection.models import DOUBLE_HURDLE, P_TOBIT, Model

BOUNDARY_RHO = 0.999
HIGH_RHO = 0.5  # a likelihood that is flat beyond this stays flat up to the boundary
CERTAIN = 5.5  # a standardised index beyond this leaves a probability under 2e-8


def steep_inverse(optimum: Optimum, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse information with flat directions held fixed, and the terms that move on them."""
    unknown = np.zeros(len(jacobian), dtype=bool)
    if not optimum.converged:
        return np.full((len(jacobian),) * 2, np.nan), unknown
    curvature, axes = np.linalg.eigh(-optimum.hessian)
    steep = curvature > FLAT
    moves = jacobian @ axes[:, steep]
    if not steep.all():
        unknown = np.isnan(np.diag(inverse_information(np.diag(-curvature), jacobian @ axes)))
    return (moves / curvature[steep]) @ moves.T, unknown


def search_warnings(optimum: Optimum) -> list[str]:
    if not optimum.converged:
        return [
            "The optimiser stopped before it reached a maximum, so there are no standard errors. "
            "Do not rely on these estimates. Try fewer regressors."
        ]
    if optimum.starts_at_best == 1 and min(optimum.reached) < optimum.value - SAME_MODE:
        return [
            f"The likelihood has several modes, and only 1 of {len(optimum.reached)} starts "
            "reached the highest found, so a higher one may exist."
        ]
    return []


def boundary_warning(rho: float) -> str:
    return (
        f"ρ is on the boundary, at {'−1' if rho < 0 else '1'} or too near it to tell. It has no "
        "standard error, and the other errors may be too small."
    )


def flat_warnings(model: Model, indexes: np.ndarray, terms: list[str]) -> tuple[list[str], bool]:
    """Why `terms` are not determined, and whether that leaves the fit without a maximum."""
    certain = np.abs(indexes[:, np.isin(model.indexes, ["amount", "binary"])]) > CERTAIN
    if not terms or not certain.any():
        return unidentified_warning(terms), False
    if model.name in (DOUBLE_HURDLE.name, P_TOBIT.name) and (indexes[:, 1] > CERTAIN).all():
        return [
            "The probability of purchase is on the boundary, at one in every row: corner solutions "
            "explain all the zeros, and the fit is the Tobit's. Ignore its purchase equation."
        ], False
    return [
        f"Perfect prediction: a fitted probability is 0 or 1 in {certain.any(axis=1).sum():,} "
        f"rows, so there is no finite estimate or standard error for {listing(terms)}. Drop or "
        "merge the regressors that single out those rows."
    ], True
