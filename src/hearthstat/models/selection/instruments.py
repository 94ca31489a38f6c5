"""Which of a formula's columns are endogenous, and the outside instruments for them."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from hearthstat.data.regressors import Columns, Terms, regressors
from hearthstat.errors import HearthstatError, require_known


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
