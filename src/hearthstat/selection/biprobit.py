"""The bivariate probit."""

import numpy as np
import pandas as pd

from hearthstat.data.design import equation
from hearthstat.errors import HearthstatError, located
from hearthstat.selection.arrays import fit_biprobit, fit_probit
from hearthstat.selection.formula_fit import columns, likelihood_result
from hearthstat.selection.result import SelectionFit
from hearthstat.selection.sample import binary, lacking, select
from hearthstat.selection.score_tests import kiefer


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
    checks = lacking(data, *equations[0], *equations[1])
    sample = select(data, checks, weight, cluster, covariance)
    d = np.column_stack([binary(left, sample.frame) for left, _ in equations])
    designs, parts, indexes = [], [], []
    for (left, right), outcome in zip(equations, d.T, strict=True):
        name = left.design(sample.frame).names[0]
        designs.append(right.design(sample.frame))
        parts.append(columns(designs[-1], f"{name}."))
        with located(name):
            indexes.append(fit_probit(outcome, parts[-1], sample.weights).indexes)
    fit = fit_biprobit(d, parts[0], parts[1], sample.weights, np.hstack(indexes))
    test = kiefer(d, np.hstack(indexes), sample.weights, None if sample.simple else sample.units)
    return likelihood_result(fit, sample, designs, d[:, 0], {"kiefer": test})
