"""Households that live through their income shocks month by month, or year by year."""

import numpy as np
import pandas as pd

PHI, PSI, THETA, TASTE = 0.65, 0.1, 0.15, 0.01
YEARS = np.arange(1978, 1993)
PERMANENT = np.interp(YEARS, [1980, 1985, 1991], [0.012, 0.03, 0.018])
TRANSITORY = np.interp(YEARS, [1979, 1983, 1987, 1991], [0.03, 0.028, 0.046, 0.04])
ERROR = np.linspace(0.05, 0.08, len(YEARS))
UNASKED = (1987, 1988)  # years with no question on consumption


def panel(
    rng: np.random.Generator,
    households: int = 1700,
    months: int = 1,
    unasked: tuple[int, ...] = UNASKED,
) -> pd.DataFrame:
    """With several `months`, shocks arrive in each, and a year's income is their mean.

    Some households are twice as exposed to every shock as others, so the tails are heavy. They
    enter and leave at random, and miss one interview in twenty.
    """
    shape, exposure = (households, len(YEARS), months), rng.choice([0.5, 1.5], (households, 1, 1))

    def shocks(variances: np.ndarray | float) -> np.ndarray:
        return np.asarray(
            rng.standard_normal(shape) * np.sqrt(exposure * np.reshape(variances, (-1, 1)) / months)
        )

    def running(flows: np.ndarray) -> np.ndarray:
        return flows.reshape(households, -1).cumsum(axis=1).reshape(shape)

    lasting, passing = shocks(PERMANENT), shocks(TRANSITORY)
    windfall = passing.sum(axis=2)
    before = np.column_stack([shocks(TRANSITORY[0])[:, 0, 0], windfall[:, :-1]])
    income = (
        (running(lasting) - lasting / 2 * (months > 1)).mean(axis=2)
        + windfall
        + THETA * before * (months == 1)
    )
    spending = running(PHI * lasting + PSI * passing + shocks(TASTE))[:, :, -1] + shocks(ERROR).sum(
        axis=2
    )
    household, wave = np.indices(income.shape).reshape(2, -1)
    size, level = rng.integers(1, 5, len(wave)), rng.normal(10, 0.5, households)[household]
    data = pd.DataFrame(
        {"id": household, "year": YEARS[wave], "size": size, "group": household % 2}
    )
    data["log_y"] = level + 0.02 * wave + 0.1 * size + income.ravel()
    data["log_c"] = np.where(
        np.isin(YEARS[wave], unasked), np.nan, level + 0.15 * size + spending.ravel()
    )
    first, last = rng.integers(-8, 8, households), rng.integers(7, 24, households)
    return data[
        (wave >= first[household]) & (wave <= last[household]) & (rng.random(len(wave)) > 0.05)
    ]


def truth(terms: pd.DataFrame) -> dict[str, float]:
    """For a fit's `terms`, which give each one's kind and years."""
    paths = {"var_permanent": PERMANENT, "var_transitory": TRANSITORY, "var_error": ERROR}
    fixed, found = {"phi": PHI, "psi": PSI, "theta": THETA, "var_taste": TASTE}, {}
    for term, kind, first, last in terms.itertuples():
        found[term] = (
            fixed[kind]
            if kind in fixed
            else paths[kind][(int(first) <= YEARS) & (int(last) >= YEARS)].mean()
        )
    return found


def cross_sections(rng: np.random.Generator, size: int) -> pd.DataFrame:
    """Two cohorts, of which each wave meets other households. They consume their lasting income."""
    tables = []
    for wave, year in enumerate(YEARS):
        lasting = rng.normal(0, np.sqrt(PERMANENT[1 : wave + 1]), (2 * size, wave)).sum(axis=1)
        lasting += rng.normal(10, 0.4, 2 * size)
        noise = rng.normal(0, np.sqrt([[TRANSITORY[wave]], [0.05]]), (2, 2 * size))
        columns = {"log_y": lasting + noise[0], "log_c": lasting + noise[1], "year": year}
        tables.append(pd.DataFrame(columns | {"born": np.repeat([1940, 1950], size)}))
    return pd.concat(tables, ignore_index=True)


def loaded_earnings(rng: np.random.Generator, people: int) -> tuple[pd.DataFrame, dict[str, float]]:
    """Earnings whose two parts are priced by year and by cohort, and the true terms."""
    years, young = np.arange(2000, 2006), np.arange(people)[:, None] % 2
    prices = {
        "permanent": np.linspace(1, 1.3, 6),
        "transitory": np.array([1, 1.2, 1.4, 1.1, 0.9, 1]),
    }
    of_young = {"permanent": 0.8, "transitory": 1.25}
    parts = {
        "permanent": rng.normal(0, 0.3, (people, 1)),
        "transitory": rng.laplace(0, 0.2 / 2**0.5, (people, 6)),
    }
    y = sum(parts[part] * prices[part] * of_young[part] ** young for part in parts)
    person, wave = np.indices((people, 6)).reshape(2, -1)
    born = 1950 + 10 * (person % 2) + rng.integers(10, size=people)[person]
    data = pd.DataFrame(
        {"id": person, "year": years[wave], "age": years[wave] - born, "y": np.ravel(y)}
    )
    truth = {"var_permanent": 0.09, "var_transitory": 0.04}
    for part, own in prices.items():
        truth |= {
            f"{part}_loading.{year}": price for year, price in zip(years[1:], own[1:], strict=True)
        }
        truth[f"{part}_loading.1960-1969"] = of_young[part]
    return data[rng.random(len(data)) > 0.1], truth
