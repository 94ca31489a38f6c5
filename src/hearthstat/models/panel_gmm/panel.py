"""A panel's rows in order of unit and period, and those that difference GMM can use."""

import re

import numpy as np
import pandas as pd

from hearthstat.data.columns import numeric_column, weight_column
from hearthstat.data.periods import period_grid, survey_periods
from hearthstat.data.sample import Attrition
from hearthstat.data.waves import Waves, take
from hearthstat.errors import HearthstatError, require_known

LAGGED = re.compile(r"L(\d{1,4})\.(.+)")


def source_column(name: str) -> str:
    """The column behind a name that may be a lag, such as `L2.wage`."""
    return lagged[2] if (lagged := LAGGED.fullmatch(name)) else name


class Panel:
    """Every array here follows the sorted rows. `period` is a position in `periods`."""

    def __init__(self, frame: pd.DataFrame, id: str, time: str) -> None:
        require_known([id, time], frame.columns, "column")
        self.frame, self.id, self.time = frame, id, time
        self.sample = Attrition(len(frame), "Rows before differencing")
        for name in (name for name in (id, time) if frame[name].hasnans):
            self.sample.keep(frame[name].notna().to_numpy(), f"Missing {name}")
        if not len(rows := np.flatnonzero(self.sample.kept)):
            raise HearthstatError(f"no row has both '{id}' and '{time}'. Check those columns.")
        unit, self.units = pd.factorize(frame[id].iloc[rows], sort=True)
        self.periods, period = period_grid(survey_periods(frame, time).iloc[rows])
        order = np.lexsort((period, unit))
        self.rows, self.unit, self.period = rows[order], unit[order], period[order]
        self.waves = Waves(self.unit, self.period)
        self.waves.refuse_repeats(frame[id].iloc[self.rows], frame[time].iloc[self.rows])
        starts = np.flatnonzero(np.diff(self.unit, prepend=-1))
        self.first = self.period[starts]
        self.last = self.period[np.append(starts[1:], len(rows)) - 1]
        self.previous = self.waves.earlier(1)

    def column(self, name: str) -> np.ndarray:
        """A numeric column, or with a name like `L2.wage` its lag."""
        if name not in self.frame.columns and (lagged := LAGGED.fullmatch(name)):
            return self.waves.lagged(self.column(lagged[2]), int(lagged[1]))
        return numeric_column(self.frame, name)[self.rows]

    def difference(self, values: np.ndarray) -> np.ndarray:
        return values - take(values, self.previous)

    def keep(self, passes: np.ndarray, reason: str) -> np.ndarray:
        """Drop rows from the estimating sample, and return which are left. Lags still see them."""
        if not passes[self.sample.kept[self.rows]].all():
            unsorted = np.zeros(len(self.frame), dtype=bool)
            unsorted[self.rows] = passes
            self.sample.keep(unsorted, reason)
        return self.sample.kept[self.rows]

    def weights(self, name: str | None) -> np.ndarray:
        weights = weight_column(self.frame, name)[self.rows]
        self.keep(weights > 0, f"Missing or zero {name}")
        return weights

    def clusters(self, name: str | None) -> np.ndarray:
        """Each row's cluster, counted from zero: its unit, or a group of whole units."""
        if name is None:
            return self.unit
        require_known([name], self.frame.columns, "column")
        codes = pd.factorize(self.frame[name].iloc[self.rows], sort=True)[0]
        if (codes < 0).any() or np.diff(codes)[np.diff(self.unit) == 0].any():
            raise HearthstatError(
                f"cluster column '{name}' is missing or changes within a unit. Give each "
                f"'{self.id}' one cluster, such as its first."
            )
        return codes

    def equation_rows(
        self, differenced: dict[str, np.ndarray], undifferenced: dict[str, np.ndarray]
    ) -> np.ndarray:
        """The rows at which the changes in `differenced`, and `undifferenced` itself, are known."""
        kept = self.keep(self.previous >= 0, "No row in the period before (used only as a lag)")
        if not kept.any():
            raise HearthstatError(
                f"no '{self.id}' has usable rows in two consecutive periods. If waves are more "
                f"than one period apart, number them 1, 2, 3... in '{self.time}'."
            )
        needs = [(name, values, True) for name, values in differenced.items()]
        for name, values, twice in needs + [(*item, False) for item in undifferenced.items()]:
            if (missing := np.isnan(values)).any():
                missing |= twice & missing[self.previous]
                kept = self.keep(~missing, f"Missing {name}" + ", now or the period before" * twice)
            if not kept.any():
                raise HearthstatError(
                    f"no row is left once those with '{name}' missing are dropped. Leave it out."
                )
        return np.flatnonzero(kept)
