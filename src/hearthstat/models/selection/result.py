"""The result of every model in this package."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, require_known
from hearthstat.inference.covariance import blank
from hearthstat.inference.fit import Fit, labelled
from hearthstat.inference.hypothesis import ChiSquared, wald
from hearthstat.inference.sandwich import cluster_sums, sandwich
from hearthstat.models.selection.effects import Contrast, Equations, contrasts, row_effects
from hearthstat.models.selection.sample import Sample, as_list, require_frame


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SelectionFit(Fit):
    """`influence` has a row for each cluster, and adds up to the estimation error."""

    influence: pd.DataFrame
    tests: dict[str, ChiSquared] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    _sample: Sample
    _equations: Equations
    _outcome: np.ndarray

    @property
    def attrition(self) -> pd.DataFrame:
        return self._sample.attrition

    def predict(self, data: pd.DataFrame | None = None, kind: str | None = None) -> pd.Series:
        """For `data`, or the fitted rows. `kind` defaults to the mean of the outcome."""
        frame = self._sample.frame if data is None else data
        require_frame(frame)
        value = self._equations.predict(frame, kind, self.params).value
        return pd.Series(value, frame.index, name=kind or self._equations.predictor.kinds[0])

    def marginal_effects(self, kind: str | None = None) -> pd.DataFrame:
        """Each variable's average effect on a prediction, through every term that it enters.

        The errors take the sample's regressors as given. A variable with no effect has no row.
        """
        rows = []
        for variable in self._equations.variables:
            for contrast in contrasts(self._equations, self._sample.frame, variable):
                effect, gradient, _ = self._average(contrast, kind)
                if gradient.any():
                    error = np.sqrt(self._variance(gradient))
                    rows.append((contrast.name, variable, contrast.change, effect, error))
        columns = ["term", "variable", "change", "estimate", "std_error"]
        return pd.DataFrame(rows, columns=columns).set_index("term")

    def elasticities(
        self, expenditure: str | None = None, price: str | None = None, share: float | None = None
    ) -> pd.DataFrame:
        """For a budget share w: 1 + β/w in log `expenditure`, and −1 + γ/w in log `price`.

        β and γ are average marginal effects on the mean share. w is `share`, or else the sample's
        mean with its zeros, whose sampling error then counts.
        """
        require_known(["mean"], self._equations.predictor.kinds, "kind of prediction")
        mean, noise = self._mean(self._outcome) if share is None else (share, 0.0)
        if not 0 < mean < 1:
            raise HearthstatError(
                f"elasticities need a budget share between 0 and 1, and its mean is {mean:g}. "
                "Divide spending on the good by total spending."
            )
        rows = {}
        for name, variable, offset in [("expenditure", expenditure, 1), ("price", price, -1)]:
            if variable is not None:
                ratio, error = self._over_share(variable, mean, noise)
                rows[name] = (offset + ratio, error, mean)
        table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error", "share"])
        return table.rename_axis("elasticity")

    def hausman(self, other: "SelectionFit", terms: Sequence[str] | None = None) -> ChiSquared:
        """Test that two fits of the same data estimate the same `terms` (Mroz 1987).

        The covariance is the joint one, so neither need be efficient. By default the terms are
        the slopes of the first equation that both have.
        """
        if self.influence.index.name != other.influence.index.name or (
            len(self._sample.kept) != len(other._sample.kept)
        ):
            raise HearthstatError(
                "compare two fits of the same DataFrame, with the same `cluster`."
            )
        common = [term for term in self.params.index if term in other.params.index]
        slopes = set(self._equations.terms[: len(self._equations.designs[0].names)]) - {"Intercept"}
        chosen = [term for term in common if term in slopes] if terms is None else as_list(terms)
        require_known(chosen, common, "common term")
        ours, theirs = self.influence[chosen].align(other.influence[chosen], axis=0)
        lost = self.std_errors[chosen].isna() | other.std_errors[chosen].isna()
        cov = blank(sandwich((ours.fillna(0) - theirs.fillna(0)).to_numpy()), lost.to_numpy())
        return wald((self.params[chosen] - other.params[chosen]).to_numpy(), cov)

    def lr_test(self, restricted: Fit) -> ChiSquared:
        if not (self._sample.simple or self._sample.classical):
            raise HearthstatError(
                "a likelihood ratio is not χ² with sampling weights or clusters. Use the z "
                "statistics of `table()`, or the score tests in `tests`."
            )
        return super().lr_test(restricted)

    def _mean(self, values: np.ndarray) -> tuple[float, Any]:
        """The weighted mean of the known `values`, and each cluster's influence on it."""
        known = np.isfinite(values)
        shares = self._sample.weights * known / (self._sample.weights @ known)
        mean = shares[known] @ values[known]
        rows = np.where(known, shares * (values - mean), 0.0)
        return mean, cluster_sums(rows, self._sample.units)

    def _average(self, contrast: Contrast, kind: str | None) -> tuple[float, np.ndarray, Any]:
        effects = row_effects(self._equations, self._sample.frame, contrast, kind, self.params)
        known = np.isfinite(effects.value + effects.jacobian.sum(axis=1))
        effect, noise = self._mean(np.where(known, effects.value, np.nan))
        return effect, np.average(effects.jacobian[known], 0, self._sample.weights[known]), noise

    def _variance(self, gradient: np.ndarray) -> float:
        used = gradient != 0
        return float(gradient[used] @ self.cov.to_numpy()[np.ix_(used, used)] @ gradient[used])

    def _over_share(self, variable: str, share: float, share_noise: Any) -> tuple[float, float]:
        require_known([variable], self._equations.variables, "regressor")
        contrast = next(contrasts(self._equations, self._sample.frame, variable))
        if contrast.change != "slope":
            raise HearthstatError(f"an elasticity needs '{variable}' to be a continuous log.")
        effect, gradient, noise = self._average(contrast, "mean")
        if not gradient.any():
            return np.nan, np.nan  # Its terms were dropped as collinear, which the fit reports.
        noise = noise - effect / share * share_noise
        own = self.influence.to_numpy() @ gradient
        variance = self._variance(gradient) + noise @ (noise + 2 * own)
        return effect / share, np.sqrt(variance) / share


def assemble(
    model: str,
    sample: Sample,
    equations: Equations,
    outcome: np.ndarray,
    *,
    terms: Sequence[str],
    params: np.ndarray,
    influence: np.ndarray,
    unknown: np.ndarray,
    warnings: list[str],
    cov: np.ndarray | None = None,
    **more: Any,
) -> SelectionFit:
    """A result from each cluster's `influence`, which gives the covariance unless `cov` does."""
    if len(repeated := (index := pd.Index(terms))[index.duplicated()]):
        raise HearthstatError(f"two terms are named '{repeated[0]}'. Rename that column.")
    cov = blank(sandwich(influence) if cov is None else cov, unknown)
    estimates, labelled_cov = labelled(list(terms), params, cov)
    return SelectionFit(
        model=model,
        params=estimates,
        cov=labelled_cov,
        influence=pd.DataFrame(influence, sample.labels, estimates.index),
        warnings=[*sample.warnings, *warnings],
        _sample=sample,
        _equations=equations,
        _outcome=outcome,
        **{"nobs": len(sample.frame), **more},
    )
