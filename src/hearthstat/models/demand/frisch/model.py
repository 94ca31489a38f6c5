"""Frisch demands around a birth, by difference GMM for each good."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.errors import listing, located, require_known
from hearthstat.inference.fit import labelled
from hearthstat.inference.sandwich import sandwich
from hearthstat.models.demand.frisch.design import FrischDesign, Term
from hearthstat.models.demand.frisch.fit import FrischFit
from hearthstat.models.demand.frisch.spec import OWN_PRICE, FrischSpec
from hearthstat.models.panel_gmm.model import GMMFit, gmm_fit, names
from hearthstat.models.panel_gmm.panel import Panel
from hearthstat.models.panel_gmm.steps import solve

LISTS = ("goods", "controls", "endogenous", "instruments", "level_instruments", "participation")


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
        fit = gmm_fit(model, solution)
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


def _warnings(design: FrischDesign, goods: dict[str, Good]) -> list[str]:
    """Each warning once, with the goods that it applies to."""
    affected: dict[str, list[str]] = {}
    for name, good in goods.items():
        for warning in good.fit.warnings:
            affected.setdefault(warning, []).append(name)
    found = [w if len(own) == len(goods) else f"{listing(own)}: {w}" for w, own in affected.items()]
    if undated := design.births.undated:
        found.append(
            f"Households with a new child whose birth cannot be dated, for want of adjacent "
            f"interviews: {undated:,}. They stay in the sample, with no dummies for that birth."
        )
    return found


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
    require_known(specification, [field.name for field in fields(FrischSpec)], "keyword")
    given: dict[str, Any] = {"goods": goods, "births": {}}
    given |= {key: value for key, value in specification.items() if value is not None}
    given |= {key: names(given[key]) for key in LISTS if key in given}
    spec = FrischSpec(**given)
    design, fitted = FrischDesign(Panel(data, id, time), spec, weight), {}
    for good in spec.goods:
        with located(good):
            fitted[good] = _fit_good(design, good)
    terms = pd.concat([good.terms for good in fitted.values()])
    values = np.concatenate([good.fit.params for good in fitted.values()])
    influence = np.hstack([good.influence for good in fitted.values()])
    params, cov = labelled(list(terms.index), values, sandwich(influence))
    elasticities = [(name, *_elasticity(design, name, good)) for name, good in fitted.items()]
    return FrischFit(
        model="Frisch demands around a birth",
        params=params,
        cov=cov,
        nobs=len(design.sample.rows),
        converged=all(good.fit.converged for good in fitted.values()),
        warnings=_warnings(design, fitted),
        equations={name: good.fit for name, good in fitted.items()},
        terms=terms,
        births=design.birth_table(),
        attrition=design.panel.sample.table(),
        _elasticities=pd.DataFrame(elasticities, columns=["good", "mean", "estimate", "std_error"]),
        _design=design,
    )
