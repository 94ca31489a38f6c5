"""Which of a formula's columns are endogenous, and the outside instruments for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Design, Terms, regressors
from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.selection.likelihood.fit import Columns
from hearthstat.models.selection.sample import as_list


@dataclass(frozen=True)
class Instruments:
    endogenous: list[str]
    terms: Terms

    def positions(self, x: Design) -> list[int]:
        """The columns of every term that uses an endogenous variable."""
        return sorted({position for name in self.endogenous for position in x.columns_using(name)})

    def columns(self, frame: pd.DataFrame) -> Columns:
        design = self.terms.design(frame)
        return Columns(design.matrix[:, 1:], design.names[1:])


def instrumented(
    right: Terms,
    gate: Terms,
    endogenous: str | Sequence[str],
    instruments: str | Sequence[str],
    lagged: bool = False,
) -> Instruments:
    """Check `endogenous` variables and their `instruments` against the two equations."""
    names, outside = as_list(endogenous), as_list(instruments)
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


def exogenous(x: Design, endogenous: Sequence[int]) -> Columns:
    kept = np.setdiff1d(range(len(x.names)), endogenous)
    return Columns(x.matrix[:, kept], [x.names[position] for position in kept])
