"""Joint Gaussians written out in full from a fit's reported parameters, with no recursion."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import multivariate_normal


def ar_covariance(coefficients, size):
    """Of `size` consecutive values of an AR process with unit innovation variance."""
    response = lfilter([1], [1, *-np.array(coefficients)], np.eye(1, 20_000)[0])
    by_lag = np.array([response[lag:] @ response[: len(response) - lag] for lag in range(size)])
    return by_lag[np.abs(np.subtract.outer(range(size), range(size)))]


def loglike(values, cov):
    """`cov` runs over (series, period); missing values are integrated out."""
    flat = np.asarray(values).T.ravel()
    seen = ~np.isnan(flat)
    return multivariate_normal(cov=cov[np.ix_(seen, seen)]).logpdf(flat[seen])


def index_covariances(params, names, periods, factors, order, lags, noise_order=0):
    """Cov of the series, and for each factor its own cov and its cov with the series."""
    cov, with_factors = np.zeros((len(names) * periods,) * 2), []
    for f in range(1, factors + 1):
        own = ar_covariance([params[f"ar.f{f}.L{j}"] for j in range(1, order + 1)], periods + lags)
        shifts = [np.eye(periods, periods + lags, lags - j) for j in range(lags + 1)]
        loadings = np.vstack(
            [
                sum(params.get(f"loading.{name}.f{f}.L{j}", 0.0) * s for j, s in enumerate(shifts))
                for name in names
            ]
        )
        cov += loadings @ own @ loadings.T
        with_factors.append((own[lags:, lags:], (own @ loadings.T)[lags:]))
    for i, name in enumerate(names):
        ar = [params[f"noise_ar.{name}.L{j}"] for j in range(1, noise_order + 1)]
        at = slice(i * periods, (i + 1) * periods)
        cov[at, at] += params[f"variance.{name}"] * ar_covariance(ar, periods)
    return cov, with_factors


def ma_covariances(params, columns, periods, order):
    """Cov of the movements over (series, period), and the shocks' cov with them."""
    names = [f"{variable}[{cohort}]" if cohort else variable for variable, cohort in columns]
    shocks = np.diag([params[f"variance.{name}"] for name in names])
    for i, first in enumerate(names):
        for k, second in enumerate(names[i + 1 :], start=i + 1):
            shocks[i, k] = shocks[k, i] = params.get(f"covariance.{first}.{second}", 0.0)

    def block(equation, shock):
        weights = [params.get(f"ma.{equation[0]}.{shock[0]}.L{j}", 0.0) for j in range(order + 1)]
        weights[0] += equation == shock
        band = sum(w * np.eye(periods, periods + order, order - j) for j, w in enumerate(weights))
        return band * (shock[1] in ("", equation[1]))

    design = np.block([[block(equation, shock) for shock in columns] for equation in columns])
    cross = np.kron(shocks, np.eye(periods + order)) @ design.T
    return design @ cross, cross.reshape(len(names), periods + order, -1)[:, order:]


def numerical_errors(function, params):
    """Standard errors from central second differences of a log likelihood."""
    steps = np.diag(1e-4 * np.maximum(np.abs(params.to_numpy()), 0.1))
    hessian = np.zeros(steps.shape)
    for i, k in zip(*np.tril_indices(len(steps)), strict=True):
        corners = [
            a * b * function(params + a * steps[i] + b * steps[k]) for a in (1, -1) for b in (1, -1)
        ]
        hessian[i, k] = hessian[k, i] = sum(corners) / (4 * steps[i, i] * steps[k, k])
    return np.sqrt(np.diag(np.linalg.inv(-hessian)))
