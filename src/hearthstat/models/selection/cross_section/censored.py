"""Normal outcomes that are seen only in part: the probit, the bivariate probit and the Tobit."""

import numpy as np
import pandas as pd

from hearthstat.data.regressors import equation
from hearthstat.errors import HearthstatError, located
from hearthstat.models.selection.cross_section.results import columns, likelihood_result
from hearthstat.models.selection.likelihood.arrays import fit_biprobit, fit_probit, fit_tobit
from hearthstat.models.selection.likelihood.score_tests import heteroskedasticity, kiefer, normality
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import binary, lacking, select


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
