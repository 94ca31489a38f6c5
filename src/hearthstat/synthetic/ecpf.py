"""Households like those of Spain's Encuesta Continua de Presupuestos Familiares, 1986 to 1994.

A rotating quarterly panel with families, work, incomes and prices, and no spending: each survey
built on it adds its own behaviour. Family sizes and frequencies are near the thesis's table 2.A.1.
Every process is invented.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

FIRST_YEAR = 1986
QUARTERS = 34
WAVES = 8
# Ages in completed years, both ends included. Children leave home on reaching `LEAVING_AGE`.
AGE_BANDS = {
    "children_0_4": (0, 4),
    "children_5_8": (5, 8),
    "children_9_13": (9, 13),
    "children_14_17": (14, 17),
    "adults_18_24": (18, 24),
}
LEAVING_AGE = 25
MOST_CHILDREN = 4
MEAN_LOG_INCOME = 13.09  # pesetas a quarter, at the prices of the middle quarter
INFLATION = 0.014  # a quarter


def rotating_panel(
    households: int,
    rng: np.random.Generator,
    *,
    waves: int = WAVES,
    dropout: float = 0.0,
    wife_ages: tuple[int, int] = (22, 66),
) -> pd.DataFrame:
    """One row for each couple and interview, sorted by `household` and `wave`.

    `dropout` is the chance of leaving for good after each interview. `t` counts quarters from
    1986Q1, and indexes `log_prices`. `born_1` to `born_4` date each child's birth on that scale,
    future births too, and are missing for children never born. `effect` is the standard normal
    household effect in income: correlate tastes with it. `income` is real. A survey should drop
    the columns that an interviewer could not see.
    """
    couples = _couples(households, rng, waves, wife_ages)
    panel = couples.loc[couples.index.repeat(waves)].reset_index(drop=True)
    wave = np.tile(np.arange(waves), households)
    t = panel.pop("entry") + wave
    panel = panel.assign(wave=wave + 1, t=t, year=FIRST_YEAR + t // 4, quarter=t % 4 + 1)
    panel["age_head"] = (t - panel.pop("head_born")) // 4
    panel["age_wife"] = (t - panel.pop("wife_born")) // 4
    panel = panel.assign(**_members(panel))
    panel = panel.assign(**_work(panel, rng, waves))
    panel["income"] = _income(panel, rng, waves)
    leaves = (rng.random((households, waves)) < dropout) & (np.arange(waves) > 0)
    return panel[leaves.cumsum(axis=1).ravel() == 0].reset_index(drop=True)


def log_prices(
    goods: Sequence[str], rng: np.random.Generator, volatility: float = 0.03
) -> pd.DataFrame:
    """Nominal log prices by `t`: common inflation plus a persistent relative price for each good.

    `volatility` is the standard deviation of a relative price's quarterly innovation.
    """
    relative = volatility * persistent(rng, (len(goods), QUARTERS), 0.8) / np.sqrt(1 - 0.8**2)
    return pd.DataFrame((relative + log_price_level()).T, columns=list(goods)).rename_axis("t")


def log_price_level() -> np.ndarray:
    """The log of the general price index by `t`, zero in the middle of the survey."""
    return INFLATION * (np.arange(QUARTERS) - (QUARTERS - 1) / 2)


def persistent(rng: np.random.Generator, shape: tuple[int, int], rho: float) -> np.ndarray:
    """Stationary AR(1) paths of unit variance, one a row."""
    paths = rng.standard_normal(shape)
    for step in range(1, shape[1]):
        paths[:, step] = rho * paths[:, step - 1] + np.sqrt(1 - rho**2) * paths[:, step]
    return paths


def _couples(
    count: int, rng: np.random.Generator, waves: int, wife_ages: tuple[int, int]
) -> pd.DataFrame:
    """What does not change between interviews. Dates are in quarters."""
    entry = rng.integers(QUARTERS - waves + 1, size=count)
    wife_born = entry - rng.integers(4 * wife_ages[0], 4 * wife_ages[1] + 4, size=count)
    effect = rng.standard_normal(count)
    town = rng.random(count)
    children = rng.choice(MOST_CHILDREN + 1, count, p=[0.08, 0.14, 0.41, 0.25, 0.12])
    gaps = 5 + rng.geometric(1 / 10, (MOST_CHILDREN, count))
    births = wife_born + rng.integers(4 * 18, 4 * 30, size=count) + gaps.cumsum(axis=0)
    return pd.DataFrame(
        {
            "household": np.arange(1, count + 1),
            "entry": entry,
            "wife_born": wife_born,
            "head_born": wife_born - np.round(rng.normal(11, 8, count)).astype(int),
            "effect": effect,
            "university": (0.5 * effect + rng.standard_normal(count) > 1.67).astype(int),
            "homeowner": (rng.random(count) < 0.79).astype(int),
            "rural": (town < 0.30).astype(int),
            "city": (town > 0.87).astype(int),
            "other_adults": rng.binomial(2, 0.15, count),
            **{f"born_{k + 1}": np.where(k < children, at, np.nan) for k, at in enumerate(births)},
        }
    )


def _members(panel: pd.DataFrame) -> dict[str, np.ndarray]:
    born = panel[[f"born_{k + 1}" for k in range(MOST_CHILDREN)]].to_numpy()
    ages = (panel[["t"]].to_numpy() - born) / 4
    counts = {
        band: ((ages >= first) & (ages < last + 1)).sum(axis=1)
        for band, (first, last) in AGE_BANDS.items()
    }
    at_home = ((ages >= 0) & (ages < LEAVING_AGE)).sum(axis=1)
    return counts | {"persons": 2 + panel["other_adults"].to_numpy() + at_home}


def _work(panel: pd.DataFrame, rng: np.random.Generator, waves: int) -> dict[str, pd.Series]:
    """Persistent employment. Wives work less with young children, and everyone retires at 65."""
    head, wife = (persistent(rng, (len(panel) // waves, waves), 0.9).ravel() for _ in range(2))
    wife_index = wife - 0.45 + 0.6 * panel["university"] - 0.4 * panel["children_0_4"]
    return {
        "head_works": ((head > -1.3) & (panel["age_head"] < 65)).astype(int),
        "wife_works": ((wife_index > 0) & (panel["age_wife"] < 65)).astype(int),
    }


def _income(panel: pd.DataFrame, rng: np.random.Generator, waves: int) -> pd.Series:
    shock = persistent(rng, (len(panel) // waves, waves), 0.5).ravel()
    known = (
        0.25 * panel["head_works"]
        + 0.3 * panel["wife_works"]
        + 0.3 * np.log(panel["persons"])
        - 0.15 * ((panel["age_head"] - 48) / 20) ** 2
    )
    return np.exp(MEAN_LOG_INCOME + known - known.mean() + 0.4 * panel["effect"] + 0.25 * shock)
