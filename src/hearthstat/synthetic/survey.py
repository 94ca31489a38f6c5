"""What every simulator returns."""

from typing import Any, NamedTuple

import pandas as pd


class SyntheticSurvey(NamedTuple):
    frame: pd.DataFrame
    origin: str  # where the parameters come from, and what was assumed beyond them
    truth: dict[str, Any]
