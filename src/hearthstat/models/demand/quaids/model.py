"""The quadratic almost ideal demand system, with instruments and household effects."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.inference.fit import labelled
from hearthstat.inference.hypothesis import wald
from hearthstat.inference.sandwich import few_clusters_warning
from hearthstat.models.demand.quaids.estimate import (
    Estimate,
    adding_up,
    all_coefficients,
    preferences,
)
from hearthstat.models.demand.quaids.fit import QuaidsFit
from hearthstat.models.demand.quaids.options import Options
from hearthstat.models.demand.quaids.sample import Sample, read_sample
from hearthstat.models.demand.quaids.tests import Tests, first_stage, weakness_warning
from hearthstat.models.demand.system import DemandSystem


def quaids(
    data: pd.DataFrame,
    *,
    shares: Sequence[str],
    expenditure: str,
    prices: Sequence[str] | None = None,
    demographics: Sequence[str] | None = None,
    size: str | None = None,
    log_size: bool = False,
    quadratic: bool = True,
    restrictions: str = "symmetry",
    alpha0: float | None = None,
    instruments: Sequence[str] | None = None,
    expenditure_lags: Sequence[int] | None = None,
    endogenous: Sequence[str] | None = None,
    estimator: str = "pooled",
    selection: str | None = None,
    selection_regressors: Sequence[str] | None = None,
    moving_average: int = 1,
    purchase_frequency: bool = False,
    unit_values_by: Sequence[str] | None = None,
    id: str | None = None,
    time: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    robust: bool = True,
    max_iterations: int = 200,
) -> QuaidsFit:
    """Fit w = α(z) + Γ ln p + β ln(x/a) + (λ/b) ln²(x/a) by iterated linear IV.

    `shares` add up to one; `expenditure` and `prices`, one a good, are in levels. `demographics`
    shift α, and so a(p, z) too. With no prices the system is one of Engel curves, and with
    `quadratic=False` it is AIDS. `size` counts the household, and `log_size` adds its log to z.
    `restrictions` is "symmetry" (by minimum distance), "homogeneity" or "none". `alpha0` is the
    constant of ln a, by default the mean of log real expenditure.

    `instruments`, taken as they are, and `expenditure_lags` instrument the expenditure terms and
    the `endogenous` demographics. `estimator` is "pooled", "within" or "first_differences".
    `selection` marks a sub-sample; a pooled fit adds a Mills ratio from a probit on
    `selection_regressors`. `moving_average` and `purchase_frequency` treat infrequent purchase.
    With `unit_values_by`, prices are buyers' unit values, averaged over those markets.

    Errors are robust and clustered by `cluster`, or else the market or `id`, unless
    `robust=False`. Rows with a missing value are dropped, and counted in `attrition`.
    """
    given = {key: value for key, value in locals().items() if key != "data" and value is not None}
    options = Options.from_keywords(given)
    return fit_sample(data, read_sample(data, options))


def fit_sample(frame: pd.DataFrame, sample: Sample) -> QuaidsFit:
    options, alpha0 = sample.options, sample.options.alpha0
    if alpha0 is None:
        real = sample.households.log_expenditure - sample.log_price_level
        alpha0 = np.average(real, weights=sample.weights)
    estimate = Estimate(sample, float(alpha0))
    tests, strength, design = Tests(estimate), first_stage(estimate), estimate.design
    free, cov = _with_symmetry(estimate, tests)
    if estimate.converged:
        tests.run()
    params, covariance = _labelled(estimate, free, cov)
    symmetric = bool(options.prices) and options.restrictions == "symmetry"
    warnings = [*_warnings(estimate, tests), *weakness_warning(strength), *tests.warnings]
    return QuaidsFit(
        model=options.model,
        params=params,
        cov=covariance,
        nobs=len(design.transformation.rows),
        converged=estimate.converged and (not sample.selection or sample.selection.converged),
        warnings=warnings,
        system=DemandSystem(
            options.variables, preferences(design, free), estimate.alpha0, symmetric
        ),
        tests=tests.table() if estimate.converged else tests.table().iloc[:0],
        first_stage=strength,
        iterations=estimate.iterations,
        clusters=tests.clusters,
        _sample=sample,
        _frame=frame.copy(deep=False),
        _dropped=design.dropped,
    )


def _with_symmetry(estimate: Estimate, tests: Tests) -> tuple[np.ndarray, np.ndarray]:
    """The parameters and their covariance. Symmetry is tested, and imposed if it is asked for.

    The minimum-distance criterion at its minimum equals the Wald statistic.
    """
    options, free = estimate.sample.options, estimate.free
    cov, pairs = estimate.cov(np.eye(free.size)), list(combinations(range(len(free)), 2))
    if not (options.prices and pairs) or options.restrictions == "none":
        return free, cov
    price = [estimate.design.names.index(name) for name in options.prices[:-1]]
    gaps = np.zeros((len(pairs), *free.shape))
    for gap, (i, j) in zip(gaps, pairs, strict=True):
        gap[i, price[j]], gap[j, price[i]] = 1, -1
    gaps = gaps.reshape(len(pairs), -1)
    values, spread = gaps @ free.ravel(), gaps @ cov @ gaps.T
    test = wald(values, spread)
    if testable := test.df == len(pairs) < tests.clusters - 1:
        tests.add("symmetry", "", test)
    if options.restrictions != "symmetry":
        return free, cov
    if not testable:
        raise HearthstatError(
            f"{tests.clusters} clusters or rows cannot weigh the {len(pairs)} restrictions of "
            "symmetry. Use finer clusters or fewer goods, or set `restrictions` to homogeneity."
        )
    gain = np.linalg.solve(spread, gaps @ cov).T
    kept = np.eye(free.size) - gain @ gaps
    return (kept @ free.ravel()).reshape(free.shape), kept @ cov @ kept.T


def _labelled(
    estimate: Estimate, free: np.ndarray, cov: np.ndarray
) -> tuple[pd.Series, pd.DataFrame]:
    """Every good's coefficients, without those that the model fixes at zero."""
    design, options = estimate.design, estimate.sample.options
    names = np.array(options.variables.terms, dtype=object).reshape(len(options.shares), -1)
    if estimate.sample.selection:
        names = np.column_stack([names, [f"selection.{good}" for good in options.shares]])
    present = design.loadings.any(axis=1)
    spread = np.kron(adding_up(len(options.shares)), design.loadings[present])
    values = all_coefficients(design, free)[:, present].ravel()
    return labelled(list(names[:, present].ravel()), values, spread @ cov @ spread.T)


def _warnings(estimate: Estimate, tests: Tests) -> list[str]:
    sample = estimate.sample
    warnings = [*sample.warnings, *estimate.design.warnings]
    if sample.selection:
        warnings += sample.selection.warnings
    if not estimate.converged:
        warnings.append(
            f"No convergence: the price index was still moving after {estimate.iterations} "
            "iterations, so do not use these estimates. Raise `max_iterations`, scale the prices "
            "to be near 1, or leave `alpha0` out."
        )
    if sample.options.robust:
        warnings += few_clusters_warning(tests.clusters)
    return warnings
