"""Between a flat parameter vector and the arrays that it holds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np


def split(point: Any, shapes: Sequence[tuple[int, ...]]) -> list[Any]:
    """Cut a NumPy or JAX vector into arrays. NumPy parts are views, so they can be set."""
    parts, start = [], 0
    for shape in shapes:
        parts.append(point[start : start + math.prod(shape)].reshape(shape))
        start += math.prod(shape)
    return parts


def flatten(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.ravel(part) for part in parts])
