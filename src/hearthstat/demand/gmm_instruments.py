"""Instruments for equations in differences: ordinary columns, and blocks of lagged levels."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hearthstat.data.waves import take
from hearthstat.demand.gmm_options import LagRanges, check_lag_ranges
from hearthstat.demand.gmm_panel import Panel
from hearthstat.errors import HearthstatError


@dataclass(frozen=True)
class Instruments:
    """Z = [`dense`, `blocks`]. The blocks are mostly zero, so Z is never formed."""

    dense: np.ndarray
    blocks: sparse.csr_array

    @property
    def count(self) -> int:
        return int(self.dense.shape[1] + self.blocks.shape[1])

    def select(self, columns: list[int]) -> "Instruments":
        if len(columns) == self.count:
            return self
        chosen, width = np.array(columns, dtype=int), self.dense.shape[1]
        return Instruments(
            self.dense[:, chosen[chosen < width]], self.blocks[:, chosen[chosen >= width] - width]
        )

    def cross(self, values: np.ndarray) -> np.ndarray:
        """Z' values."""
        return np.concatenate([self.dense.T @ values, self.blocks.T @ values])

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        width = self.dense.shape[1]
        return self.dense @ coefficients[:width] + self.blocks @ coefficients[width:]

    def combined(self, weights: sparse.csr_array) -> np.ndarray:
        """weights Z: for instance its rows times residuals, added up by cluster."""
        return np.hstack([weights @ self.dense, (weights @ self.blocks).toarray()])

    def quadratic(self, middle: sparse.csr_array) -> np.ndarray:
        """Z' middle Z, for a symmetric `middle`."""
        left = self.cross(middle @ self.dense)
        corner = (self.blocks.T @ (middle @ self.blocks)).toarray()
        return np.hstack([left, np.vstack([left[self.dense.shape[1] :].T, corner])])


def lagged_levels(
    panel: Panel, rows: np.ndarray, ranges: LagRanges, collapse: bool
) -> sparse.csr_array:
    """A column for each variable, lag and period, or with `collapse` for each variable and lag.

    A level that was not observed is zero, so no equation is lost for want of an instrument.
    """
    check_lag_ranges(ranges)
    longest, blocks = int((panel.last - panel.first).max()), [sparse.csr_array((len(rows), 0))]
    unit, period = panel.unit[rows], panel.period[rows]
    for name, (first, last) in ranges.items():
        levels, before = panel.column(name), len(blocks)
        for lag in range(first or 0, min(longest, longest if last is None else last) + 1):
            values = np.nan_to_num(take(levels, panel.waves.find(unit, period - lag)))
            if len(filled := np.flatnonzero(values)):
                column = np.unique(period[filled] * (not collapse), return_inverse=True)[1]
                shape = (len(rows), column.max() + 1)
                blocks.append(sparse.csr_array((values[filled], (filled, column)), shape))
        if len(blocks) == before:
            raise HearthstatError(
                f"`gmm_instruments`: '{name}' is zero or unobserved at all those lags, in a panel "
                f"of up to {longest + 1} periods. Start from a shorter lag, or leave it out."
            )
    return sparse.hstack(blocks, format="csr")
