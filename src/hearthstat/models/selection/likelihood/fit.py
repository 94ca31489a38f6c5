"""A fitted index model, on arrays, with what a later step needs from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hearthstat.errors import require_known
from hearthstat.models.selection.likelihood.models import Model, Predictor
from hearthstat.models.selection.likelihood.newton import block_slices, chain, linear_indexes
from hearthstat.models.selection.likelihood.rowwise import slopes
from hearthstat.notices import Notice

ROUNDING = 1e-13  # of a derivative that is zero in theory, relative to the value


class Prediction(NamedTuple):
    value: np.ndarray  # (rows,)
    jacobian: np.ndarray  # (rows, parameters)


def predicted(
    predictor: Predictor, kind: str, designs: Sequence[np.ndarray], params: np.ndarray
) -> Prediction:
    """NaN where an index that this kind of prediction depends on is missing."""
    require_known([kind], predictor.kinds, "kind of prediction")
    indexes, which = linear_indexes(designs, params), predictor.kinds.index(kind)
    values, derivatives = slopes(predictor.function, np.nan_to_num(indexes), predictor.settings)
    value, derivatives = values[:, which], derivatives[:, which]
    needed = (np.abs(derivatives) > ROUNDING * np.abs(value)[:, None]).any(axis=0)
    designs = [
        own if used else np.zeros_like(own) for own, used in zip(designs, needed, strict=True)
    ]
    lacking = np.isnan(indexes[:, needed]).any(axis=1)
    return Prediction(np.where(lacking, np.nan, value), chain(designs, derivatives))


@dataclass(frozen=True, eq=False)
class IndexFit:
    """The parameters are each design's coefficients in turn, then σ and ρ if the model has them.

    A collinear column keeps its place, with a zero coefficient and zero influence. Directions in
    which the likelihood is flat are held fixed in `influence`, and the terms that move along them
    are `unknown`. A later step must pass on `warnings` and `converged`.
    """

    model: Model
    terms: list[str]
    params: np.ndarray
    designs: list[np.ndarray]
    weights: np.ndarray
    # These three are in the density's own indexes, with weights that average one.
    scores: np.ndarray  # (rows, indexes)
    curvatures: np.ndarray  # (rows, indexes, indexes)
    inverse: np.ndarray  # of the information
    stretch: np.ndarray  # the derivative of each of `params` in its counterpart there
    dropped: np.ndarray
    null: np.ndarray  # (parameters, changes in them that leave the likelihood as it is)
    unknown: np.ndarray
    loglike: float
    converged: bool
    warnings: list[Notice]

    @property
    def influence(self) -> np.ndarray:
        """(rows, parameters), weights included: the estimation error is the sum of the rows."""
        return np.asarray(chain(self.designs, self.scores) @ (self.inverse * self.stretch))

    @property
    def cov(self) -> np.ndarray:
        """The inverse of the observed information, which takes weights as frequencies."""
        return np.asarray(self.inverse * np.outer(self.stretch, self.stretch) / self.weights.mean())

    @property
    def indexes(self) -> np.ndarray:
        return linear_indexes(self.designs, self.params)

    def coefficients(self, index: int) -> np.ndarray:
        return self.params[block_slices(self.designs)[index]]

    def predict(self, kind: str, *designs: np.ndarray) -> Prediction:
        """A prediction for the fitted rows, or for new `designs` given as they were to the fit.

        A probit gives "probability", "latent", "density" and "mills". A model of amounts gives
        "mean" (zeros included), "probability" (of a purchase), "conditional" and "latent".
        """
        return predicted(self.model.predictor, kind, self.completed(designs), self.params)

    def completed(self, designs: Sequence[np.ndarray]) -> list[np.ndarray]:
        """`designs`, followed by the constant columns of σ and ρ."""
        if not designs:
            return self.designs
        rest = self.designs[len(designs) :]
        return [*designs, *(np.ones((len(designs[0]), part.shape[1])) for part in rest)]
