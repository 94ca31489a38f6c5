"""What the models of zeros add to a sample: the kind of errors, 0 or 1, and instruments."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Columns, Terms, regressors
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError, require_known
from hearthstat.notices import caution, do_not_use


class SelectionSample(Sample):
    """`classical` errors come from the model's own assumptions, and the others from a sandwich."""

    def __init__(
        self, data: pd.DataFrame, *sides: Terms, covariance: str | None, **design: Any
    ) -> None:
        super().__init__(data, *sides, **design)
        require_known([covariance or "robust"], ["classical", "robust"], "covariance")
        if covariance == "classical" and self.cluster is not None:
            raise HearthstatError("clustered errors are robust. Drop `covariance` or `cluster`.")
        if covariance == "classical" and self.drawn is not None:
            raise HearthstatError("errors under a design are robust. Drop `covariance`.")
        self.classical = self.simple if covariance is None else covariance == "classical"
        if self.classical and self.weight is not None:
            problem = (
                "Classical errors take the weights {terms} for counts of repeated rows, and are "
                "far too small if they are sampling weights."
            )
            grade = do_not_use if (self.weights % 1).any() else caution
            self.notices.append(
                grade("frequency_weights", problem, "Drop `covariance`.", [self.weight])
            )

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


class Instruments(NamedTuple):
    endogenous: list[str]
    terms: Terms

    def positions(self, x: Columns) -> list[int]:
        """The columns of every term that uses an endogenous variable."""
        return x.recipe.using(self.endogenous)

    def columns(self, frame: pd.DataFrame) -> Columns:
        return self.terms.design(frame).picked(slice(1, None))


def instrumented(
    right: Terms,
    gate: Terms,
    endogenous: Sequence[str],
    instruments: Sequence[str],
    lagged: bool = False,
) -> Instruments:
    """Check `endogenous` variables and their `instruments` against the two equations."""
    names, outside = list(endogenous), list(instruments)
    terms = regressors(" + ".join(["1", *outside]))
    require_known(names, right.columns, "regressor")
    if bool(names) != bool(outside or lagged):
        raise HearthstatError("`endogenous` and its instruments go together. Give both or neither.")
    for place, side in [("the purchase equation", gate), ("`instruments`", terms)]:
        if inside := [name for name in names if name in side.columns]:
            raise HearthstatError(
                f"'{inside[0]}' is endogenous, so it cannot be in {place}. Use an exogenous "
                "variable, such as income, in its place."
            )
    return Instruments(names, terms)
