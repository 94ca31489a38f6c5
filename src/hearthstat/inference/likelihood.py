"""The compiled score and Hessian of a log likelihood that is written once."""

from functools import cached_property
from typing import Any

import jax
import numpy as np

from hearthstat.inference.compiling import Function, specialised


def _with_score(function: Function) -> Function:
    def stacked(point: jax.Array, data: Any) -> jax.Array:
        value, score = jax.value_and_grad(function)(point, data)
        return jax.numpy.append(score, value)

    return stacked


def _curvature(function: Function) -> Function:
    def along(point: jax.Array, direction: jax.Array, data: Any) -> jax.Array:
        return jax.jvp(lambda x: jax.grad(function)(x, data), (point,), (direction,))[1]

    return along


class Likelihood:
    """A log likelihood `function(point, data)` of `size` parameters, with autodiff derivatives.

    The data are an argument of the compiled code, so samples of one shape share it.
    `sample_size` tells the optimiser roughly how sharp the peak is.
    """

    def __init__(self, function: Function, data: Any, size: int, sample_size: int) -> None:
        self._function, self._data, self._point = function, data, np.zeros(size)
        self._leaves = jax.device_put(jax.tree.leaves(data))
        self._score = specialised(function, _with_score, (self._point, data))
        self.sample_size = sample_size

    @cached_property
    def _along(self) -> Function:
        return specialised(self._function, _curvature, (self._point, self._point, self._data))

    def value_and_score(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        stacked = np.asarray(self._score(point, *self._leaves))
        return float(stacked[-1]), stacked[:-1]

    def hessian(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Second derivatives among the `free` coordinates.

        One column at a time: that compiles faster than `jax.hessian` and needs far less memory.
        """
        directions = np.eye(len(point))[free]
        columns = np.array([self._along(point, row, *self._leaves) for row in directions])[:, free]
        return (columns + columns.T) / 2
