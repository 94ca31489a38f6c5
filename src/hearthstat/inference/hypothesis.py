"""Chi-squared tests, and the warnings that follow from them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from hearthstat.data.collinearity import independent_columns
from hearthstat.data.spread import Spread
from hearthstat.errors import HearthstatError
from hearthstat.notices import Notice, caution

WEAK_F = 10.0  # Staiger and Stock's rule of thumb for a first-stage F
ROUNDING = 1e-4  # two fits of the same peak may differ by this much in log likelihood
REJECTED = 0.01  # at 5%, one sound model in twenty would warn for each of its tests
# What each test's null is, and the remedy, for the tests on which consistency can rest.
ASSUMPTIONS = {
    "heteroskedasticity": ("a constant variance", "Compare with a model that does not need it."),
    "normality": ("normal errors in the probit", "Try a more flexible index."),
    "independence": ("independent errors", "Allow for a correlation, or use another model."),
    "hansen": ("the instruments' validity", "Use fewer instruments, or add what the model omits."),
    "m1": ("serially uncorrelated errors", "Start the lags that are instruments further back."),
    "overidentification": ("the model's moments", "Try a richer model."),
    "homogeneity": (
        "demands free of money illusion",
        "Compare with a fit under fewer `restrictions`.",
    ),
    "symmetry": ("a symmetric Slutsky matrix", "Compare with a fit under fewer `restrictions`."),
}
PEOPLE = ("hansen", "sargan")
ASSUMPTIONS |= {"sargan": ASSUMPTIONS["hansen"], "m2": ASSUMPTIONS["m1"]}


class ChiSquared(NamedTuple):
    statistic: float
    df: int
    p_value: float


def chi_squared(statistic: float, df: int, freedom: float = np.inf) -> ChiSquared:
    """With a design's degrees of `freedom`, the p-value is that of Korn and Graubard's F."""
    p, rest = chdtrc(df, statistic), freedom - df + 1
    if np.isfinite(freedom):
        p = fdtrc(df, rest, statistic * rest / (freedom * df)) if rest > 0 and df else np.nan
    return ChiSquared(float(statistic), int(df), float(p))


def wald(values: np.ndarray, cov: np.ndarray, freedom: float = np.inf) -> ChiSquared:
    """Test that `values`, with covariance `cov`, are all zero.

    Redundant restrictions do not count: the degrees of freedom are the rank of `cov`. If any value
    has no standard error, the statistic is NaN.
    """
    if not (np.isfinite(cov).all() and np.isfinite(values).all()):
        return ChiSquared(np.nan, len(values), np.nan)
    if len(values) > freedom and len(independent_columns(cov)) >= freedom:
        return ChiSquared(np.nan, len(values), np.nan)
    if not (kept := independent_columns(cov)):
        return ChiSquared(np.nan, 0, np.nan)
    return chi_squared(
        values[kept] @ np.linalg.solve(cov[np.ix_(kept, kept)], values[kept]), len(kept), freedom
    )


def total_is_zero(
    values: np.ndarray, rows: np.ndarray, spread: Spread, units: np.ndarray | None = None
) -> ChiSquared:
    """Wald's test of `values`, whose error is the total of `rows`."""
    return wald(values, spread.cov(rows, units), spread.df)


def likelihood_ratio(restricted: float, unrestricted: float, df: int) -> ChiSquared:
    """2 (log L₁ − log L₀) against χ² with `df` restrictions."""
    if df < 1:
        raise HearthstatError("the restricted model must have fewer parameters than the other.")
    if restricted > unrestricted + ROUNDING:
        raise HearthstatError(
            "the restricted model has the higher likelihood. Either the models are not nested, "
            "or the larger one stopped at a lower mode: fit it again with more `starts`."
        )
    return chi_squared(max(0.0, 2 * (unrestricted - restricted)), df)


def rejections(tests: Mapping[str, ChiSquared], *relied_on: str) -> list[Notice]:
    """A warning for each test `relied_on` that rejects, in a whole system or in one equation."""
    found = []
    for name in relied_on:
        # A system's own test speaks for its equations. Failing that, Bonferroni's bound does.
        parts = [test for key, test in tests.items() if key.startswith(f"{name}.")]
        own = [test.p_value for test in ([tests[name]] if name in tests else parts)]
        if own and (p := len(own) * np.fmin.reduce(own)) < REJECTED:
            size = "< 0.001" if p < 0.001 else f"= {p:.3f}"
            problem = (
                f"The {name.title() if name in PEOPLE else name} test rejects "
                f"{ASSUMPTIONS[name][0]} (p {size}), without which the estimates are inconsistent."
            )
            found.append(caution(f"rejects_{name}", problem, ASSUMPTIONS[name][1]))
    return found


def weak_instruments(first_stage_f: Mapping[str, float]) -> list[Notice]:
    if not (weak := {term: f for term, f in first_stage_f.items() if f < WEAK_F}):
        return []
    problem = (
        f"Weak instruments for {{terms}}: a first-stage F of {min(weak.values()):.1f} is under "
        f"{WEAK_F:g}, so the estimates may be biased and their errors and tests unreliable."
    )
    return [
        caution("weak_instruments", problem, "Replace the weak ones, or add stronger ones.", weak)
    ]
