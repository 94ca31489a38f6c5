"""How well the instruments predict each endogenous term."""

import numpy as np
import pandas as pd

from hearthstat.demand.quaids_estimate import Estimate
from hearthstat.errors import listing
from hearthstat.inference.hypothesis import WEAK_F, wald
from hearthstat.inference.linear import linear_gmm
from hearthstat.inference.sandwich import sandwich

COLUMNS = ["term", "instruments", "partial_r2", "f", "conditional_f"]


def _explained(target: np.ndarray, basis: np.ndarray, cluster: np.ndarray) -> float:
    """The cluster-robust Wald statistic of `target` on the orthonormal `basis`."""
    slopes = basis.T @ target
    return wald(slopes, sandwich(basis * (target - basis @ slopes)[:, None], cluster)).statistic


def first_stage(estimate: Estimate) -> pd.DataFrame:
    """Partial R², robust F, and Sanderson and Windmeijer's F given the other endogenous terms."""
    step, design = estimate.step, estimate.design
    if not len(design.endogenous):
        return pd.DataFrame(columns=COLUMNS)
    endogenous = np.setdiff1d(step.x, step.exogenous)
    others = np.r_[endogenous, np.setdiff1d(step.z[step.gmm.instruments], step.exogenous)]
    products = step.moments[step.exogenous]
    slopes = np.linalg.solve(products[:, step.exogenous], products[:, others])
    partialled = step.combined(
        np.r_[others, step.exogenous], np.vstack([np.eye(len(others)), -slopes])
    )
    terms, basis = (
        partialled[:, : len(endogenous)],
        np.linalg.qr(partialled[:, len(endogenous) :])[0],
    )
    cluster, count = estimate.sample.cluster[design.transformation.rows], basis.shape[1]
    rows, fitted = [], basis.T @ terms
    for k, position in enumerate(design.endogenous):
        rest, left = np.arange(len(endogenous)) != k, terms[:, k]
        if rest.any():
            given = linear_gmm(fitted[:, rest], fitted[:, k], np.eye(count)).coefficients
            left = left - terms[:, rest] @ given
        r2 = (fitted[:, k] ** 2).sum() / (terms[:, k] ** 2).sum()
        f = _explained(terms[:, k], basis, cluster) / count
        conditional = _explained(left, basis, cluster) / (count - rest.sum())
        rows.append((design.names[position], count, r2, f, conditional))
    return pd.DataFrame(rows, columns=COLUMNS)


def weakness_warning(strength: pd.DataFrame) -> list[str]:
    lowest = strength[["f", "conditional_f"]].min(axis=1)
    weak = strength[lowest < WEAK_F]
    if weak.empty:
        return []
    return [
        f"The instruments are weak for {listing(weak['term'])} (an F of "
        f"{lowest.min():.1f}, under {WEAK_F:g}), so the errors and tests are not "
        "reliable. Add stronger instruments, or set `quadratic` to false."
    ]
