"""Models in which a zero is either a corner solution or a failure to clear a second hurdle."""

import pandas as pd

from hearthstat.errors import require_count
from hearthstat.selection.arrays import fit_hurdle
from hearthstat.selection.formula_fit import (
    Spending,
    columns,
    exclusion_warning,
    likelihood_result,
    spending,
)
from hearthstat.selection.result import SelectionFit
from hearthstat.selection.score_tests import heteroskedasticity, independence


def _fit(given: Spending, infrequent: bool, correlated: bool, starts: int) -> SelectionFit:
    require_count("starts", starts, 1)
    sample, y, x, z = given
    parts = columns(x), columns(z, "purchase.")
    fit = fit_hurdle(
        y, *parts, sample.weights, infrequent=infrequent, correlated=correlated, starts=starts
    )
    tests = {"heteroskedasticity": heteroskedasticity(fit, sample.units)}
    if not correlated:
        tests["independence"] = independence(fit, sample.units)
    # A constant probability claims no equation of its own, unless it comes with a correlation.
    modelled = correlated or len(z.names) > 1
    warnings = exclusion_warning(x.matrix, z.matrix) if modelled else []
    name = fit.model.name + ", correlated" * correlated
    return likelihood_result(fit, sample, [x, z], y, tests, warnings, name)


def double_hurdle(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    *,
    correlated: bool = False,
    starts: int = 8,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """Cragg's model: y = x'β + u if that and z'θ + v are both positive, and else zero.

    `purchase` lists z, as in "age + educ". With `correlated`, u and v have correlation ρ. The
    likelihood can have several modes, which `starts` searches.
    """
    given = spending(formula, purchase, data, weight, cluster, covariance)
    return _fit(given, False, correlated, starts)


def p_tobit(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    *,
    correlated: bool = False,
    starts: int = 8,
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """Consumption is max(0, x'β + u), and is bought 1/p times over with probability p = Φ(z'θ).

    `purchase` lists z; "1" gives Deaton and Irish's constant probability.
    """
    given = spending(formula, purchase, data, weight, cluster, covariance)
    return _fit(given, True, correlated, starts)
