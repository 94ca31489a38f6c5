"""The quadratic almost ideal demand system, with instruments and household effects."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from hearthstat.data.collinearity import flat_directions, spanning_columns
from hearthstat.data.design import Design
from hearthstat.data.regressors import Columns
from hearthstat.data.spread import INDEPENDENT
from hearthstat.errors import HearthstatError
from hearthstat.inference.fit import estimated
from hearthstat.inference.hypothesis import ChiSquared, rejections, wald, weak_instruments
from hearthstat.inference.pooling import replicated_fit
from hearthstat.inference.sandwich import few_clusters_warning, thin_terms_warning
from hearthstat.inference.surveyed import TRACE, surveyed
from hearthstat.models.demand.quaids.design import Design as Regressors
from hearthstat.models.demand.quaids.estimate import (
    Estimate,
    adding_up,
    all_coefficients,
    preferences,
)
from hearthstat.models.demand.quaids.fit import QuaidsFit
from hearthstat.models.demand.quaids.options import Estimator, Options, Restrictions
from hearthstat.models.demand.quaids.sample import DemandSample, read_sample
from hearthstat.models.demand.quaids.tests import Tests, first_stage
from hearthstat.models.demand.system import DemandSystem, Variables
from hearthstat.notices import Notice, do_not_use
from hearthstat.options import checked


@checked
@surveyed(lambda fit: {"alpha0": fit.system.alpha0})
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
    restrictions: Restrictions = "symmetry",
    alpha0: float | None = None,
    instruments: Sequence[str] | None = None,
    expenditure_lags: Sequence[int] | None = None,
    endogenous: Sequence[str] | None = None,
    estimator: Estimator = "pooled",
    selection: str | None = None,
    selection_regressors: Sequence[str] | None = None,
    moving_average: int = 1,
    purchase_frequency: bool = False,
    unit_values_by: Sequence[str] | None = None,
    id: str | None = None,
    time: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    design: Design | None = None,
    robust: bool = True,
    max_iterations: int = 200,
) -> QuaidsFit:
    """Fit w = α(z) + Γ ln p + β ln(x/a) + (λ/b) ln²(x/a) by iterated linear IV.

    `shares` add up to one; `expenditure` and `prices`, one a good, are in levels. `demographics`
    shift α, and so a(p, z) too; like all lists of regressors, they may hold categories and terms
    such as `log(age)`. With no prices the system is one of Engel curves, and with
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
    given = dict(locals())
    roles = {key: given.pop(key) for key in ("id", "time", "weight", "design")}
    fit = fit_sample(sample := read_sample(given.pop("data"), Options.of(given), **roles))
    drawn = sample.base.drawn
    # A selection probit and unit values depend on the weights too, so they take the whole path.
    if not (drawn and drawn.design._refits()) or sample.selection or unit_values_by:
        return fit
    assert drawn.replicates is not None
    weights = np.maximum(drawn.replicates.weights[sample.base.kept].T, TRACE * sample.weights)
    draws = [_estimates(sample.reweighted(own), fit.system.alpha0) for own in weights]
    return replicated_fit(fit, pd.DataFrame(draws), drawn.replicates)


def _estimates(sample: DemandSample, alpha0: float) -> dict[str, float]:
    """The coefficients alone, or none if they cannot be estimated."""
    symmetric = bool(sample.options.prices) and sample.options.restrictions == "symmetry"
    with suppress(HearthstatError):
        if (estimate := Estimate(sample, alpha0, errors=symmetric)).converged:
            free = _with_symmetry(estimate, Tests(estimate))[0] if symmetric else estimate.free
            return dict(zip(*_every_good(estimate, free)[:2], strict=True))
    return {}


def fit_sample(sample: DemandSample) -> QuaidsFit:
    options, alpha0 = sample.options, sample.options.alpha0
    if alpha0 is None:
        real = sample.households.log_expenditure - sample.log_price_level
        alpha0 = np.average(real, weights=sample.weights)
    estimate = Estimate(sample, float(alpha0))
    tests, strength, design = Tests(estimate), first_stage(estimate), estimate.design
    free, cov, restricting = _with_symmetry(estimate, tests)
    if estimate.converged:
        tests.run()
    names, values, spread = _every_good(estimate, free)
    made = tests.made if estimate.converged else {}
    symmetric = bool(options.prices) and options.restrictions == "symmetry"
    warnings = [*_warnings(estimate, strength, made), *tests.warnings]
    lags = options.estimator == "first_differences" or bool(options.expenditure_lags)
    return QuaidsFit(
        **estimated(
            sample.base,
            names,
            values,
            None,
            warnings,
            clusters=sample.labels,
            cov=spread @ cov @ spread.T,
            lags=lags,
        ),
        model=options.model,
        nobs=len(design.transformation.rows),
        converged=estimate.converged and (not sample.selection or sample.selection.converged),
        system=DemandSystem(
            _variables(design), preferences(design, free), estimate.alpha0, symmetric
        ),
        first_stage=strength,
        iterations=estimate.iterations,
        clusters=tests.clusters,
        _tests=made,
        _demand=sample,
        _directions=spread @ restricting,
        _dropped=design.dropped,
    )


