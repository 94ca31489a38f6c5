"""Both time-series models as a statsmodels user would write them.

The tests hold hearthstat's likelihoods against these, and the benchmark times them.
Parameters come in the order of hearthstat's `fit.params`.
"""

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.tools import (
    constrain_stationary_univariate,
    unconstrain_stationary_univariate,
)


class IndexPeer(MLEModel):
    """Loadings (where `loads`), factor AR coefficients, noise variances."""

    def __init__(self, values: np.ndarray, loads: np.ndarray, order: int, lags: int) -> None:
        self.factors, self.order = loads.shape[1], order
        size = max(order, lags + 1)
        super().__init__(values, k_states=self.factors * size, k_posdef=self.factors)
        self.ssm.initialize_stationary()
        self.tops = np.arange(self.factors) * size
        self.loaded = np.kron(loads, np.arange(size) <= lags).nonzero()
        self.ar = slice(len(self.loaded[0]), -values.shape[1])
        self.variances = slice(-values.shape[1], None)
        self["transition"] = np.kron(np.eye(self.factors), np.eye(size, k=-1))
        self["selection"] = np.eye(self.k_states)[:, self.tops]
        self["state_cov"] = np.eye(self.factors)

    def _map(self, params: np.ndarray, of_ar: np.ufunc, of_variance: np.ufunc) -> np.ndarray:
        params = np.array(params)
        params[self.ar] = np.ravel([of_ar(x) for x in params[self.ar].reshape(self.factors, -1)])
        params[self.variances] = of_variance(params[self.variances])
        return params

    def transform_params(self, unconstrained: np.ndarray) -> np.ndarray:
        return self._map(unconstrained, constrain_stationary_univariate, np.square)

    def untransform_params(self, constrained: np.ndarray) -> np.ndarray:
        return self._map(constrained, unconstrain_stationary_univariate, np.sqrt)

    def update(self, params: np.ndarray, **options: bool) -> None:
        params = super().update(params, **options)
        self["design", *self.loaded] = params[: self.ar.start]
        for top, lags in zip(self.tops, params[self.ar].reshape(self.factors, -1), strict=True):
            self["transition", top, top : top + self.order] = lags
        self["obs_cov"] = np.diag(params[self.variances])


class MAPeer(MLEModel):
    """The thesis's state space, for one variable of each kind and `cohorts[v]` series of each.

    The state holds lags 0 to `order` of the shocks, then the sampling error and its lag.
    Parameters: coefficients by equation, shock and lag; then each variable's covariances.
    """

    def __init__(
        self, values: np.ndarray, cohorts: list[int], order: int, sampling_cov: np.ndarray
    ) -> None:
        series, noisy = values.shape[1], np.flatnonzero(np.diag(sampling_cov))
        shocks, errors = series * (order + 1), len(noisy)
        super().__init__(values, k_states=shocks + 2 * errors, k_posdef=series + errors)
        self.ssm.initialize_stationary()
        members = np.split(np.arange(series), np.cumsum(cohorts)[:-1])
        slots = [
            (rows, lag * series + np.resize(columns, len(rows)))
            for v, rows in enumerate(members)
            for w, columns in enumerate(members)
            for lag in range(order + 1)
            if w > v or (w == v and lag)
        ]
        self.lags = len(slots)
        self.rows, self.columns = map(np.concatenate, zip(*slots, strict=True))
        self.source = np.repeat(np.arange(self.lags), [len(rows) for rows, _ in slots])
        variable = np.repeat(np.arange(len(cohorts)), cohorts)
        self.pairs = np.triu(variable[:, None] == variable).nonzero()
        error = np.eye(series)[:, noisy]
        self["design"] = np.hstack([np.eye(series, shocks), error, -error])
        self["transition", :shocks, :shocks] = np.eye(shocks, k=-series)
        self["transition", shocks + errors :, shocks : shocks + errors] = np.eye(errors)
        self["selection"] = np.eye(self.k_states)[:, np.r_[:series, shocks : shocks + errors]]
        self["state_cov", series:, series:] = sampling_cov[np.ix_(noisy, noisy)]

    def _triangle(self, params: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self.k_endog, self.k_endog), params.dtype)
        matrix[self.pairs] = params[self.lags :]
        return matrix

    def _covariance(self, params: np.ndarray) -> np.ndarray:
        upper = self._triangle(params)
        return upper + np.triu(upper, 1).T

    def transform_params(self, unconstrained: np.ndarray) -> np.ndarray:
        root = self._triangle(unconstrained)
        return np.r_[unconstrained[: self.lags], (root.T @ root)[self.pairs]]

    def untransform_params(self, constrained: np.ndarray) -> np.ndarray:
        root = np.linalg.cholesky(self._covariance(constrained)).T
        return np.r_[constrained[: self.lags], root[self.pairs]]

    def update(self, params: np.ndarray, **options: bool) -> None:
        params = super().update(params, **options)
        self["design", self.rows, self.columns] = params[self.source]
        self["state_cov", : self.k_endog, : self.k_endog] = self._covariance(params)
