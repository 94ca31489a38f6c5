"""Heckman's sample selection model."""

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Design, equation
from hearthstat.errors import require_known
from hearthstat.models.selection.cross_section.results import (
    columns,
    exclusion_warning,
    likelihood_result,
    two_step_result,
)
from hearthstat.models.selection.effects import Equations
from hearthstat.models.selection.likelihood.arrays import fit_heckman, fit_probit
from hearthstat.models.selection.likelihood.fit import Columns, IndexFit
from hearthstat.models.selection.likelihood.models import HECKMAN_TWO_STEP
from hearthstat.models.selection.likelihood.score_tests import heteroskedasticity
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import Sample, binary, lacking, select, where_selected
from hearthstat.models.selection.second_step import Block, Probit, second_step

PREFIX = "selection."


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


def _two_step(
    sample: Sample,
    y: np.ndarray,
    seen: np.ndarray,
    x: Columns,
    designs: list[Design],
    warnings: list[str],
) -> SelectionFit:
    first, rows = (
        fit_probit(seen, columns(designs[1], PREFIX), sample.weights),
        np.flatnonzero(seen),
    )
    block = Probit(first, sample.units).buyers(rows, y[rows], x.matrix[rows], False, "mills")
    second = second_step([block], x.names, [], len(sample.labels))
    used = np.hstack([block.common, block.corrections])[
        :, np.isin([*x.names, "mills"], second.terms)
    ]
    cov, implied = _classical(
        first, block, used, second.params, second.params[second.corrections].sum()
    )
    if abs(implied["rho"]) >= 1:
        warnings = [
            *warnings,
            f"ρ is on the boundary: the two steps imply {implied['rho']:.2f}, which no correlation "
            "can be. Doubt the model, and use only robust errors.",
        ]
    equations = Equations(HECKMAN_TWO_STEP, designs, [1], [*x.names, *first.terms, "mills"])
    return two_step_result(
        "Heckman selection, two steps",
        sample,
        equations,
        y,
        first,
        second,
        warnings,
        cov=cov if sample.classical else None,
        details=implied,
    )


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
    checks = lacking(data, chosen, gate) | where_selected(data, chosen, left, right)
    sample = select(data, checks, weight, cluster, covariance)
    frame, seen = sample.frame, binary(chosen, sample.frame) == 1
    designs = [right.design(frame[right.usable(frame)]), gate.design(frame)]
    x = Columns(np.nan_to_num(designs[0].on(frame)), designs[0].names)
    y = np.where(seen, left.response(frame), 0.0)
    warnings = exclusion_warning(x.matrix[seen], designs[1].matrix[seen])
    if method == "two_step":
        return _two_step(sample, y, seen, x, designs, warnings)
    fit = fit_heckman(y, seen, x, columns(designs[1], PREFIX), sample.weights)
    tests = {"heteroskedasticity": heteroskedasticity(fit, sample.units)}
    return likelihood_result(fit, sample, designs, y, tests, warnings)