def _variables(design: Regressors) -> Variables:
    sample, null = design.sample, None
    if design.dropped:
        shifters = np.insert(sample.households.demographics, 0, 1, axis=1)
        null = flat_directions(
            shifters, np.isin(range(shifters.shape[1]), spanning_columns(shifters))
        )
    plain = sample.recipe.terms.columns == list(sample.options.demographics)
    return replace(sample.options.variables, recipe=None if plain else sample.recipe, null=null)


def _with_symmetry(estimate: Estimate, tests: Tests) -> tuple[np.ndarray, ...]:
    """The parameters, their covariance, and the matrix that makes them from the unrestricted ones.

    Symmetry is tested, and imposed if it is asked for.
    The minimum-distance criterion at its minimum equals the Wald statistic.
    """
    options, free = estimate.sample.options, estimate.free
    cov, pairs = estimate.cov(np.eye(free.size)), list(combinations(range(len(free)), 2))
    if not (options.prices and pairs) or options.restrictions == "none":
        return free, cov, np.eye(free.size)
    price = [estimate.design.names.index(name) for name in options.prices[:-1]]
    gaps = np.zeros((len(pairs), *free.shape))
    for gap, (i, j) in zip(gaps, pairs, strict=True):
        gap[i, price[j]], gap[j, price[i]] = 1, -1
    gaps = gaps.reshape(len(pairs), -1)
    values, spread = gaps @ free.ravel(), gaps @ cov @ gaps.T
    test = wald(values, spread, estimate.sample.spread.df)
    if test.df == len(pairs) < tests.clusters - 1:
        tests.add("symmetry", "", test)
    # The weights ignore strata and replicates, so that these move no estimate.
    plain = estimate.cov(np.eye(free.size), INDEPENDENT) if estimate.sample.base.drawn else cov
    spread = gaps @ plain @ gaps.T
    testable = wald(values, spread).df == len(pairs) < tests.clusters - 1
    if options.restrictions != "symmetry":
        return free, cov, np.eye(free.size)
    if not testable:
        raise HearthstatError(
            f"{tests.clusters} clusters or rows cannot weigh the {len(pairs)} restrictions of "
            "symmetry. Use finer clusters or fewer goods, or set `restrictions` to homogeneity."
        )
    gain = np.linalg.solve(spread, gaps @ plain).T
    kept = np.eye(free.size) - gain @ gaps
    return (kept @ free.ravel()).reshape(free.shape), kept @ cov @ kept.T, kept


def _every_good(estimate: Estimate, free: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The terms that are not fixed at zero, their values, and their derivative in `free`."""
    design, options = estimate.design, estimate.sample.options
    names = np.array(options.variables.terms, dtype=object).reshape(len(options.shares), -1)
    if estimate.sample.selection:
        names = np.column_stack([names, [f"selection.{good}" for good in options.shares]])
    present = design.loadings.any(axis=1)
    spread = np.kron(adding_up(len(options.shares)), design.loadings[present])
    values = all_coefficients(design, free)[:, present].ravel()
    return list(names[:, present].ravel()), values, spread


def _warnings(
    estimate: Estimate, strength: pd.DataFrame, tests: dict[str, ChiSquared]
) -> list[Notice]:
    sample, design, options = estimate.sample, estimate.design, estimate.sample.options
    warnings = [
        *sample.warnings,
        *design.warnings,
        *(sample.selection.warnings if sample.selection else []),
    ]
    if not estimate.converged:
        problem = (
            f"No convergence: the price index was still moving after {estimate.iterations} "
            "iterations, so do not use these estimates."
        )
        remedy = "Raise `max_iterations`, scale the prices to be near 1, or leave `alpha0` out."
        warnings.append(do_not_use("not_converged", problem, remedy))
    if options.robust:
        warnings += few_clusters_warning(len(sample.base.labels), sample.spread.df)
    slopes = design.slopes[: -options.degree]
    if shifters := [k for k in slopes if design.names[k] not in options.prices]:
        x = Columns(
            design.transformed(design.fixed[:, shifters]), [design.names[k] for k in shifters]
        )
        warnings += thin_terms_warning(x, sample.cluster[design.transformation.rows])
    lowest = strength.set_index("term")[["f", "conditional_f"]].min(axis=1)
    imposed = {"symmetry": ["homogeneity", "symmetry"], "homogeneity": ["homogeneity"]}
    relied_on = ["sargan", *imposed.get(options.restrictions, [])]
    if min(options.expenditure_lags, default=0) == (order := 1 + (options.estimator != "pooled")):
        relied_on.append(f"m{order}")
    return warnings + weak_instruments(dict(lowest)) + rejections(tests, *relied_on)
