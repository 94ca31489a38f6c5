"""Arellano and Bond's GMM estimator for a linear panel model with fixed effects."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from hearthstat.data.regressors import lag_of, source_column
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError
from hearthstat.inference.fit import Fit, estimated
from hearthstat.inference.hypothesis import ChiSquared, rejections, weak_instruments
from hearthstat.models.panel_gmm.equations import (
    Differences,
    Equations,
    equations,
    lagged_levels,
    merged,
)
from hearthstat.models.panel_gmm.options import LagRanges
from hearthstat.models.panel_gmm.steps import (
    NO_TEST,
    NormalTest,
    Solution,
    classical_cov,
    first_stage,
    hansen,
    sargan,
    serial_correlation,
    solve,
)
from hearthstat.options import checked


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


def gmm_fit(
    model: Equations,
    solution: Solution,
    robust: bool = True,
    *,
    lag_two: bool = False,
    errors: bool = True,
) -> GMMFit:
    """`lag_two`: an instrument is as recent as that. `errors`: the residuals stand for errors."""
    strength, sample = first_stage(model), model.sample
    classical = None if robust else classical_cov(model, solution)
    warnings = [*model.warnings(), *solution.warnings, *weak_instruments(strength)]
    fields = estimated(
        sample.panel,
        model.terms,
        solution.coefficients,
        solution.influence,
        warnings,
        clusters=sample.labels,
        cov=classical,
        lags=True,
    )
    tests: dict[str, Any] = {"sargan": sargan(model, solution) if errors else NO_TEST}
    tests["hansen"] = hansen(model, solution)
    for order in (1, 2):
        m = serial_correlation(model, solution, fields["cov"].to_numpy(), order, robust)
        tests[f"m{order}"] = m if errors else NormalTest(np.nan, np.nan)
    made = {
        name: ChiSquared(t[0], getattr(t, "df", 1), t[-1])
        for name, t in tests.items()
        if np.isfinite(t[0])
    }
    fields["warnings"] += rejections(made, "hansen", *["m2"] * lag_two)
    if solution.final is solution.first:
        kind = f"One-step difference GMM, {'robust' if robust else 'homoskedastic'} errors"
    else:
        kind = f"Two-step difference GMM, {'Windmeijer' if robust else 'uncorrected'} errors"
    return GMMFit(
        model=kind,
        nobs=len(sample.rows),
        converged=True,
        n_units=len(np.unique(sample.panel.waves.household[sample.rows])),
        n_instruments=model.z.count,
        first_stage_f=pd.Series(strength, name="first_stage_f", dtype=float),
        _tests=made,
        **fields,
        **tests,
    )


def uses_lag_two(
    ranges: LagRanges, instruments: Iterable[str], endogenous: Collection[str]
) -> bool:
    """Whether the instruments need errors in levels that are serially uncorrelated."""
    lags = [lag_of(name) for name in instruments if source_column(name) in endogenous]
    return 2 in lags or any(first == 2 for first, _ in ranges.values())


@checked
def difference_gmm(
    data: pd.DataFrame,
    y: str,
    x: Sequence[str],
    gmm_instruments: LagRanges | None = None,
    instruments: Sequence[str] = (),
    *,
    id: str,
    time: str,
    steps: Literal[1, 2] = 2,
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
    regressors under `instruments` too. Each is a column, a lag such as `L1.y`, or a term such as
    `log(x)`. A `constant` belongs to the differenced equation, and `time_effects` include it.

    Errors are clustered by unit or by `cluster`, with Windmeijer's correction after two steps.
    """
    if not robust and (weight or cluster):
        raise HearthstatError("`weight` and `cluster` need robust errors. Leave `robust` on.")
    panel = Sample(data, weight=weight, cluster=cluster, id=id, time=time)
    outcome, ranges = panel.numbers(y), gmm_instruments or {}
    sample = Differences(panel, [y, *x, *instruments], level_instruments)
    changes = {name: sample.change(values) for name, values in panel.slopes(x).items()}
    trend = {"constant": np.ones(len(sample.rows))} if constant else {}
    trend = sample.time_effects() if time_effects else trend
    own = [*trend.values(), *map(sample.change, panel.slopes(instruments).values())]
    own += [values[sample.rows] for values in panel.slopes(level_instruments).values()]
    model = equations(sample, merged(trend, changes), own, lagged_levels(sample, ranges, collapse))
    lag_two = uses_lag_two(ranges, [*instruments, *level_instruments], [y])
    return gmm_fit(model, solve(model, sample.change(outcome), steps), robust, lag_two=lag_two)
