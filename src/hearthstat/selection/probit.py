"""The probit."""

import pandas as pd

from hearthstat.data.design import equation
from hearthstat.selection.arrays import fit_probit
from hearthstat.selection.formula_fit import columns, likelihood_result
from hearthstat.selection.result import SelectionFit
from hearthstat.selection.sample import binary, lacking, select
from hearthstat.selection.score_tests import normality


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
    sample = select(data, lacking(data, left, right), weight, cluster, covariance)
    d, z = binary(left, sample.frame), right.design(sample.frame)
    fit = fit_probit(d, columns(z), sample.weights)
    tests = {"normality": normality(fit, None if sample.simple else sample.units)}
    return likelihood_result(fit, sample, [z], d, tests)
