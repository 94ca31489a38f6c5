"""The panel estimators that need no pairs: household means, and Wooldridge's correction by wave."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, listing
from hearthstat.inference.hypothesis import ChiSquared
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.selection.likelihood.arrays import fit_probit
from hearthstat.models.selection.likelihood.fit import IndexFit
from hearthstat.models.selection.panel.data import MISSED, Panel
from hearthstat.models.selection.second_step import (
    Block,
    Probit,
    SecondStep,
    efficiency_gain,
    plain_block,
    second_step,
)
from hearthstat.notices import Notice, caution, note


@dataclass(frozen=True)
class PanelEstimate:
    second: SecondStep
    first: dict[str, IndexFit] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    tests: dict[str, ChiSquared] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.first.values())


def time_aggregated(panel: Panel) -> PanelEstimate:
    """Regress household means on household means, zeros included."""
    used, means = panel.weights > 0, panel.layout.means
    common = means(np.hstack([panel.x.matrix, panel.instruments]))
    block = plain_block(panel.units[used], panel.weights[used], means(panel.y)[used], common[used])
    return PanelEstimate(second_step([block], panel.x.names, panel.endogenous, panel.clusters))


def wave_probits(panel: Panel) -> tuple[dict[int, Probit], list[Notice]]:
    """A probit for each wave that has both buyers and zeros, and warnings for the other waves."""
    probits, full, empty = {}, [], []
    for wave, name in enumerate(panel.layout.waves):
        households = panel.seen_in(wave)
        d = panel.bought[panel.layout.row_at[households, wave]]
        if not d.any():
            empty.append(f"{name} ({len(d):,} rows)")
        elif d.all():
            full.append(name)
        else:
            fit = fit_probit(d, panel.purchase_design(households, wave), panel.weights[households])
            probits[wave] = Probit(fit, panel.units[households])
    if not panel.bought.any():
        raise HearthstatError("every outcome is zero. Check the outcome and the sample.")
    warnings = []
    if full:
        problem = f"No zeros in wave {listing(full)}, which has no probit and no selection term."
        warnings.append(note("no_zeros", problem))
    if empty:
        problem = f"No buyers in wave {listing(empty)}, which therefore adds nothing."
        warnings.append(caution("waves_lost", problem))
    return probits, warnings


def named_probits(panel: Panel, probits: dict[int, Probit]) -> dict[str, IndexFit]:
    return {f"wave {panel.layout.waves[wave]}": probit.fit for wave, probit in probits.items()}


def _wave_blocks(
    panel: Panel, common: np.ndarray, probits: dict[int, Probit]
) -> tuple[list[Block], list[Block]]:
    """Each wave's corrected buyers, and each wave as it stands, zeros included."""
    corrected, plain = [], []
    for wave, name in enumerate(panel.layout.waves):
        households = panel.seen_in(wave)
        rows = panel.layout.row_at[households, wave]
        y, x, buyers = panel.y[rows], common[rows], np.flatnonzero(panel.bought[rows])
        plain.append(plain_block(panel.units[households], panel.weights[households], y, x))
        if wave in probits:
            term = f"mills[{name}]"
            corrected.append(
                probits[wave].buyers(buyers, y[buyers], x[buyers], panel.infrequent, term)
            )
        elif len(buyers):
            corrected.append(plain[-1])
    return corrected, plain


def _count_centring(second: SecondStep, panel: Panel, centred: np.ndarray) -> None:
    """The intercept is the average household's, so the error in that average is part of its own."""
    slopes = pd.Series(second.params, second.terms).reindex(panel.effects.names, fill_value=0.0)
    rows = centred @ slopes.to_numpy() * panel.weights / panel.weights.sum()
    second.influence[:, second.terms.index("Intercept")] += cluster_sums(rows, panel.units)


def wooldridge(panel: Panel) -> PanelEstimate:
    """Pool the buyers of all waves, with the effect's terms and a Mills ratio for each wave."""
    (probits, warnings), effects = wave_probits(panel), panel.effects.matrix
    if has_intercept := "Intercept" in panel.x.names:
        effects = effects - panel.weights @ effects / panel.weights.sum()
    common = [panel.x.matrix, effects[panel.layout.household], panel.instruments, panel.lags]
    corrected, plain = _wave_blocks(panel, np.hstack(common), probits)
    names = [*panel.x.names, *panel.effects.names]
    second, details = second_step(corrected, names, panel.endogenous, panel.clusters, True), {}
    # A dropped term of the effect, such as the mean of age, is no part of a prediction.
    own = len(panel.x.names)
    second = second._replace(null=second.null[:own, ~second.null[own:].any(axis=0)])
    if has_intercept:
        _count_centring(second, panel, effects)
    if panel.infrequent:
        with_zeros = second_step(plain, names, panel.endogenous, panel.clusters)
        details["efficiency_gain"] = efficiency_gain(second, with_zeros, panel.x.names)
    tested = np.isin(second.terms, [name for name in panel.effects.names if name != MISSED])
    tests = {"correlated_effects": second.jointly_zero(np.flatnonzero(tested).tolist())}
    return PanelEstimate(second, named_probits(panel, probits), warnings, tests, details)
