"""The result of a probit followed by a regression on one cross-section."""

from typing import Any

import numpy as np

from hearthstat.inference.sandwich import cluster_sums
from hearthstat.selection.effects import Equations
from hearthstat.selection.first_steps import inherited_warnings
from hearthstat.selection.index_fit import IndexFit
from hearthstat.selection.result import SelectionFit, assemble
from hearthstat.selection.sample import Sample
from hearthstat.selection.score_tests import normality
from hearthstat.selection.second_step import SecondStep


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
