"""What the models of zeros add to a sample: the kind of errors, and outcomes of 0 or 1."""

from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Terms
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError, require_known


class SelectionSample(Sample):
    """`classical` errors come from the model's own assumptions, and the others from a sandwich."""

    def __init__(
        self, data: pd.DataFrame, *sides: Terms, covariance: str | None, **design: Any
    ) -> None:
        super().__init__(data, *sides, **design)
        require_known([covariance or "robust"], ["classical", "robust"], "covariance")
        if covariance == "classical" and self.cluster is not None:
            raise HearthstatError("clustered errors are robust. Drop `covariance` or `cluster`.")
        self.classical = self.simple if covariance is None else covariance == "classical"

    @property
    def dependent_units(self) -> np.ndarray | None:
        """The units, unless the rows are independent and of equal weight."""
        return None if self.simple else self.units

    def require_if_selected(self, chosen: Terms, *sides: Terms) -> None:
        self.require(*sides, where=binary(chosen, self.given) != 0, context=" in a selected row")


def binary(side: Terms, data: pd.DataFrame) -> np.ndarray:
    """A left-hand side that must be 0 or 1, NaN where it is missing."""
    values = side.response(data)
    if (other := ~np.isin(values, [0, 1]) & ~np.isnan(values)).any():
        raise HearthstatError(
            f"the outcome '{side}' must be 0 or 1, but holds {values[other][0]:g}. "
            f"For a purchase, write I({side} > 0)."
        )
    return values
