"""From a panel model's formulas and options to its arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Columns, Terms
from hearthstat.data.sample import Sample
from hearthstat.errors import listing, require_known
from hearthstat.inference.sandwich import thin_terms_warning
from hearthstat.models.selection.cross_section.results import exclusion_warning
from hearthstat.models.selection.instruments import Instruments
from hearthstat.models.selection.likelihood.arrays import purchases
from hearthstat.models.selection.panel.data import (
    Layout,
    Panel,
    correlated_effects,
    joined,
    lagged,
    panel_layout,
)
from hearthstat.models.selection.sample import SelectionSample, binary
from hearthstat.notices import Notice, caution, note


class Specification(NamedTuple):
    left: Terms
    right: Terms
    chosen: Terms | None  # None where a purchase is a positive outcome
    gate: Terms
    instruments: Instruments
    lags: Sequence[int]
    effects: str
    correlated: Sequence[str] | None
    infrequent: bool

    def sample(self, data: pd.DataFrame, **design: Any) -> SelectionSample:
        sides = [self.chosen or self.left, self.right, self.gate, self.instruments.terms]
        sample = SelectionSample(data, *sides, covariance="robust", ranked=True, **design)
        if self.chosen is not None:
            sample.require_if_selected(self.chosen, self.left)
        return sample

    def outcome(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        y = self.left.response(frame)
        bought = purchases(y) if self.chosen is None else binary(self.chosen, frame) == 1
        return np.where(bought, y, 0.0), bought

    def with_effects(self, designs: Sequence[Columns]) -> list[str]:
        """The columns that the household effect may be correlated with."""
        known = [*self.right.columns, *self.gate.columns, *self.instruments.terms.columns]
        known = [name for name in known if name not in self.instruments.endogenous]
        variables = known if self.correlated is None else self.correlated
        require_known(variables, known, "exogenous variable")
        return [d.names[k] for d in designs for k in d.recipe.using(variables)]


class Prepared(NamedTuple):
    panel: Panel
    warnings: list[Notice]
    selection_warnings: list[Notice]  # for the estimators that have a first step


def _unlagged_warning(layout: Layout, lags: Sequence[int]) -> list[Notice]:
    """For the waves in which a gap leaves nobody with a lag. The panel's first have none anyway."""
    calendar = layout.calendar
    due = calendar.period - calendar.period.min() >= min(lags, default=0) * calendar.step
    reached = np.any([calendar.earlier(lag) >= 0 for lag in lags or [0]], axis=0)
    bare = [layout.waves[own] for own in np.setdiff1d(layout.period[due], layout.period[reached])]
    problem = f"A gap leaves no lag in wave {listing(bare)}, so `lags` give no instrument there."
    return [caution("waves_lost", problem)] if bare else []


def prepare(spec: Specification, sample: Sample) -> Prepared:
    (y, bought), layout = spec.outcome(sample.frame), panel_layout(sample)
    designs = [sample.design(own) for own in (spec.right, spec.gate, spec.instruments.terms)]
    x, z, outside = designs[0], designs[1], designs[2].picked(slice(1, None))
    endogenous, weights = spec.instruments.positions(x), layout.means(sample.weights)
    exogenous = x.picked(np.setdiff1d(range(len(x.names)), endogenous))
    sources, chosen = joined(exogenous, z, outside), spec.with_effects(designs)
    effects, own, collinear = correlated_effects(layout, sources, chosen, z, spec.effects)
    lags = lagged(layout, x.matrix[:, endogenous], spec.lags, weights[layout.household])
    units = layout.means(sample.units).round().astype(int)
    of_rows = y, bought, x, own, outside.matrix, lags, endogenous, spec.infrequent
    exclusion = exclusion_warning(
        exogenous.matrix, z.matrix, [outside.matrix, lags], len(endogenous)
    )
    warnings = thin_terms_warning(x, sample.units) + _unlagged_warning(layout, spec.lags)
    if layout.varies_over_time(sample.weights):
        problem = "Weights change within households, so each household takes the mean of its own."
        warnings.append(note("mean_weights", problem))
    return Prepared(
        Panel(layout, units, weights, effects, *of_rows), warnings, collinear + exclusion
    )
