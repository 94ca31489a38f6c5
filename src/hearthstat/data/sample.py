"""The account of every row that a sample loses."""

import numpy as np
import pandas as pd


class Attrition:
    def __init__(self, rows: int, start: str) -> None:
        self.kept = np.ones(rows, dtype=bool)
        self._steps = [(start, 0, rows)]

    def keep(self, passes: np.ndarray, reason: str) -> np.ndarray:
        """Drop the remaining rows that fail, record how many, and return who is left."""
        self.kept = self.kept & passes
        left = int(self.kept.sum())
        self._steps.append((reason, self._steps[-1][2] - left, left))
        return self.kept

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._steps, columns=["step", "dropped", "remaining"])
