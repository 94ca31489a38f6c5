"""Frisch demands around a birth, by difference GMM for each good."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.sample import Sample
from hearthstat.errors import located
from hearthstat.inference.fit import estimated
from hearthstat.models.demand.frisch.design import FrischDesign, Term
from hearthstat.models.demand.frisch.fit import FrischFit
from hearthstat.models.demand.frisch.spec import OWN_PRICE, FrischSpec
from hearthstat.models.panel_gmm.model import GMMFit, gmm_fit, uses_lag_two
from hearthstat.models.panel_gmm.steps import solve
from hearthstat.notices import caution, each_once
from hearthstat.options import checked


class Good(NamedTuple):
    fit: GMMFit
    influence: np.ndarray  # (clusters, terms)
    terms: pd.DataFrame


def _term_table(good: str, terms: list[Term], kept: list[str]) -> pd.DataFrame:
    rows = [(f"{good}.{t.name}", good, t.name, t.kind, t.variable, t.offset) for t in terms]
    table = pd.DataFrame(rows, columns=["term", "good", "regressor", "kind", "variable", "offset"])
    return table[table["regressor"].isin(kept)].astype({"offset": "Int64"}).set_index("term")


def _fit_good(design: FrischDesign, good: str) -> Good:
    terms = design.terms(good)
    model = design.equations(terms)
    if good in design.spec.censored:
        from hearthstat.models.demand.frisch.censored import bover_arellano  # Only this needs JAX.

        fit, solution = bover_arellano(design, good, terms, model)
    else:
        solution = solve(model, design.sample.change(design.columns[good]), design.spec.steps)
        spec = design.spec
        lag_two = uses_lag_two(
            spec.gmm_instruments, [*spec.instruments, *spec.level_instruments], spec.endogenous
        )
        fit = gmm_fit(model, solution, lag_two=lag_two)
    return Good(fit, solution.influence, _term_table(good, terms, model.terms))


def _elasticity(design: FrischDesign, good: str, fitted: Good) -> tuple[float, float, float]:
    """The mean quantity, β over that mean, and an error that allows for estimating both."""
    quantity, sample, params = design.columns[good], design.sample, fitted.fit.params
    mean = design.mean(quantity)
    if OWN_PRICE not in params or not (mean > 0 or design.spec.logs):
        return mean, np.nan, np.nan
    slope, influence = params[OWN_PRICE], fitted.influence[:, params.index.get_loc(OWN_PRICE)]
    if design.spec.logs:
        return mean, slope, float(np.linalg.norm(influence))
    rows, equation = sample.observations
    shares = sample.weights[equation] / sample.weights[equation].sum()
    of_mean = np.bincount(sample.cluster[equation], shares * (quantity[rows] - mean))
    return mean, slope / mean, float(np.linalg.norm(influence - slope / mean * of_mean) / mean)


@checked
def frisch(
    data: pd.DataFrame,
    goods: Sequence[str],
    *,
    id: str,
    time: str,
    weight: str | None = None,
    **specification: Any,
) -> FrischFit:
    """Fit Δq_i = Σ_k γ_ik Δd_k + β_i Δln p_i + Σ_j θ_ij Δ√(p_j/p_i) − μ_i ln(1+r) + α_i'Δz + c_i.

    The step dummy d_k switches on k periods after a birth, for k from −`leads` to `lags`, and is
    taken as strictly exogenous. `births` says where births are found, as in {"count": "kids"}.
    The other keywords are the fields of `FrischSpec`.
    """
    spec = FrischSpec.of({"goods": list(dict.fromkeys(goods)), "births": {}} | specification)
    panel = Sample(data, weight=weight, cluster=spec.cluster, id=id, time=time)
    design, fitted = FrischDesign(panel, spec), {}
    for good in spec.goods:
        with located(good):
            fitted[good] = _fit_good(design, good)
    terms = pd.concat([good.terms for good in fitted.values()])
    values = np.concatenate([good.fit.params for good in fitted.values()])
    influence = np.hstack([good.influence for good in fitted.values()])
    warnings = each_once({name: good.fit.warnings for name, good in fitted.items()})
    if undated := design.births.undated:
        problem = (
            "Households with a new child whose birth cannot be dated, for want of adjacent "
            f"interviews: {undated:,}. They stay in the sample, with no dummies for that birth."
        )
        warnings.append(caution("undated_births", problem))
    elasticities = [(name, *_elasticity(design, name, good)) for name, good in fitted.items()]
    return FrischFit(
        model="Frisch demands around a birth",
        **estimated(
            panel,
            list(terms.index),
            values,
            influence,
            warnings,
            clusters=design.sample.labels,
            lags=True,
        ),
        nobs=len(design.sample.rows),
        converged=all(good.fit.converged for good in fitted.values()),
        equations={name: good.fit for name, good in fitted.items()},
        terms=terms,
        births=design.birth_table(),
        _tests={
            f"{test}.{name}": own
            for name, good in fitted.items()
            for test, own in good.fit.tests.items()
        },
        _elasticities=pd.DataFrame(elasticities, columns=["good", "mean", "estimate", "std_error"]),
        _design=design,
    )
