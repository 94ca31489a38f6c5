"""How common zeros are in each wave, and how many remain as waves accumulate."""

import numpy as np
import pandas as pd

from hearthstat.selection.panel_data import Layout


def zeros_by_wave(layout: Layout, bought: np.ndarray) -> pd.DataFrame:
    """Unweighted counts. `never_bought` is among the `followed`, who have missed no wave so far."""
    seen = layout.row_at >= 0
    zero = seen & ~bought[layout.row_at]
    counts = {
        "households": seen.sum(axis=0),
        "zeros": zero.sum(axis=0),
        "followed": seen.cumprod(axis=1).sum(axis=0),
        "never_bought": zero.cumprod(axis=1).sum(axis=0),
    }
    table = pd.DataFrame({"wave": layout.waves, **counts})
    return table.assign(
        zero_share=table["zeros"] / table["households"],
        never_bought_share=table["never_bought"] / table["followed"],
    )
