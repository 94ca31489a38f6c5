"""Car purchases drawn from the dynamic index models of Borella's chapter 1."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from hearthstat.synthetic import fes
from hearthstat.synthetic.survey import SyntheticSurvey

PRICE = "log_car_price"
HOUSEHOLD_SD = {"log_car": 0.4, "log_income": 0.35}
BUYER_SHARE = 0.135
SHORT_RECALL = range(56, 89)  # 1988Q1 to 1996Q1, when the question covered fewer months
HORIZONS = 201


def damping(ar: np.ndarray) -> float:
    """1 for a stationary process; else the largest d, in hundredths, with its roots under 0.99."""
    modulus = np.abs(np.roots([1, *-ar])).max()
    return 1.0 if modulus < 1 else float(np.floor(99 / modulus) / 100)


def index_parameters(name: str) -> tuple[pd.DataFrame, np.ndarray, np.ndarray, np.ndarray]:
    """Series labels, loadings (series, factor, lag), noise SDs and damped AR coefficients."""
    model, labels = fes.printed()["index_models"][name], fes.band_labels(fes.printed()["cars"])
    if len(model["series"]["log_car"]) == 1:
        labels = [f"{labels[0][:4]}-{labels[-1][-4:]}"]
    keys = [
        (variable, "" if variable == PRICE else labels[number])
        for variable, rows in model["series"].items()
        for number in range(len(rows))
    ]
    table = np.vstack(list(model["series"].values())) / fes.PRINTED_SCALE
    ar = np.array([lags * damping(lags) ** np.arange(1, 9) for lags in np.array(model["ar"])])
    series = pd.DataFrame(keys, columns=["variable", "cohort"])
    return series, table[:, :6].reshape(-1, 2, 3), table[:, 6], ar


def propagate(shocks: np.ndarray, loadings: np.ndarray, ar: np.ndarray) -> np.ndarray:
    """Each factor's part in each series, as (series, factor, time), from shocks (factor, time)."""
    return np.array(
        [[lfilter(own[f], [1, *-ar[f]], shocks[f]) for f in range(len(ar))] for own in loadings]
    )


def _truth(name: str, factors: np.ndarray) -> dict[str, Any]:
    series, loadings, noise_sd, ar = index_parameters(name)
    responses = propagate(np.tile(np.eye(1, fes.BURN_IN), (2, 1)), loadings, ar)
    common = (responses**2).sum(axis=(1, 2))

    def tidy(values: np.ndarray, last: str) -> pd.DataFrame:
        row, factor, position = np.indices(values.shape).reshape(3, -1)
        return series.iloc[row].assign(factor=factor + 1, **{last: position}, truth=values.ravel())

    factor, lag = np.indices(ar.shape).reshape(2, -1)
    number, period = np.indices(factors.shape).reshape(2, -1)
    time = pd.period_range(f"{fes.FIRST_YEAR}Q1", periods=factors.shape[1], freq="Q")
    return {
        "series": series,
        "loadings": tidy(loadings, "lag"),
        "variances": series.assign(truth=noise_sd**2),
        "factor_ar": pd.DataFrame({"factor": factor + 1, "lag": lag + 1, "truth": ar.ravel()}),
        "impulse_responses": tidy(responses[:, :, :HORIZONS], "horizon"),
        "variance_explained": series.assign(truth=common / (common + noise_sd**2)),
        "factors": pd.DataFrame(
            {"factor": number + 1, "time": time[period], "truth": factors.ravel()}
        ),
    }


def car_survey(name: str, seed: int, quarters: int = fes.QUARTERS) -> SyntheticSurvey:
    """A printed noise variance includes sampling error, so cohort shocks supply only the rest."""
    rng = np.random.default_rng(seed)
    series, loadings, noise_sd, ar = index_parameters(name)
    households = fes.draw_households(fes.printed()["cars"], quarters, rng, employees_only=False)
    shocks = rng.normal(size=(2, fes.BURN_IN + quarters))
    common = propagate(shocks, loadings, ar).sum(axis=1)[:, fes.BURN_IN :]
    factors = np.array([lfilter([1], [1, *-lags], e) for lags, e in zip(ar, shocks, strict=True)])
    groups = (series["variable"] == "log_car").sum()
    t, group = households["t"].to_numpy(), households["cohort"].to_numpy() % groups
    short_recall = np.isin(t, SHORT_RECALL)

    def cohort_path(variable: str, household_variance: float, counted: pd.Series) -> np.ndarray:
        rows = np.flatnonzero(series["variable"] == variable)
        sizes = np.bincount((group * quarters + t)[counted], minlength=groups * quarters)
        sampling = household_variance * (1 / sizes.reshape(groups, -1).clip(1)).mean(axis=1)
        rest = np.sqrt(np.maximum(noise_sd[rows] ** 2 - sampling, 0.0))
        return (common[rows] + rest[:, None] * rng.normal(size=(groups, quarters)))[group, t]

    def spending(variable: str, level: float, counted: pd.Series) -> np.ndarray:
        sd = HOUSEHOLD_SD[variable]
        own = cohort_path(variable, sd**2, counted) + sd * rng.normal(size=len(t))
        return fes.life_cycle(households, level) + own

    selected = households["selected"]
    share = BUYER_SHARE - 0.02 * short_recall
    chance = share + cohort_path("buys_car", float(np.mean(share * (1 - share))), selected)
    buys = rng.random(len(t)) < chance
    car = spending("log_car", 4000, selected & buys) - 0.1 * short_recall
    log_price = common[-1] + noise_sd[-1] * rng.normal(size=quarters)
    columns = {
        "income": fes.money(households, spending("log_income", 250, selected)),
        "car_spending": fes.money(households, car) * buys,
        "car_price": households["rpi"] * np.exp(log_price[t] - 0.2 * t / quarters),
    }
    model = fes.printed()["index_models"][name]
    origin = f"Drawn from the parameters printed in Borella (2001), {model['tables']}." + "".join(
        f" Factor {number} is explosive as printed, so its lag j is damped by {factor}^j."
        for number, lags in enumerate(model["ar"], start=1)
        if (factor := damping(np.array(lags))) < 1
    )
    truth = {"dynamic_index": _truth(name, factors[:, fes.BURN_IN :])}
    return SyntheticSurvey(fes.as_released(households, columns), origin, truth)
