"""Predictions from a fit's formulas, and their average response to each variable."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Design, Terms
from hearthstat.models.selection.likelihood.fit import Prediction, predicted
from hearthstat.models.selection.likelihood.models import Predictor

ROUNDING = 1e-12
STEP = 1e-5  # of a central difference, relative to the variable's spread


@dataclass(frozen=True, eq=False)
class Equations:
    """What turns rows of data into predictions."""

    predictor: Predictor
    designs: list[Design]
    constants: list[int]  # the number of parameters, 0 or 1, in each further index
    terms: list[str]  # one for each column, whether or not it was estimated

    def predict(self, frame: pd.DataFrame, kind: str | None, params: pd.Series) -> Prediction:
        matrices = [design.on(frame) for design in self.designs]
        matrices += [np.ones((len(frame), width)) for width in self.constants]
        values = params.reindex(self.terms, fill_value=0.0).to_numpy()
        value, jacobian = predicted(
            self.predictor, kind or self.predictor.kinds[0], matrices, values
        )
        positions = pd.Index(self.terms).get_indexer(params.index)
        return Prediction(value, np.where(positions >= 0, jacobian[:, positions], 0.0))

    @property
    def variables(self) -> list[str]:
        names = (name for design in self.designs for name in Terms(design.spec.formula).columns)
        return list(dict.fromkeys(names))


class Contrast(NamedTuple):
    """An effect is the prediction with the variable at `high`, less that at `low`, over `width`."""

    variable: str
    name: str
    change: str
    high: Any
    low: Any
    width: Any = 1.0


def _slope(equations: Equations, frame: pd.DataFrame, variable: str) -> Contrast:
    values = frame[variable].to_numpy(float, na_value=np.nan)
    spread = np.nanstd(values) or 1.0
    step = STEP * (np.minimum(values, spread) if np.nanmin(values) > 0 else spread)
    for design in equations.designs:
        near, far = (
            design.on(frame.assign(**{variable: values + h}))
            - design.on(frame.assign(**{variable: values - h}))
            for h in (step, 2 * step)
        )
        # A jump is the same over both intervals, whereas a slope doubles.
        if (np.nansum(np.abs(far - 2 * near), 0) > 1e-3 * np.nansum(np.abs(far), 0)).any():
            return Contrast(variable, variable, "one more", values + 1, values)
    return Contrast(variable, variable, "slope", values + step, values - step, 2 * step)


def contrasts(equations: Equations, frame: pd.DataFrame, variable: str) -> Iterator[Contrast]:
    """A category is set against the first, a dummy goes from 0 to 1, and a number has a slope."""
    values = frame[variable].dropna()
    if any(variable in design.categorical for design in equations.designs):
        base, *others = pd.Categorical(values).remove_unused_categories().categories
        for level in others:
            yield Contrast(variable, f"{variable}[T.{level}]", f"from {base}", level, base)
    elif values.isin([0, 1]).all():
        high, low = (True, False) if pd.api.types.is_bool_dtype(values) else (1, 0)
        yield Contrast(variable, variable, "from 0 to 1", high, low)
    else:
        yield _slope(equations, frame, variable)


def row_effects(
    equations: Equations,
    frame: pd.DataFrame,
    contrast: Contrast,
    kind: str | None,
    params: pd.Series,
) -> Prediction:
    high, low = (
        equations.predict(frame.assign(**{contrast.variable: value}), kind, params)
        for value in (contrast.high, contrast.low)
    )
    # A p-Tobit's mean does not depend on its purchase equation, but its rounding error does.
    real = np.nanmax(np.abs(high.value - low.value)) > ROUNDING * np.nanmax(np.abs(low.value))
    scale = real / contrast.width
    return Prediction(
        (high.value - low.value) * scale, ((high.jacobian - low.jacobian).T * scale).T
    )
