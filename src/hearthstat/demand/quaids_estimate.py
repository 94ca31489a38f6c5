"""One fixed point with its sampling error, which allows for the estimated indexes and the probit.

Parameters are the free coefficients, equation after equation. They solve H'u = 0 in each equation,
so their error is J⁻¹ times the sum of the clusters' H'u, where J = ∂(H' fitted shares)/∂parameters.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import block_diag

from hearthstat.demand.quaids_design import build_design
from hearthstat.demand.quaids_iteration import iterate, preferences
from hearthstat.demand.quaids_sample import Sample
from hearthstat.demand.system import price_indexes
from hearthstat.inference.sandwich import cluster_sums, sandwich

AT_ONCE = 512  # rows or clusters: their products then stay in the processor's cache


class Estimate:
    def __init__(
        self, sample: Sample, alpha0: float, controls: dict[str, np.ndarray] | None = None
    ) -> None:
        self.sample, self.alpha0, self.design = sample, alpha0, build_design(sample, controls)
        self.step, self.free, self.terms, self.iterations, self.converged = iterate(
            self.design, alpha0
        )
        self.regressors = np.hstack([self.design.fixed, self.terms])
        self.residuals = self.step.residuals(self.free, self.terms)
        self.estimating_weights = self.step.estimating_weights()
        jacobian, by_probit = np.split(self.jacobian(self.estimating_weights), [self.free.size], 1)
        inverse, probit = np.linalg.inv(jacobian), np.eye(by_probit.shape[1])
        # From scores to the errors of the parameters, followed by those of the probit's.
        self._bread = block_diag(inverse, probit)
        self._bread[: self.free.size, self.free.size :] = -inverse @ by_probit

    def jacobian(self, weights: np.ndarray) -> np.ndarray:
        """The derivative of `weights`' fitted shares, equation after equation.

        Its columns are the parameters and then the probit's.
        """
        own = np.kron(np.eye(len(self.free)), weights.T @ self.regressors)
        if self.sample.options.prices:
            slopes = self.free[:, -self.terms.shape[1] :].T
            for slope, moved in zip(slopes, self._through_indexes(weights), strict=True):
                own += np.kron(slope[:, None], moved)
        if (selection := self.sample.selection) is None:
            return own
        slope = self.free[:, self.design.names.index("the selection term")]
        return np.hstack([own, np.kron(slope[:, None], weights.T @ selection.jacobian)])

    def _through_indexes(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        """The derivative of `weights`' each expenditure term. ln a and ln b are linear."""
        design, at, beta = self.design, self.sample.households, self.design.fixed.shape[1]
        relative = at.log_prices[:, :-1] - at.log_prices[:, -1:]
        in_index = np.column_stack([np.ones(len(weights)), at.demographics, at.log_prices / 2])
        in_index = in_index @ design.loadings[: in_index.shape[1]]

        def by_log_a(scaled: np.ndarray) -> np.ndarray:
            total = np.zeros((scaled.shape[1], self.free.size))
            for start in range(0, len(scaled), AT_ONCE):
                rows = slice(start, start + AT_ONCE)
                slopes = relative[rows, :, None] * in_index[rows, None, :]
                total += scaled[rows].T @ slopes.reshape(-1, self.free.size)
            return total.reshape(-1, *self.free.shape)

        yield -by_log_a(weights).reshape(weights.shape[1], -1)
        if self.sample.options.quadratic:
            _, b = price_indexes(preferences(design, self.free), self.alpha0, at)
            moved = -by_log_a(weights * (2 * self.terms[:, 0] / b)[:, None])
            moved[:, :, beta] -= weights.T @ (relative * self.terms[:, 1:])
            yield moved.reshape(weights.shape[1], -1)

    def _scores(self) -> Iterator[np.ndarray]:
        """Each cluster's estimating equations and its influence on the probit, in blocks."""
        sample = self.sample
        order = np.argsort(sample.cluster, kind="stable")
        ranked = sample.cluster[order]
        for first in range(0, sample.clusters, AT_ONCE):
            last = min(first + AT_ONCE, sample.clusters)
            rows = order[slice(*np.searchsorted(ranked, [first, last]))]
            scores = self.residuals[rows, :, None] * self.estimating_weights[rows, None, :]
            scores = scores.reshape(len(rows), self.free.size)
            sums = cluster_sums(scores, sample.cluster[rows] - first, last - first)
            probit = sample.selection
            yield np.hstack([sums, probit.influence[first:last]]) if probit else sums

    def _per_score(self, directions: np.ndarray) -> np.ndarray:
        return np.asarray(directions @ self._bread[: directions.shape[1]])

    def influence(self, directions: np.ndarray) -> np.ndarray:
        """(clusters, directions): each cluster's part in the error of `directions` @ parameters."""
        per_score = self._per_score(directions)
        return np.vstack([block @ per_score.T for block in self._scores()])

    def cov(self, directions: np.ndarray) -> np.ndarray:
        """Of `directions` @ parameters."""
        per_score, weights = self._per_score(directions), self.estimating_weights
        if self.sample.options.robust:
            if len(directions) < self.free.size:
                return sandwich(self.influence(directions))
            meat = sum(block.T @ block for block in self._scores())
        else:
            errors = self.residuals.T @ self.residuals / (len(weights) - weights.shape[1])
            meat = np.kron(errors, weights.T @ weights)
        cov = per_score @ meat @ per_score.T
        return np.asarray((cov + cov.T) / 2)

    def pick(self, names: list[str]) -> np.ndarray:
        """The directions that select these regressors' coefficients in every equation."""
        chosen = np.eye(len(self.design.names))[[self.design.names.index(name) for name in names]]
        return np.kron(np.eye(len(self.free)), chosen)
