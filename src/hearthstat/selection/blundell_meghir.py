"""Blundell and Meghir's model, in which every zero is an infrequent purchase."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hearthstat.data.design import equation, regressors
from hearthstat.errors import HearthstatError, require_known
from hearthstat.selection.arrays import fit_blundell_meghir, fit_probit, purchases
from hearthstat.selection.effects import Equations
from hearthstat.selection.first_steps import Probit
from hearthstat.selection.formula_fit import Spending, columns, likelihood_result, spending
from hearthstat.selection.instruments import Instruments, instrumented
from hearthstat.selection.models import BLUNDELL_MEGHIR
from hearthstat.selection.result import SelectionFit
from hearthstat.selection.score_tests import heteroskedasticity, independence
from hearthstat.selection.second_step import efficiency_gain, plain_block, second_step
from hearthstat.selection.two_step import two_step_result


def _two_step(given: Spending, instruments: Instruments) -> SelectionFit:
    sample, y, x, z = given
    first = fit_probit(purchases(y), columns(z, "purchase."), sample.weights)
    rows, common = (
        np.flatnonzero(y),
        np.hstack([x.matrix, instruments.columns(sample.frame).matrix]),
    )
    second, plain = (
        second_step([block], x.names, instruments.positions(x), len(sample.labels))
        for block in (
            Probit(first, sample.units).buyers(rows, y[rows], common[rows], True, None),
            plain_block(sample.units, sample.weights, y, common),
        )
    )
    equations = Equations(BLUNDELL_MEGHIR.predictor, [x, z], [], [*x.names, *first.terms])
    details = {"efficiency_gain": efficiency_gain(second, plain, x.names)}
    name = "Blundell-Meghir, two steps"
    return two_step_result(name, sample, equations, y, first, second, [], details=details)


def blundell_meghir(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    *,
    method: str = "ml",
    endogenous: str | Sequence[str] = (),
    instruments: str | Sequence[str] = (),
    weight: str | None = None,
    cluster: str | None = None,
    covariance: str | None = None,
) -> SelectionFit:
    """Φ(z'θ) y = x'β + u for buyers, where Φ(z'θ) is the probability of a purchase.

    `purchase` lists z. `method` is "ml", with u normal, or "two_step", which takes `endogenous`
    variables and their `instruments` and always has robust errors.
    """
    require_known([method], ["ml", "two_step"], "method")
    outside = instrumented(equation(formula)[1], regressors(purchase), endogenous, instruments)
    if method == "two_step":
        if covariance not in (None, "robust"):
            raise HearthstatError("the two-step errors are always robust. Drop `covariance`.")
        given = spending(formula, purchase, data, weight, cluster, "robust", outside.terms)
        return _two_step(given, outside)
    if outside.endogenous:
        raise HearthstatError('maximum likelihood takes no instruments. Use method="two_step".')
    sample, y, x, z = spending(formula, purchase, data, weight, cluster, covariance)
    fit = fit_blundell_meghir(y, columns(x), columns(z, "purchase."), sample.weights)
    tests = {
        "heteroskedasticity": heteroskedasticity(fit, sample.units),
        "independence": independence(fit, sample.units),
    }
    return likelihood_result(fit, sample, [x, z], y, tests)
