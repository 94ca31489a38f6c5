"""What the fits of both time-series models have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.inference.result import Fit

VALUES_A_PARAMETER = 30  # with fewer, simulations show errors from the Hessian to be too small
FEW_VALUES = f"there are under {VALUES_A_PARAMETER} values for each parameter"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TimeSeriesFit(Fit, ABC):
    """`nobs` counts periods, with or without data; `values_used` counts the observed values.

    `terms` says what each parameter is, in the order of `params`. After a bootstrap, `draws` has
    each draw's estimates.
    """

    loglike: float
    terms: pd.DataFrame
    values_used: int
    starts: int
    starts_at_best: int
    draws: pd.DataFrame | None = None

    @abstractmethod
    def simulate(self, seed: int | Sequence[int] = 0) -> pd.DataFrame:
        """New series from the fitted model, with the sample's periods, gaps and sampling error."""

    @abstractmethod
    def _refit(self, values: np.ndarray, starts: int, seed: int) -> np.ndarray:
        """The estimates alone for such series, from this fit's optimum and `starts` more."""

    @property
    def _few_values(self) -> bool:
        return self.values_used < VALUES_A_PARAMETER * len(self.params)

    def _small_sample(self) -> list[str]:
        """Reasons to doubt that the estimates are near enough to normal, as parts of a sentence."""
        return [FEW_VALUES] * self._few_values

    def summary(self) -> str:
        search = f"{self.starts_at_best} of {self.starts} starts reached this likelihood."
        if self.draws is not None:
            search += f" Errors are from {len(self.draws)} bootstrap draws."
        return f"{super().summary()}\n{search}"
