"""The result that every estimator returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hearthstat.errors import HearthstatError
from hearthstat.inference.hypothesis import ChiSquared, likelihood_ratio

Z_95 = float(ndtri(0.975))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit:
    """Estimates with their covariance. A NaN standard error is explained in `warnings`."""

    model: str
    params: pd.Series
    cov: pd.DataFrame
    nobs: int
    converged: bool
    warnings: list[str]
    loglike: float | None = None

    @property
    def std_errors(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index, name="std_error")

    def table(self) -> pd.DataFrame:
        """One row a term: estimate, standard error, z, p-value and 95% normal interval."""
        estimate, error = self.params, self.std_errors
        columns = {
            "estimate": estimate,
            "std_error": error,
            "z": estimate / error,
            "p_value": 2 * ndtr(-(estimate / error).abs()),
            "lower_95": estimate - Z_95 * error,
            "upper_95": estimate + Z_95 * error,
        }
        return pd.DataFrame(columns).rename_axis("term")

    def summary(self) -> str:
        facts = [f"Observations: {self.nobs}", f"Converged: {'yes' if self.converged else 'NO'}"]
        if self.loglike is not None:
            facts.append(f"Log likelihood: {self.loglike:.4f}")
        table = self.table().rename_axis(None).to_string(float_format="{:.4g}".format)
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([self.model, "   ".join(facts), "", table, *warnings])

    def lr_test(self, restricted: "Fit") -> ChiSquared:
        """Likelihood-ratio test of `restricted`, a special case fitted to the same data."""
        if self.loglike is None or restricted.loglike is None or self.nobs != restricted.nobs:
            raise HearthstatError("a likelihood-ratio test needs two ML fits of the same sample.")
        df = len(self.params) - len(restricted.params)
        return likelihood_ratio(restricted.loglike, self.loglike, df)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<{self.model}: {len(self.params)} terms, {state}, {len(self.warnings)} warnings>"


def labelled(
    terms: list[str], values: np.ndarray, cov: np.ndarray
) -> tuple[pd.Series, pd.DataFrame]:
    """The `params` and `cov` of a fit."""
    index = pd.Index(terms, name="term")
    return pd.Series(values, index, name="estimate"), pd.DataFrame(cov, index, index)
