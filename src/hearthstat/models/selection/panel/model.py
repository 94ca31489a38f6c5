"""Infrequent purchase and sample selection in a household panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hearthstat.data.regressors import either, equation
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError, require_count, require_known
from hearthstat.inference.bootstrap import check_draws
from hearthstat.inference.fit import estimated
from hearthstat.inference.hypothesis import wald
from hearthstat.models.selection.effects import Equations
from hearthstat.models.selection.instruments import instrumented
from hearthstat.models.selection.likelihood.models import LINEAR
from hearthstat.models.selection.panel.data import zeros_by_wave
from hearthstat.models.selection.panel.pairs import all_pairs
from hearthstat.models.selection.panel.resampling import (
    bias_warning,
    bootstrap_cov,
    bootstrap_draws,
    debiased,
)
from hearthstat.models.selection.panel.specification import Prepared, Specification, prepare
from hearthstat.models.selection.panel.waves import PanelEstimate, time_aggregated, wooldridge
from hearthstat.models.selection.result import SelectionFit, assemble
from hearthstat.models.selection.second_step import inherited_warnings
from hearthstat.options import checked

ESTIMATORS = {
    "time_aggregated": ("Time-aggregated", time_aggregated),
    "wooldridge": ("Wooldridge", wooldridge),
    "all_pairs": ("All pairs", all_pairs),
}


def _check_options(spec: Specification, estimator: str, seed: int) -> None:
    require_known([estimator], ESTIMATORS, "estimator")
    require_known([spec.effects], ["chamberlain", "mundlak"], "kind of effects")
    require_count("seed", seed, 0)
    for lag in spec.lags:
        require_count("lags", lag, 1)
    if estimator == "time_aggregated" and not spec.infrequent:
        raise HearthstatError(
            "household means remove infrequency, not selection. Use 'wooldridge' or 'all_pairs'."
        )
    if estimator == "time_aggregated" and spec.lags and not spec.instruments.terms.columns:
        raise HearthstatError(
            "a household mean includes its own lags, so 'time_aggregated' needs `instruments`."
        )


def _result(
    name: str, sample: Sample, given: Prepared, found: PanelEstimate, cov: np.ndarray | None
) -> SelectionFit:
    second, panel = found.second, given.panel
    selection = wald(second.params[second.corrections], second.null_cov)
    tests = {"selection": selection, **found.tests, **second.tests}
    warnings = [*given.warnings, *given.selection_warnings, *inherited_warnings(found.first)]
    fields = estimated(
        sample,
        second.terms,
        second.params,
        second.influence,
        [*warnings, *found.warnings, *second.warnings],
        unknown=~np.isfinite(second.influence).all(axis=0),
        cov=cov,
        lags=bool(panel.lags.size),
    )
    return assemble(
        name,
        Equations(LINEAR, [panel.x.recipe], [], list(panel.x.names), second.null),
        panel.y if panel.infrequent else np.where(panel.bought, panel.y, np.nan),
        fields,
        nobs=second.rows,
        converged=found.converged,
        _tests={name: test for name, test in tests.items() if test.df},
        details={"zeros": zeros_by_wave(panel.layout, panel.bought), **found.details},
    )


@checked
def panel_selection(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    *,
    id: str,
    time: str,
    estimator: str = "all_pairs",
    effects: str = "chamberlain",
    correlated: Sequence[str] | None = None,
    endogenous: Sequence[str] = (),
    instruments: Sequence[str] = (),
    lags: Sequence[int] = (),
    infrequent: bool = True,
    weight: str | None = None,
    cluster: str | None = None,
    debias: bool = False,
    bootstrap: int | range | pd.DataFrame = 0,
    seed: int = 0,
) -> SelectionFit:
    """Φ(z'δ_t) y = x'β + α + u for buyers, where the household effect α may be correlated with x.

    `purchase` is "z" where buyers are those with y > 0, or else "d ~ z". `estimator` is
    "all_pairs", "wooldridge" or "time_aggregated". `infrequent=False` drops the factor Φ, which
    leaves ordinary sample selection. Errors carry every first step and are clustered by household.
    `debias` reduces the small-sample bias that noisy first steps cause.

    `bootstrap` is a number of household resamples. To spread them over processes, give each a range
    of draw numbers, and then pass their `details["bootstrap"]` tables stacked.
    """
    left, right = equation(formula)
    chosen, gate = either(purchase)
    outside = instrumented(right, gate, endogenous, instruments, bool(lags))
    spec = Specification(left, right, chosen, gate, outside, lags, effects, correlated, infrequent)
    _check_options(spec, estimator, seed)
    if not isinstance(bootstrap, range | pd.DataFrame):
        check_draws(bootstrap)
        bootstrap = range(bootstrap)
    sample = spec.sample(data, weight=weight, cluster=cluster, id=id, time=time)
    given, (name, function) = prepare(spec, sample), ESTIMATORS[estimator]
    if function is time_aggregated:
        given = given._replace(selection_warnings=[])
    found, cov = function(given.panel), None
    if debias and found.first:
        found = debiased(function, given.panel, found, seed)
    found = replace(found, warnings=found.warnings + bias_warning(found, debias))
    if len(bootstrap):
        if isinstance(bootstrap, range):
            bootstrap = bootstrap_draws(function, given.panel, bootstrap, seed)
        cov, warnings = bootstrap_cov(bootstrap, found.second.terms)
        details = found.details | {"bootstrap": bootstrap}
        found = replace(found, warnings=[*found.warnings, *warnings], details=details)
    return _result(name, sample, given, found, cov)
