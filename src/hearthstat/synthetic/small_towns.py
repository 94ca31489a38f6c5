"""A stratified, clustered and rotating sample from a finite population of towns.

Towns are stratified by their lasting shock, and the richest are drawn seven times as often as the
poorest, so the weights are informative. A town's households are drawn only if the town is.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

TOWNS, HOMES, STAY = 50_000, 8, 3
SHARES = np.array([0.21, 0.18, 0.15, 0.12, 0.10, 0.08, 0.06, 0.04, 0.03, 0.03])  # of each stratum
# The variances of a standard normal error: town, household, town and year, interview.
TOWN, HOME, TOWN_YEAR, OWN = 0.3, 0.25, 0.2, 0.25
LOG_MEDIAN, LOG_SD = 14.9, 0.5


def survey(rng: np.random.Generator, drawn: int = 24, entries: int = 3) -> pd.DataFrame:
    """So many towns are `drawn` in each stratum, and each joins in one of `entries` years."""
    lasting = rng.standard_normal(TOWNS)
    ranked = np.argsort(lasting + 0.7 * rng.standard_normal(TOWNS))
    strata = np.split(ranked, (TOWNS * np.cumsum(SHARES)[:-1]).round().astype(int))
    chosen = np.concatenate([rng.choice(own, drawn, replace=False) for own in strata])
    town, home, visit = (own.ravel() for own in np.indices((len(chosen), HOMES, STAY)))
    home, stratum = town * HOMES + home, town // drawn

    def normal(of_town: np.ndarray) -> np.ndarray:
        shared = rng.standard_normal((len(chosen), STAY))[town, visit]
        parts = of_town[town], rng.standard_normal(home.max() + 1)[home], shared
        own = rng.standard_normal(len(town))
        return np.asarray(np.sqrt([TOWN, HOME, TOWN_YEAR, OWN]) @ np.array([*parts, own]))

    u = normal(lasting[chosen])
    x, z, v = (normal(rng.standard_normal(len(chosen))) for _ in range(3))
    towns, chance = np.array(list(map(len, strata)))[stratum], ndtr(0.5 + 0.6 * z)
    data = pd.DataFrame({"stratum": stratum, "town": town, "towns": towns, "weight": towns / drawn})
    data = data.assign(id=home, visit=visit, year=2001 + town % entries + visit, x=x, z=z, u=u)
    share = 0.3 + 0.05 * x - 0.01 * x**2 + 0.03 * u
    return data.assign(
        born=1950 + 10 * (home % 2),
        income=np.exp(LOG_MEDIAN + LOG_SD * u),
        d=1 * (0.3 + 0.5 * x + u > 0),
        censored=np.maximum(0.3 + 0.5 * x + u, 0),
        q=0.5 * x + u,
        lumpy=(0.5 + 0.6 * z + v > 0) * (8 + 0.5 * x + u) / chance,
        spent=np.exp(x),
        a=share,
        b=1 - share,
    )
