"""What the fits of both time-series models have in common."""

from dataclasses import dataclass

import pandas as pd

from hearthstat.inference.result import Fit


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TimeSeriesFit(Fit):
    """`nobs` counts periods, with or without data; `values_used` counts the observed values.

    `terms` says what each parameter is, in the order of `params`.
    """

    loglike: float
    terms: pd.DataFrame
    values_used: int
    starts: int
    starts_at_best: int

    def summary(self) -> str:
        search = f"{self.starts_at_best} of {self.starts} starts reached this likelihood."
        return f"{super().summary()}\n{search}"
