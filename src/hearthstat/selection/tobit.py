"""The Tobit, in which every zero is a corner solution."""

import pandas as pd

from hearthstat.data.design import equation
from hearthstat.selection.arrays import fit_tobit
from hearthstat.selection.formula_fit import columns, likelihood_result
from hearthstat.selection.result import SelectionFit
from hearthstat.selection.sample import lacking, select
from hearthstat.selection.score_tests import heteroskedasticity


def tobit(
    formula: str,
    data: pd.DataFrame,
    *,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """y = max(0, x'β + u) with u normal, by maximum likelihood. Keywords are as in `probit`."""
    left, right = equation(formula)
    sample = select(data, lacking(data, left, right), weight, cluster, covariance)
    y, x = left.response(sample.frame), right.design(sample.frame)
    fit = fit_tobit(y, columns(x), sample.weights)
    tests = {"heteroskedasticity": heteroskedasticity(fit, sample.units)}
    return likelihood_result(fit, sample, [x], y, tests)
