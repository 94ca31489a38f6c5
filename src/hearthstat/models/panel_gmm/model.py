"""Arellano and Bond's GMM estimator for a linear panel model with fixed effects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.inference.fit import Fit, labelled
from hearthstat.inference.hypothesis import ChiSquared
from hearthstat.inference.sandwich import sandwich
from hearthstat.models.panel_gmm import steps as diagnostics
from hearthstat.models.panel_gmm.equations import (
    Equations,
    equations,
    lagged_levels,
    merged,
    sample_of,
)
from hearthstat.models.panel_gmm.options import LagRanges, check_steps
from hearthstat.models.panel_gmm.panel import Panel
from hearthstat.models.panel_gmm.steps import NormalTest, Solution, classical_cov, solve


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GMMFit(Fit):
    """`nobs` counts differenced equations. A test that does not apply is NaN."""

    n_units: int
    n_instruments: int
    sargan: ChiSquared
    hansen: ChiSquared
    m1: NormalTest
    m2: NormalTest
    first_stage_f: pd.Series
    attrition: pd.DataFrame

    def summary(self) -> str:
        lines = [
            super().summary(),
            "",
            f"Units: {self.n_units}   Instruments: {self.n_instruments}",
        ]
        for name, test in [("Sargan", self.sargan), ("Hansen", self.hansen)]:
            if test.df:
                lines.append(f"{name}: chi2({test.df}) = {test[0]:.3f}, p = {test.p_value:.3f}")
        for name, m in [("m1", self.m1), ("m2", self.m2)]:
            if np.isfinite(m.statistic):
                lines.append(f"{name}: z = {m.statistic:.3f}, p = {m.p_value:.3f}")
        return "\n".join(lines)


def names(given: Sequence[str]) -> list[str]:
    """A list of distinct names, from one name or several."""
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def gmm_fit(model: Equations, solution: Solution, robust: bool = True) -> GMMFit:
    cov = sandwich(solution.influence) if robust else classical_cov(model, solution)
    params, labelled_cov = labelled(model.terms, solution.coefficients, cov)
    strength, sample = diagnostics.first_stage(model), model.sample
    if solution.final is solution.first:
        kind = f"One-step difference GMM, {'robust' if robust else 'homoskedastic'} errors"
    else:
        kind = f"Two-step difference GMM, {'Windmeijer' if robust else 'uncorrected'} errors"
    return GMMFit(
        model=kind,
        params=params,
        cov=labelled_cov,
        nobs=len(sample.rows),
        converged=True,
        warnings=[*model.warnings(), *solution.warnings, *diagnostics.weak_instruments(strength)],
        n_units=len(np.unique(sample.panel.unit[sample.rows])),
        n_instruments=model.z.count,
        sargan=diagnostics.sargan(model, solution),
        hansen=diagnostics.hansen(model, solution),
        m1=diagnostics.serial_correlation(model, solution, cov, 1, robust),
        m2=diagnostics.serial_correlation(model, solution, cov, 2, robust),
        first_stage_f=pd.Series(strength, name="first_stage_f", dtype=float),
        attrition=sample.panel.sample.table(),
    )


def difference_gmm(
    data: pd.DataFrame,
    y: str,
    x: Sequence[str],
    gmm_instruments: LagRanges | None = None,
    instruments: Sequence[str] = (),
    *,
    id: str,
    time: str,
    steps: int = 2,
    level_instruments: Sequence[str] = (),
    collapse: bool = False,
    constant: bool = False,
    time_effects: bool = False,
    robust: bool = True,
    weight: str | None = None,
    cluster: str | None = None,
) -> GMMFit:
    """Fit y_it = x_it'β + η_i + ε_it from the moments E[z_it (Δy_it − Δx_it'β)] = 0.

    `gmm_instruments` gives the first and last lag at which a column's level is uncorrelated with
    Δε. `instruments` enter in differences and `level_instruments` as they are; list exogenous
    regressors under `instruments` too. Any name may be a lag, as in `L1.y`. A `constant` belongs
    to the differenced equation, and `time_effects` include it.

    Errors are clustered by unit or by `cluster`, with Windmeijer's correction after two steps.
    """
    check_steps(steps)
    if not robust and (weight or cluster):
        raise HearthstatError("`weight` and `cluster` need robust errors. Leave `robust` on.")
    panel, x, instruments = Panel(data, id, time), names(x), names(instruments)
    levels = {name: panel.column(name) for name in names([y, *x, *instruments])}
    as_given = {name: panel.column(name) for name in names(level_instruments)}
    weights = panel.weights(weight)
    sample = sample_of(panel, panel.equation_rows(levels, as_given), weights, cluster)
    changes = {name: sample.change(levels.pop(name)) for name in list(levels)}
    trend = {"constant": np.ones(len(sample.rows))} if constant else {}
    trend = sample.time_effects() if time_effects else trend
    own = [*trend.values(), *(changes[name] for name in instruments)]
    own += [values[sample.rows] for values in as_given.values()]
    blocks = lagged_levels(panel, sample.rows, gmm_instruments or {}, collapse)
    model = equations(sample, merged(trend, {name: changes[name] for name in x}), own, blocks)
    return gmm_fit(model, solve(model, changes[y], steps), robust)
