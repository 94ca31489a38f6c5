"""The mother's work status around a birth: shares before and after, and moves between states."""

import numpy as np
import pandas as pd

from hearthstat.demand.gmm_panel import Panel
from hearthstat.errors import HearthstatError, require_count, require_known

MOST_STATES = 10


class StatusHistory:
    """The state in `column` at `span` periods before each of `births`, at it and `span` after."""

    def __init__(
        self, panel: Panel, births: pd.DataFrame, weights: np.ndarray, column: str, span: int
    ) -> None:
        require_known([column], panel.frame.columns, "column")
        require_count("span", span, 1)
        codes, states = pd.factorize(panel.frame[column].iloc[panel.rows], sort=True)
        if not 0 < len(states) <= MOST_STATES:
            raise HearthstatError(
                f"column '{column}' has {len(states)} distinct values. A work status needs from 1 "
                f"to {MOST_STATES}: derive one, such as `hours > 0`."
            )
        self.states = [f"{state:g}" if isinstance(state, float) else str(state) for state in states]
        # A last entry answers for the row −1, which stands for no interview.
        self.codes, self.weights = np.append(codes, -1), np.append(np.nan_to_num(weights), 0)
        unit, period = births["unit"].to_numpy(), births["period"].to_numpy()
        self.rows = {offset: panel.waves.find(unit, period + offset) for offset in (-span, 0, span)}

    def _shares(self, rows: np.ndarray, **keys: object) -> pd.DataFrame:
        rows, size = rows[self.codes[rows] >= 0], len(self.states)
        mass = pd.Series(np.bincount(self.codes[rows], self.weights[rows], size))
        counts = np.bincount(self.codes[rows], minlength=size)
        return pd.DataFrame(
            keys | {"state": self.states, "count": counts, "share": mass / mass.sum()}
        )

    def participation(self) -> pd.DataFrame:
        parts = [self._shares(rows, offset=offset) for offset, rows in self.rows.items()]
        everyone = self._shares(np.arange(len(self.codes)), offset=np.nan)
        return pd.concat([*parts, everyone], ignore_index=True).astype({"offset": "Int64"})

    def transitions(self) -> pd.DataFrame:
        before, birth, after = self.rows
        parts = [
            self._shares(
                self.rows[end][self.codes[self.rows[start]] == code],
                from_offset=start,
                to_offset=end,
                from_state=state,
            )
            for start, end in [(before, birth), (birth, after), (before, after)]
            for code, state in enumerate(self.states)
        ]
        return pd.concat(parts, ignore_index=True).rename(columns={"state": "to_state"})
