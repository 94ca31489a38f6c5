"""Which unit and period each row of a panel belongs to, and lags that respect its gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hearthstat.data.periods import usual_step
from hearthstat.errors import HearthstatError


def take(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`values` at `rows`, and NaN where a row is −1."""
    found = values[rows].astype(float, copy=False)
    found[rows < 0] = np.nan
    return found


@dataclass(frozen=True, eq=False)
class Waves:
    """Both are numbered from zero, and `period` follows the calendar. A lag is `step` periods."""

    household: np.ndarray
    period: np.ndarray
    step: int = 1

    @classmethod
    def scheduled(cls, household: np.ndarray, period: np.ndarray) -> "Waves":
        """With the step at which households are usually interviewed again."""
        order = np.lexsort((period, household))
        gaps = np.diff(period[order])[np.diff(household[order]) == 0]
        return cls(household, period, usual_step(gaps))

    @cached_property
    def first(self) -> np.ndarray:
        """Each household's first period."""
        return self._extreme(np.minimum, self.period.max())

    @cached_property
    def last(self) -> np.ndarray:
        return self._extreme(np.maximum, 0)

    def _extreme(self, of_two: np.ufunc, start: int) -> np.ndarray:
        periods = np.full(self.household.max() + 1, start)
        of_two.at(periods, self.household, self.period)
        return periods

    @property
    def order(self) -> np.ndarray:
        """The rows by household and then by period."""
        return self._sorted[0]

    @property
    def seen_before(self) -> np.ndarray:
        """How many waves each row comes after its household's first."""
        return (self.period - self.first[self.household]) // self.step

    def take(self, rows: np.ndarray) -> "Waves":
        return Waves(self.household[rows], self.period[rows], self.step)

    def _key(self, household: np.ndarray, period: np.ndarray) -> np.ndarray:
        return np.asarray(household * (int(self.period.max()) + 1) + period)

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(keys := self._key(self.household, self.period), kind="stable")
        return order, keys[order]

    def refuse_repeats(self, ids: pd.Series, times: pd.Series) -> None:
        """`ids` and `times` are the user's columns, row for row."""
        order, keys = self._sorted
        if len(repeats := order[1:][np.diff(keys) == 0]):
            raise HearthstatError(
                f"{ids.name} {ids.iloc[repeats[0]]} has more than one row for {times.name} "
                f"{times.iloc[repeats[0]]} (duplicate rows in all: {len(repeats):,}). Drop the "
                "duplicates, or name an `id` and a period that together identify a row."
            )

    def find(self, household: np.ndarray, period: np.ndarray) -> np.ndarray:
        """The row of each household and period, or −1."""
        order, keys = self._sorted
        rows = order[np.minimum(np.searchsorted(keys, self._key(household, period)), len(keys) - 1)]
        there = (self.household[rows] == household) & (self.period[rows] == period)
        return np.where(there, rows, -1)

    def earlier(self, lag: int) -> np.ndarray:
        """Each row's position `lag` waves before, or −1."""
        return self.find(self.household, self.period - lag * self.step)

    def lagged(self, values: np.ndarray, lag: int) -> np.ndarray:
        """Missing where the household was not interviewed then."""
        return take(values, self.earlier(lag))

    def moving_average(self, values: np.ndarray, length: int) -> np.ndarray:
        """Over the row's wave and those before it; missing unless all are there."""
        return np.asarray(sum(self.lagged(values, lag) for lag in range(length)) / length)
