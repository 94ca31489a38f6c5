"""Score tests of a fitted likelihood against wider ones.

Each stays valid with sampling weights and clusters, through the variance of its own score.
"""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from hearthstat.data.collinearity import spanning_columns
from hearthstat.data.sample import Sample
from hearthstat.data.spread import INDEPENDENT, Spread
from hearthstat.inference.hypothesis import ChiSquared, total_is_zero, wald
from hearthstat.models.selection.likelihood.fit import IndexFit
from hearthstat.models.selection.likelihood.newton import chain


def _information(index: np.ndarray) -> np.ndarray:
    """The variance of a probit's score in its index, φ² / (Φ (1 − Φ))."""
    return np.asarray(np.exp(-(index**2) - log_ndtr(index) - log_ndtr(-index)) / (2 * np.pi))


def _beyond_rounding(net: np.ndarray, gross: np.ndarray) -> np.ndarray:
    return net[:, ~(np.linalg.norm(net, axis=0) <= 1e-5 * np.linalg.norm(gross, axis=0))]


def added_columns(fit: IndexFit, kind: str, columns: np.ndarray, sample: Sample) -> ChiSquared:
    """Test that `columns` do not belong in the index of that `kind`."""
    index = fit.model.indexes.index(kind)
    cross = columns.T @ chain(fit.designs, fit.curvatures[:, index])
    own = columns * fit.scores[:, [index]]
    net = own + chain(fit.designs, fit.scores) @ (fit.inverse @ cross.T)
    # A score that the fitted parameters' scores span tests nothing: ρ's, if the index is constant.
    net = _beyond_rounding(net, own)
    return total_is_zero(net.sum(axis=0), net, sample.spread, sample.units)


def heteroskedasticity(fit: IndexFit, sample: Sample) -> ChiSquared:
    """Against a log σ that is linear in the amount's regressors."""
    x = np.column_stack(
        [np.ones(len(fit.scores)), fit.designs[0][:, ~fit.dropped[: fit.designs[0].shape[1]]]]
    )
    varying = x[:, spanning_columns(x)[1:]]
    return added_columns(fit, "sigma", varying - varying.mean(axis=0), sample)


def independence(fit: IndexFit, sample: Sample) -> ChiSquared:
    """Against a correlation between the errors of the amount and of the purchase."""
    return added_columns(fit, "rho", np.ones((len(fit.scores), 1)), sample)


def normality(probit: IndexFit, sample: Sample) -> ChiSquared:
    """Bera, Jarque and Lee's test against the Pearson family: it adds a² and a³ to the index.

    If the rows are independent and of equal weight, the variance is the model's.
    Otherwise it is the sandwich, or the model's if that gives a smaller statistic. The sandwich
    alone rejects too often, since most samples lack the rare, large scores in the tails.
    """
    a, z = probit.indexes[:, 0], probit.designs[0][:, ~probit.dropped]
    powers = np.column_stack([a**2, a**3])
    root = np.sqrt(probit.weights * _information(a))[:, None]
    z = z / np.abs(z).max(axis=0)
    net = powers - z @ np.linalg.lstsq(z * root, powers * root)[0]
    # With a saturated design, the powers add nothing and there is no test.
    net = _beyond_rounding(net, powers)
    rows = net * probit.scores
    modelled = net * root * np.sqrt(probit.weights)[:, None] / probit.weights.mean()
    total = rows.sum(axis=0)
    if sample.simple:
        return wald(total, INDEPENDENT.cov(modelled))
    # A cluster's rows with one index count as one row, as they would if given as its weight.
    units = sample.units
    alike = pd.factorize(pd.factorize(a.round(9))[0] * len(units) + units)[0]
    tests = (
        wald(total, INDEPENDENT.cov(modelled, alike)),
        total_is_zero(total, rows, sample.spread, units),
    )
    return min(tests, key=lambda test: test.statistic)


def kiefer(
    d: np.ndarray,
    indexes: np.ndarray,
    weights: np.ndarray,
    units: np.ndarray | None,
    spread: Spread,
) -> ChiSquared:
    """Kiefer's test of ρ = 0, from two probits' outcomes and indexes, each (rows, 2)."""
    sign = 2 * d - 1
    residuals = sign * np.exp(-(indexes**2) / 2 - log_ndtr(sign * indexes)) / np.sqrt(2 * np.pi)
    rows = (weights * residuals.prod(axis=1))[:, None]
    if units is None:
        return wald(rows.sum(axis=0), np.array([[_information(indexes).prod(axis=1).sum()]]))
    return total_is_zero(rows.sum(axis=0), rows, spread, units)
