"""The steps of SciPy's BFGS, without the bookkeeping that costs as much as a small model's score.

SciPy updates the inverse curvature by two matrix products, where two outer products are enough.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize._linesearch import line_search_wolfe1, line_search_wolfe2

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]  # a value and its gradient
DECREASE, FLATTENING = 1e-4, 0.9  # Wolfe's conditions
LONGEST = 1e100


def _remembering(loss: Loss) -> Loss:
    """A line search asks for the value and the gradient separately."""
    latest: dict[bytes, tuple[float, np.ndarray]] = {}

    def remembered(point: np.ndarray) -> tuple[float, np.ndarray]:
        if (key := point.tobytes()) not in latest:
            latest.clear()
            latest[key] = loss(point)
        return latest[key]

    return remembered


def _length(loss: Loss, point: np.ndarray, way: np.ndarray, *known: object) -> float | None:
    """`known` are the gradient, the value and the one before. None if no step along `way` gains."""
    line = lambda x: loss(x)[0], lambda x: loss(x)[1], point, way, *known
    limits = {"c1": DECREASE, "c2": FLATTENING, "amax": LONGEST}
    found = line_search_wolfe1(*line, **limits, amin=1 / LONGEST)[0]
    return line_search_wolfe2(*line, **limits)[0] if found is None else float(found)


def updated(inverse: np.ndarray, step: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """The symmetric `inverse` curvature, after a `step` that changed the gradient by `turn`."""
    curvature = step @ turn
    pull = inverse @ turn / curvature
    half = np.outer(step, (1 + turn @ pull) / (2 * curvature) * step - pull)
    return np.asarray(inverse + (half + half.T))


def descent(
    loss: Loss, point: np.ndarray, inverse: np.ndarray, tolerance: float
) -> Iterator[tuple[np.ndarray, float]]:
    """The start and each later point with its loss, until no gradient is above `tolerance`."""
    loss = _remembering(loss)
    value, gradient = loss(point)
    before = value + np.linalg.norm(gradient) / 2  # so that the first step is about one long
    yield point, value
    while np.abs(gradient).max(initial=0) > tolerance:
        way = -inverse @ gradient
        if not (length := _length(loss, point, way, gradient, value, before)):
            return
        point, before, earlier = point + (step := length * way), value, gradient
        value, gradient = loss(point)
        yield point, value
        if not step @ (turn := gradient - earlier):
            return
        inverse = updated(inverse, step, turn)
