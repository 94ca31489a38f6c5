"""Consumption, income and the interest rate drawn from the MA systems of Borella's chapter 2."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.synthetic import fes
from hearthstat.synthetic.survey import SyntheticSurvey

RATE = "real_rate"
HOUSEHOLD_CORRELATION = 0.5  # of log consumption and log income within a cell; not printed
BUYER_SHARE = 0.25  # what table 2's sampling error in the share of buyers implies
HORIZONS = 41
Equations = dict[str, dict[str, np.ndarray]]


def ma_parameters(name: str) -> tuple[Equations, dict[str, np.ndarray], str]:
    """Coefficients, shock covariances, and a note on how they differ from the print.

    The first equation's own polynomial is put in invertible form, which is the same process.
    """
    model = fes.printed()["ma_systems"][name]
    equations = {
        variable: {shock: np.array(lags, float) for shock, lags in shocks.items()}
        for variable, shocks in model["equations"].items()
    }
    note, covariances = "", {}
    for variable, matrix in model["shocks"].items():
        values, vectors = np.linalg.eigh(np.array(matrix) / fes.PRINTED_SCALE**2)
        covariances[variable] = (vectors * values.clip(0)) @ vectors.T
        if values[0] < 0:
            note += " The printed correlation across cohorts rounds to above one and is set to one."
    first = next(iter(equations))
    roots = np.roots(equations[first][first])
    if (outside := np.abs(roots) > 1).any():
        equations[first][first] = np.poly(np.where(outside, 1 / roots.conj(), roots)).real
        covariances[first] *= np.abs(roots[outside]).prod() ** 2
        note += " The printed polynomial is not invertible; the truth shown is its invertible form."
    return equations, covariances, note


def draw_movements(
    equations: Equations, covariances: dict[str, np.ndarray], periods: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each variable's moving average, as (periods, cohorts); a common variable has one column."""
    longest = max(len(lags) for shocks in equations.values() for lags in shocks.values())
    shocks = {}
    for variable, cov in covariances.items():
        values, vectors = np.linalg.eigh(cov)
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        shocks[variable] = rng.normal(size=(periods + longest, len(cov))) @ root
    return {
        variable: reduce(
            np.add,
            (
                weight * shocks[shock][longest - lag : longest - lag + periods]
                for shock, lags in terms.items()
                for lag, weight in enumerate(lags)
            ),
        )
        for variable, terms in equations.items()
    }


def sampling_variance(variable: str) -> np.ndarray:
    """Of a cohort's mean: half of what table 2's correction takes off the variance of changes."""
    printed = fes.printed()["employees"]["volatility"][variable]
    return (np.square(printed["total"]) - np.square(printed["net"])) / 2 / 100**2


def _truth(
    equations: Equations, covariances: dict[str, np.ndarray], durables: bool
) -> dict[str, Any]:
    labels = fes.band_labels(fes.printed()["employees"])
    cohorts = {variable: [""] if variable == RATE else labels for variable in equations}
    coefficients, responses, multipliers, shocks, volatility = [], [], [], [], []
    for variable, terms in equations.items():
        for shock, lags in terms.items():
            padded = np.pad(lags, (0, HORIZONS - len(lags)))
            path = padded if variable == RATE else padded.cumsum()
            coefficients += [(variable, shock, *pair) for pair in enumerate(padded)]
            responses += [(variable, shock, *pair) for pair in enumerate(path)]
            effects = {
                "impact": lags[0],
                "long_run": lags.sum() / equations[shock][shock].sum(),
                "excess_sensitivity": lags[1:].sum(),
            }
            multipliers += [(variable, shock, *pair) for pair in effects.items()]
        for (i, k), value in np.ndenumerate(covariances[variable]):
            shocks.append((variable, cohorts[variable][i], cohorts[variable][k], value))
        variance: Any = sum(
            lags @ lags * np.diag(covariances[shock]) for shock, lags in terms.items()
        )
        volatility += [(variable, *pair) for pair in zip(cohorts[variable], variance, strict=True)]
    for variable in ("log_durables", "buys_durables") if durables else ():
        net = np.square(fes.printed()["employees"]["volatility"][variable]["net"]) / 100**2
        volatility += [(variable, *pair) for pair in zip(labels, net, strict=True)]
    series = [(variable, cohort) for variable in equations for cohort in cohorts[variable]]
    return {
        "series": pd.DataFrame(series, columns=["variable", "cohort"]),
        "differenced": [variable for variable in equations if variable != RATE],
        "coefficients": pd.DataFrame(coefficients, columns=["variable", "shock", "lag", "truth"]),
        "covariances": pd.DataFrame(
            shocks, columns=["variable", "cohort", "other_cohort", "truth"]
        ),
        "impulse_responses": pd.DataFrame(
            responses, columns=["variable", "shock", "horizon", "truth"]
        ),
        "multipliers": pd.DataFrame(multipliers, columns=["variable", "shock", "effect", "truth"]),
        "volatility": pd.DataFrame(volatility, columns=["variable", "cohort", "truth"]),
    }


def _durables(households: pd.DataFrame, quarters: int, rng: np.random.Generator) -> np.ndarray:
    """Only table 2 describes durables, so their cohort means are white noise of its volatility."""
    design = fes.printed()["employees"]
    t, cohort = households["t"].to_numpy(), households["cohort"].to_numpy()
    log_spending, share = (
        (rng.normal(size=(quarters, 2)) * design["volatility"][name]["net"])[t, cohort]
        / 100
        / 2**0.5
        for name in ("log_durables", "buys_durables")
    )
    sd = np.sqrt(sampling_variance("log_durables") * design["cell_sizes"] * BUYER_SHARE)[cohort]
    log_spending += fes.life_cycle(households, 60) + sd * rng.normal(size=len(t))
    return fes.money(households, log_spending) * (rng.random(len(t)) < BUYER_SHARE + share)


def employee_survey(name: str, seed: int, quarters: int = fes.QUARTERS) -> SyntheticSurvey:
    """Households scatter round their cohort's mean as table 2's sampling error implies."""
    rng, design = np.random.default_rng(seed), fes.printed()["employees"]
    model = fes.printed()["ma_systems"][name]
    equations, covariances, note = ma_parameters(name)
    households = fes.draw_households(design, quarters, rng, employees_only=True)
    movements = draw_movements(equations, covariances, quarters, rng)
    t, cohort = households["t"].to_numpy(), households["cohort"].to_numpy()
    rho = HOUSEHOLD_CORRELATION
    scatter = np.array([[1, 0], [rho, np.sqrt(1 - rho**2)]]) @ rng.normal(size=(2, len(t)))
    columns = {}
    for own, (column, level) in zip(scatter, [("income", 250), ("consumption", 140)], strict=True):
        variable = f"log_{column}"
        sd = np.sqrt(sampling_variance(variable) * design["cell_sizes"])[cohort]
        path = movements.get(variable, np.zeros((quarters, 2))).cumsum(axis=0)[t, cohort]
        columns[column] = fes.money(households, fes.life_cycle(households, level) + path + sd * own)
    if RATE in movements:
        columns[RATE] = 0.005 + movements[RATE][t, 0]
    if model.get("durables"):
        columns["durables"] = _durables(households, quarters, rng)
    origin = f"Drawn from the parameters printed in Borella (2001), {model['tables']}.{note}"
    truth = {"ma_system": _truth(equations, covariances, model.get("durables", False))}
    return SyntheticSurvey(fes.as_released(households, columns), origin, truth)
