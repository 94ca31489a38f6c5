"""Infrequent purchase and sample selection in a household panel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.design import Design, Terms, either, equation
from hearthstat.errors import HearthstatError, require_count, require_known
from hearthstat.selection.arrays import purchases
from hearthstat.selection.bootstrap import LEAST_DRAWS, bootstrap_cov
from hearthstat.selection.effects import Equations
from hearthstat.selection.first_steps import inherited_warnings
from hearthstat.selection.formula_fit import columns, exclusion_warning
from hearthstat.selection.instruments import Instruments, exogenous, instrumented
from hearthstat.selection.models import LINEAR
from hearthstat.selection.panel_data import Panel, correlated_effects, joined, lagged, panel_layout
from hearthstat.selection.panel_pairs import all_pairs
from hearthstat.selection.panel_waves import PanelEstimate, time_aggregated, wooldridge
from hearthstat.selection.result import SelectionFit, assemble
from hearthstat.selection.sample import Sample, as_list, binary, lacking, select, where_selected
from hearthstat.selection.zeros import zeros_by_wave

ESTIMATORS = {
    "time_aggregated": ("Time-aggregated", time_aggregated),
    "wooldridge": ("Wooldridge", wooldridge),
    "all_pairs": ("All pairs", all_pairs),
}


class Specification(NamedTuple):
    left: Terms
    right: Terms
    chosen: Terms | None  # None where a purchase is a positive outcome
    gate: Terms
    instruments: Instruments
    lags: Sequence[int]
    effects: str
    correlated: list[str] | None
    infrequent: bool

    def checks(self, data: pd.DataFrame) -> dict[str, np.ndarray]:
        always = [self.right, self.gate, self.instruments.terms]
        if self.chosen is None:
            return lacking(data, self.left, *always)
        return lacking(data, self.chosen, *always) | where_selected(data, self.chosen, self.left)

    def outcome(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        y = self.left.response(frame)
        bought = purchases(y) if self.chosen is None else binary(self.chosen, frame) == 1
        return np.where(bought, y, 0.0), bought

    def with_effects(self, designs: Sequence[Design]) -> list[str]:
        """The columns that the household effect may be correlated with."""
        known = [*self.right.columns, *self.gate.columns, *self.instruments.terms.columns]
        known = [name for name in known if name not in self.instruments.endogenous]
        variables = known if self.correlated is None else self.correlated
        require_known(variables, known, "exogenous variable")
        return [d.names[k] for d in designs for name in variables for k in d.columns_using(name)]


class Prepared(NamedTuple):
    panel: Panel
    x: Design
    warnings: list[str]
    selection_warnings: list[str]  # for the estimators that have a first step


def prepare(spec: Specification, sample: Sample, id: str, time: str) -> Prepared:
    frame, (y, bought) = sample.frame, spec.outcome(sample.frame)
    layout = panel_layout(frame[id], frame[time])
    if layout.varies_over_time(sample.units):
        raise HearthstatError(
            f"'{sample.labels.name}' changes within a household. Cluster by a column that does not."
        )
    x, z, outside = (
        spec.right.design(frame),
        spec.gate.design(frame),
        spec.instruments.columns(frame),
    )
    endogenous, weights = spec.instruments.positions(x), layout.means(sample.weights)
    chosen = spec.with_effects([x, z, spec.instruments.terms.design(frame)])
    sources = joined(exogenous(x, endogenous), columns(z), outside)
    effects, own, collinear = correlated_effects(layout, sources, chosen, columns(z), spec.effects)
    lags = lagged(layout, x.matrix[:, endogenous], spec.lags, weights[layout.household])
    units = layout.means(sample.units).round().astype(int)
    panel = Panel(
        layout,
        units,
        weights,
        effects,
        y,
        bought,
        columns(x),
        own,
        outside.matrix,
        lags,
        endogenous,
        spec.infrequent,
    )
    exclusion = exclusion_warning(
        exogenous(x, endogenous).matrix, z.matrix, [outside.matrix, lags], len(endogenous)
    )
    uneven = ["Weights change within households, so each household takes the mean of its own."]
    return Prepared(
        panel, x, uneven * bool(layout.varies_over_time(sample.weights)), collinear + exclusion
    )


def _check_options(spec: Specification, estimator: str, bootstrap: int, seed: int) -> None:
    require_known([estimator], ESTIMATORS, "estimator")
    require_known([spec.effects], ["chamberlain", "mundlak"], "kind of effects")
    require_count("bootstrap", bootstrap, LEAST_DRAWS if bootstrap else 0)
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
    tests = {"selection": second.jointly_zero(second.corrections), **found.tests, **second.tests}
    inherited = given.selection_warnings + inherited_warnings(found.first)
    return assemble(
        name,
        sample,
        Equations(LINEAR, [given.x], [], given.x.names),
        panel.y if panel.infrequent else np.where(panel.bought, panel.y, np.nan),
        terms=second.terms,
        params=second.params,
        influence=second.influence,
        unknown=~np.isfinite(second.influence).all(axis=0),
        cov=cov,
        nobs=second.rows,
        converged=found.converged,
        warnings=[*given.warnings, *inherited, *found.warnings, *second.warnings],
        tests={name: test for name, test in tests.items() if test.df},
        details={"zeros": zeros_by_wave(panel.layout, panel.bought), **found.details},
    )


def panel_selection(
    formula: str,
    purchase: str,
    data: pd.DataFrame,
    *,
    id: str,
    time: str,
    estimator: str = "all_pairs",
    effects: str = "chamberlain",
    correlated: str | Sequence[str] | None = None,
    endogenous: str | Sequence[str] = (),
    instruments: str | Sequence[str] = (),
    lags: Sequence[int] = (),
    infrequent: bool = True,
    weight: str | None = None,
    cluster: str | None = None,
    bootstrap: int = 0,
    seed: int = 0,
) -> SelectionFit:
    """Φ(z'δ_t) y = x'β + α + u for buyers, where the household effect α may be correlated with x.

    `purchase` is "z" where buyers are those with y > 0, or else "d ~ z". `estimator` is
    "all_pairs", "wooldridge" or "time_aggregated". `infrequent=False` drops the factor Φ, which
    leaves ordinary sample selection. Errors carry every first step and are clustered by household.
    """
    left, right = equation(formula)
    chosen, gate = either(purchase)
    lags = np.atleast_1d(lags).tolist()
    outside = instrumented(right, gate, endogenous, instruments, bool(lags))
    variables = None if correlated is None else as_list(correlated)
    spec = Specification(left, right, chosen, gate, outside, lags, effects, variables, infrequent)
    _check_options(spec, estimator, bootstrap, seed)
    checks = spec.checks(data) | {f"Missing {c}": Terms.of(c).present(data) for c in (id, time)}
    sample = select(data, checks, weight, cluster or id)
    given, (name, function) = prepare(spec, sample, id, time), ESTIMATORS[estimator]
    if function is time_aggregated:
        given = given._replace(selection_warnings=[])
    found, cov = function(given.panel), None
    if bootstrap:
        cov, warnings = bootstrap_cov(function, given.panel, found.second.terms, bootstrap, seed)
        found = replace(found, warnings=[*found.warnings, *warnings])
    return _result(name, sample, given, found, cov)
