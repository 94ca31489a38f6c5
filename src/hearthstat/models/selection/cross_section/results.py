"""From the array-level estimators to the results of the formula functions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Design, Terms, equation, regressors, spanning_columns
from hearthstat.inference.hypothesis import ChiSquared
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.selection.effects import Equations
from hearthstat.models.selection.likelihood.fit import Columns, IndexFit
from hearthstat.models.selection.likelihood.score_tests import normality
from hearthstat.models.selection.result import SelectionFit, assemble
from hearthstat.models.selection.sample import Sample, lacking, select
from hearthstat.models.selection.second_step import SecondStep, inherited_warnings


def columns(design: Design, prefix: str = "") -> Columns:
    return Columns(design.matrix, [prefix + name for name in design.names])


class Spending(NamedTuple):
    """An amount with zeros, the regressors of the amount, and those of the purchase."""

    sample: Sample
    y: np.ndarray
    x: Design
    z: Design


def spending(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    weight: str | None,
    cluster: str | None,
    covariance: str | None,
    *more: Terms,
) -> Spending:
    (left, right), gate = equation(formula), regressors(purchase)
    sample = select(data, lacking(data, left, right, gate, *more), weight, cluster, covariance)
    frame = sample.frame
    return Spending(sample, left.response(frame), right.design(frame), gate.design(frame))


def exclusion_warning(
    exogenous: np.ndarray, z: np.ndarray, outside: Sequence[np.ndarray] = (), endogenous: int = 0
) -> list[str]:
    """Selection needs a variable of its own, beyond the `outside` ones that instruments take."""

    def rank(*parts: np.ndarray) -> int:
        return len(spanning_columns(np.column_stack([np.ones(len(z)), exogenous, *parts])))

    if rank(z) > rank() and rank(z, *outside) > rank() + endogenous:
        return []
    return [
        "No exclusion restriction: no variable moves selection alone, so only the normal "
        "distribution's shape separates it from the amount. Add such a variable if you have one."
    ]


def likelihood_result(
    fit: IndexFit,
    sample: Sample,
    designs: list[Design],
    outcome: np.ndarray,
    tests: dict[str, ChiSquared],
    warnings: Sequence[str] = (),
    name: str | None = None,
) -> SelectionFit:
    kept, constants = ~fit.dropped, [part.shape[1] for part in fit.designs[len(designs) :]]
    return assemble(
        name or fit.model.name,
        sample,
        Equations(fit.model.predictor, designs, constants, fit.terms),
        outcome,
        terms=np.array(fit.terms)[kept].tolist(),
        params=fit.params[kept],
        influence=cluster_sums(fit.influence[:, kept], sample.units),
        cov=fit.cov[np.ix_(kept, kept)] if sample.classical else None,
        unknown=fit.unknown[kept],
        loglike=fit.loglike,
        converged=fit.converged,
        warnings=[*fit.warnings, *warnings],
        tests={name: test for name, test in tests.items() if test.df and fit.converged},
    )


def two_step_result(
    name: str,
    sample: Sample,
    equations: Equations,
    outcome: np.ndarray,
    first: IndexFit,
    second: SecondStep,
    warnings: list[str],
    **more: Any,
) -> SelectionFit:
    """The regression's terms, and then the probit's."""
    kept, tests = ~first.dropped, dict(second.tests)
    if first.converged and (test := normality(first, None if sample.simple else sample.units)).df:
        tests["normality"] = test
    return assemble(
        name,
        sample,
        equations,
        outcome,
        terms=[*second.terms, *np.array(first.terms)[kept].tolist()],
        params=np.r_[second.params, first.params[kept]],
        influence=np.hstack(
            [second.influence, cluster_sums(first.influence[:, kept], sample.units)]
        ),
        unknown=np.r_[np.zeros(len(second.terms), dtype=bool), first.unknown[kept]],
        converged=first.converged,
        warnings=[*inherited_warnings({"probit": first}), *second.warnings, *warnings],
        tests=tests,
        **more,
    )
