"""What detrending took out of a study's series, for the estimates and draws that allow for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hearthstat.data.detrending import trend_regressors
from hearthstat.methods.series.build import break_dummies
from hearthstat.methods.series.stored import StudySeries


def removed_trends(series: StudySeries, differenced: Sequence[str]) -> list[np.ndarray]:
    """For each column of `series.wide`: its polynomial in time, seasons and breaks.

    A variable that is `differenced` has lost at least its drift. Controls are left out, since
    they are mostly estimated from differences between households.
    """
    wide, detrend = series.wide(1.0), series.request.get("detrend", {})
    periods, time, breaks = wide.index, np.arange(len(wide)), pd.DataFrame(index=range(len(wide)))
    variables = list(series.frames["series"]["variable"].unique())
    dummies, designs = break_dummies(breaks, pd.Series(periods), detrend, variables), []
    for variable, _ in wide.columns:
        degree = max(detrend.get("degree", 0), int(variable in differenced))
        trend = trend_regressors(time, degree, detrend.get("seasons", False), periods, time)
        designs.append(np.column_stack([*trend.values(), breaks[dummies[variable]]]))
    return designs
