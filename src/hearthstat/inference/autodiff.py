"""JAX set-up, and the compiled derivatives of a log likelihood that is written once."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np

Array = jax.Array | np.ndarray


def _configure() -> None:
    jax.config.update("jax_enable_x64", True)
    if jax.config.values["jax_compilation_cache_dir"] is not None:
        return
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hearthstat"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return  # With no writable home, every process compiles afresh.
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)


_configure()

# XLA's older code generator compiles these small programs a third faster and runs them as fast.
# The option is not a stable interface, so it is set only where it was measured.
_OPTIONS = {"xla_cpu_use_fusion_emitters": False} if jax.__version__.startswith("0.10.") else {}


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """`jax.jit` for a module-level function, to be called from NumPy code."""
    return jax.jit(function, compiler_options=_OPTIONS)


@cache
def _derivatives(function: Callable[..., jax.Array]) -> tuple[Callable[..., Any], ...]:
    value_and_score = jax.value_and_grad(function)

    def curvature(point: jax.Array, direction: jax.Array, data: Any) -> jax.Array:
        return jax.jvp(lambda x: value_and_score(x, data)[1], (point,), (direction,))[1]

    return compiled(value_and_score), compiled(curvature)


class Likelihood:
    """A log likelihood `function(point, data)` with its autodiff score and Hessian.

    The data are an argument of the compiled code, so samples of one shape share it.
    `sample_size` tells the optimiser roughly how sharp the peak is.
    """

    def __init__(self, function: Callable[..., jax.Array], data: Any, sample_size: int) -> None:
        self._value_and_score, self._curvature = _derivatives(function)
        self._data = jax.device_put(data)
        self.sample_size = sample_size

    def value_and_score(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, score = self._value_and_score(point, self._data)
        return float(value), np.asarray(score)

    def hessian(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Second derivatives among the `free` coordinates.

        One column at a time: that compiles faster than `jax.hessian` and needs far less memory.
        """
        directions = np.eye(len(point))[free]
        columns = np.array([self._curvature(point, row, self._data) for row in directions])[:, free]
        return (columns + columns.T) / 2
