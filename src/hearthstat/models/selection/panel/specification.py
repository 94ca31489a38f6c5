"""From a panel model's formulas and options to its arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Design, Terms
from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.selection.cross_section.results import columns, exclusion_warning
from hearthstat.models.selection.instruments import Instruments, exogenous
from hearthstat.models.selection.likelihood.arrays import purchases
from hearthstat.models.selection.panel.data import (
    Panel,
    correlated_effects,
    joined,
    lagged,
    panel_layout,
)
from hearthstat.models.selection.sample import Sample, binary, lacking, where_selected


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
