"""What a fitted probit hands to a second step."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hearthstat.data.design import collinear_warning
from hearthstat.errors import listing
from hearthstat.selection.index_fit import IndexFit
from hearthstat.selection.models import PROBIT
from hearthstat.selection.rowwise import slopes
from hearthstat.selection.second_step import Block, Link, plain_block


class Probit(NamedTuple):
    """A first step, and the unit of each of its rows."""

    fit: IndexFit
    units: np.ndarray

    def _at(self, kind: str, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, derivatives = slopes(PROBIT.predictor.function, self.fit.indexes[rows])
        which = PROBIT.predictor.kinds.index(kind)
        return values[:, which], derivatives[:, which]

    def scaled(self, y: np.ndarray, rows: np.ndarray, corrections: int) -> tuple[np.ndarray, Link]:
        """Φ̂·y for `rows`, in a block that has so many `corrections`."""
        probability, slope = self._at("probability", rows)
        unmoved = np.zeros((len(rows), corrections, 1))
        return probability * y, Link(self.fit, self.units, rows, y[:, None] * slope, unmoved)

    def mills(self, rows: np.ndarray) -> tuple[np.ndarray, Link]:
        """The inverse Mills ratio of `rows`, as a block's one correction."""
        ratio, slope = self._at("mills", rows)
        return ratio[:, None], Link(
            self.fit, self.units, rows, np.zeros_like(slope), slope[:, None]
        )

    def buyers(
        self, rows: np.ndarray, y: np.ndarray, common: np.ndarray, scale: bool, mills: str | None
    ) -> Block:
        """The block of the step's `rows`, whose Mills ratio, if it has one, is named `mills`."""
        block = plain_block(self.units[rows], self.fit.weights[rows], y, common)
        if mills:
            ratio, link = self.mills(rows)
            block = block._replace(corrections=ratio, names=[mills], links=[link])
        if scale:
            y, link = self.scaled(y, rows, len(block.names))
            block = block._replace(y=y, links=[*block.links, link])
        return block


def inherited_warnings(steps: Mapping[str, IndexFit]) -> list[str]:
    """Each of the first steps' warnings once, with the steps that it applies to."""
    places: dict[str, list[str]] = {}
    dropped: dict[str, None] = {}
    for name, fit in steps.items():
        collinear = collinear_warning(fit.terms, np.flatnonzero(~fit.dropped).tolist())
        dropped |= dict.fromkeys(np.array(fit.terms)[fit.dropped].tolist())
        for warning in fit.warnings:
            if warning not in collinear:
                places.setdefault(warning, []).append(name)
    return [
        *collinear_warning(list(dropped), [], "terms in a first step"),
        *(f"First step ({listing(names)}). {warning}" for warning, names in places.items()),
    ]
