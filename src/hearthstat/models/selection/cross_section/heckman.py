"""Heckman's sample selection model."""

import numpy as np
import pandas as pd

from hearthstat.data.regressors import equation
from hearthstat.errors import require_known
from hearthstat.models.selection.cross_section.results import (
    Spending,
    exclusion_warning,
    likelihood_result,
    two_step_result,
)
from hearthstat.models.selection.likelihood.arrays import fit_heckman, fit_probit
from hearthstat.models.selection.likelihood.fit import IndexFit
from hearthstat.models.selection.likelihood.models import HECKMAN_TWO_STEP
from hearthstat.models.selection.likelihood.score_tests import heteroskedasticity
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import SelectionSample, binary
from hearthstat.models.selection.second_step import Block, Probit, second_step
from hearthstat.notices import Notice, caution, note
from hearthstat.options import checked


def _classical(
    first: IndexFit, block: Block, x: np.ndarray, params: np.ndarray, slope: float
) -> tuple[np.ndarray, dict[str, float]]:
    """Heckman's (1979) covariance of both steps, with σ and ρ. `slope` is the Mills ratio's."""
    w, link, kept = block.weights, block.links[0], ~first.dropped
    shrinkage = -link.corrections[:, 0, 0]
    variance = np.average((block.y - x @ params) ** 2 + slope**2 * shrinkage, weights=w)
    bread = np.linalg.inv(x.T @ (x * w[:, None]))
    # An estimate of ρ beyond ±1 would make a row's variance negative, so it is cut off there.
    own = x.T @ (x * (w * (max(variance, slope**2) - slope**2 * shrinkage))[:, None])
    moved = slope * bread @ (x * (w * shrinkage)[:, None]).T @ first.designs[0][link.rows][:, kept]
    both = np.vstack([moved, np.eye(kept.sum())])
    cov = both @ first.cov[np.ix_(kept, kept)] @ both.T
    cov[: len(params), : len(params)] += bread @ own @ bread
    return cov, {"sigma": float(np.sqrt(variance)), "rho": float(slope / np.sqrt(variance))}


def _two_step(given: Spending, seen: np.ndarray, warnings: list[Notice]) -> SelectionFit:
    sample, y, x, z = given
    first, rows = fit_probit(seen, z, sample.weights), np.flatnonzero(seen)
    block = Probit(first, sample.units).buyers(rows, y[rows], x.matrix[rows], False, "mills")
    second = second_step([block], x.names, [], len(sample.labels))
    used = np.hstack([block.common, block.corrections])[
        :, np.isin([*x.names, "mills"], second.terms)
    ]
    slope = second.params[second.corrections].sum()
    cov, implied = _classical(first, block, used, second.params, slope)
    if abs(implied["rho"]) >= 1:
        problem = f"ρ is on the boundary: the two steps imply {implied['rho']:.2f}."
        warnings.append(
            caution("boundary", problem, "Doubt the model, and use only robust errors.")
        )
    steps = given, seen, first, second, warnings, implied, cov if sample.classical else None
    return two_step_result("Heckman selection, two steps", HECKMAN_TWO_STEP, *steps)


@checked
def heckman(
    formula: str,
    selection: str,
    data: pd.DataFrame,
    *,
    method: str = "ml",
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """y = x'β + u is seen only where d = 1, which is where z'θ + v > 0; u and v are correlated.

    `selection` is "d ~ z". `method` is "ml" or "two_step". Other keywords are as in `probit`.
    """
    require_known([method], ["ml", "two_step"], "method")
    (left, right), (chosen, gate) = equation(formula), equation(selection)
    sample = SelectionSample(
        data, chosen, gate, weight=weight, cluster=cluster, covariance=covariance
    )
    sample.require_if_selected(chosen, left, right)
    seen, x = binary(chosen, sample.frame) == 1, sample.design(right)
    lacking, x = np.isnan(x.matrix).any(axis=1).sum(), x._replace(matrix=np.nan_to_num(x.matrix))
    y = np.where(seen, left.response(sample.frame), 0.0)
    z = sample.design(gate).prefixed("selection.")
    warnings = exclusion_warning(x.matrix[seen], z.matrix[seen])
    if lacking:
        problem = (
            f"{lacking:,} unselected rows lack a regressor of the amount. They count in the fit, "
            "but have no predicted amount, and average effects on the amount leave them out."
        )
        warnings.append(note("partial_rows", problem))
    if method == "two_step":
        return _two_step(Spending(sample, y, x, z), seen, warnings)
    fit = fit_heckman(y, seen, x, z, sample.weights)
    tests = {"heteroskedasticity": heteroskedasticity(fit, sample.units)}
    return likelihood_result(fit, sample, [x, z], y, tests, warnings, seen=seen)
