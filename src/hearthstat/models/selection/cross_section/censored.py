"""Normal outcomes that are seen only in part: the probit, the bivariate probit and the Tobit."""

from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Terms, equation
from hearthstat.errors import HearthstatError, located
from hearthstat.models.selection.cross_section.results import likelihood_result
from hearthstat.models.selection.likelihood.arrays import fit_biprobit, fit_probit, fit_tobit
from hearthstat.models.selection.likelihood.models import CELLS
from hearthstat.models.selection.likelihood.score_tests import heteroskedasticity, kiefer, normality
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import SelectionSample, binary
from hearthstat.options import checked


@checked
def probit(
    formula: str,
    data: pd.DataFrame,
    *,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """P(d = 1) = Φ(z'θ), by maximum likelihood, for a formula such as "d ~ x + log(z)".

    `covariance` is "classical" (the observed information) or "robust" (the sandwich). The default
    is robust with a `weight` or a `cluster` column, and classical otherwise.
    """
    left, right = equation(formula)
    sample = SelectionSample(
        data, left, right, weight=weight, cluster=cluster, covariance=covariance
    )
    d, z = binary(left, sample.frame), sample.design(right)
    fit = fit_probit(d, z, sample.weights)
    return likelihood_result(
        fit, sample, [z], d, {"normality": normality(fit, sample.dependent_units)}
    )


def _implied(
    equations: list[tuple[Terms, Terms]], frame: pd.DataFrame, d: np.ndarray
) -> dict[str, Any]:
    """Where one outcome is a regressor of the other, each cell sets it to its own value."""
    implied: dict[str, Any] = {}
    for side, ((left, _), (_, right)) in enumerate(zip(equations, equations[::-1], strict=True)):
        if not (reading := [f for f in right.factors if set(f.columns) & set(left.columns)]):
            continue
        if implied:
            raise HearthstatError(
                "each outcome is a regressor of the other, which is incoherent. Keep one."
            )
        known = not left.computed or reading == left.factors
        for cell, values in zip(CELLS, [(1, 1), (1, 0), (0, 1), (0, 0)], strict=False):
            example = frame[left.columns][d[:, side] == values[side]].head(1)
            implied[cell] = example.to_dict("records")[0] if known else None
    return implied


@checked
def biprobit(
    first: str,
    second: str,
    data: pd.DataFrame,
    *,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """Two probits whose errors have correlation ρ, by maximum likelihood.

    Terms are "<outcome>.<term>" and "rho". Keywords are as in `probit`.
    """
    equations = [equation(first), equation(second)]
    if equations[0][0] == equations[1][0]:
        raise HearthstatError("the two formulas have the same outcome. Name two different ones.")
    sample = SelectionSample(
        data, *equations[0], *equations[1], weight=weight, cluster=cluster, covariance=covariance
    )
    d = np.column_stack([binary(left, sample.frame) for left, _ in equations])
    designs, indexes = [sample.design(right).prefixed(f"{left}.") for left, right in equations], []
    for (left, _), z, outcome in zip(equations, designs, d.T, strict=True):
        with located(str(left)):
            indexes.append(fit_probit(outcome, z, sample.weights).indexes)
    implied = _implied(equations, sample.frame, d)
    fit = fit_biprobit(d, designs[0], designs[1], sample.weights, np.hstack(indexes))
    test = kiefer(d, np.hstack(indexes), sample.weights, sample.dependent_units)
    return likelihood_result(fit, sample, designs, d, {"kiefer": test}, implied=implied)


@checked
def tobit(
    formula: str,
    data: pd.DataFrame,
    *,
    lower: float | None = 0.0,
    upper: float | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """y is x'β + u with u normal, held between `lower` and `upper`, by maximum likelihood.

    None stands for no limit. Other keywords are as in `probit`.
    """
    left, right = equation(formula)
    sample = SelectionSample(
        data, left, right, weight=weight, cluster=cluster, covariance=covariance
    )
    y, x = left.response(sample.frame), sample.design(right)
    limits = -np.inf if lower is None else float(lower), np.inf if upper is None else float(upper)
    fit = fit_tobit(y, x, sample.weights, limits)
    tests = {"heteroskedasticity": heteroskedasticity(fit, sample.units)}
    # Under other limits, the same numbers are another outcome.
    outcome = y if limits == (0, np.inf) else np.column_stack([y, np.isin(y, limits)])
    return likelihood_result(fit, sample, [x], outcome, tests)
