"""The one maximiser: BFGS from several starts, finished on the exact Hessian.

Parameters should be of order one, which models arrange by standardising their data.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np
from tqdm import tqdm

from hearthstat.errors import HearthstatError
from hearthstat.inference.bfgs import descent
from hearthstat.inference.compiling import Function, specialised
from hearthstat.inference.cores import in_order
from hearthstat.notices import Notice, caution, not_converged


def _with_score(function: Function) -> Function:
    def stacked(point: jax.Array, data: Any) -> jax.Array:
        value, score = jax.value_and_grad(function)(point, data)
        return jax.numpy.append(score, value)

    return stacked


def _curvature(function: Function) -> Function:
    def along(point: jax.Array, direction: jax.Array, data: Any) -> jax.Array:
        return jax.jvp(lambda x: jax.grad(function)(x, data), (point,), (direction,))[1]

    return along


class Objective(Protocol):
    """What the maximiser needs. `sample_size` says roughly how sharp the peak is."""

    sample_size: int

    def value_and_score(self, point: np.ndarray) -> tuple[float, np.ndarray]: ...

    def hessian(self, point: np.ndarray, free: np.ndarray) -> np.ndarray: ...


class Likelihood:
    """A log likelihood `function(point, data)` of `size` parameters, with autodiff derivatives.

    The data are an argument of the compiled code, so samples of one shape share it.
    """

    def __init__(self, function: Function, data: Any, size: int, sample_size: int) -> None:
        self._function, self._data, self._point = function, data, np.zeros(size)
        self._leaves = jax.device_put(jax.tree.leaves(data))
        self._score = specialised(function, _with_score, (self._point, data), often=True)
        self.sample_size = sample_size

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code does not pickle, so it is made again."""
        return Likelihood, (self._function, self._data, len(self._point), self.sample_size)

    @property
    def parts(self) -> tuple[Function, Any]:
        return self._function, self._data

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
        along, directions = self._along, np.eye(len(point))[free]
        found = in_order(lambda row: along(point, row, *self._leaves), directions)
        columns = np.array(list(found))[:, free]
        return (columns + columns.T) / 2


MAX_ITERATIONS = 1500
SEARCH_SCORE = 5e-3  # a start ends when no score is larger
SAME_MODE = 1e-2  # starts this close in log likelihood found the same mode
# A start is given up when PACE² more steps, at the pace of its last PACE, would still leave it this
# far below the best so far.
PACE, HOPELESS = 10, 1.0
CONVERGED_GAIN = 1e-6  # converged when a Newton step promises less log likelihood than this
EXACT_GAIN = 1e-14
FLAT = 1e-5  # curvature below this carries no information
FINISHING_ROUNDS = 8
IMAGINARY_STEP = 1e-30  # Its square is lost beside any real part, so the derivative is exact.
INFEASIBLE = 1e12
PROGRESS_DELAY = 3.0  # seconds before a search shows its progress


@dataclass(frozen=True)
class Search:
    """The best point found, and the log likelihood that each start reached."""

    point: np.ndarray
    value: float
    reached: tuple[float, ...]

    @property
    def starts_at_best(self) -> int:
        return max(1, sum(value > self.value - SAME_MODE for value in self.reached))


@dataclass(frozen=True)
class Optimum(Search):
    hessian: np.ndarray  # among the free coordinates
    converged: bool

    def warnings(self) -> list[Notice]:
        if not self.converged:
            return [not_converged("Try more `starts` or a smaller model.")]
        if self.starts_at_best == 1 and min(self.reached) < self.value - SAME_MODE:
            problem = (
                f"Only 1 of {len(self.reached)} starts reached the highest likelihood, so a "
                "higher mode may exist."
            )
            return [caution("several_modes", problem, "Raise `starts` to check.")]
        return []


@contextmanager
def _quiet() -> Iterator[None]:
    """A failed line search only ends its start, and `finish` judges convergence afresh."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def _hopeless(path: Sequence[float], to_beat: float) -> bool:
    return len(path) > PACE and path[-1] + PACE * (path[-1] - path[-1 - PACE]) < to_beat - HOPELESS


class _Climb(NamedTuple):
    point: np.ndarray
    value: float
    path: list[float]  # the value after each step


def _climb(
    likelihood: Objective,
    start: np.ndarray,
    free: np.ndarray,
    inverse_curvature: np.ndarray,
    tolerance: float,
    enough: Callable[[list[float]], bool] = lambda _: False,
) -> _Climb:
    point, path = start.copy(), []

    def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
        point[free] = values
        value, score = likelihood.value_and_score(point)
        if not np.isfinite(value + score.sum()):
            return INFEASIBLE, np.zeros_like(values)
        return -value, -score[free]

    steps = descent(objective, start[free], inverse_curvature, tolerance)
    last = next(steps)
    for last in islice(steps, MAX_ITERATIONS):
        path.append(-last[1])
        if enough(path):
            break
    point[free], loss = last
    return _Climb(point, -loss if loss < INFEASIBLE else -np.inf, path)


@_quiet()
def search(
    likelihood: Objective,
    starts: Sequence[np.ndarray],
    free: np.ndarray,
    earlier: Search | None = None,
) -> Search:
    """Climb from each start, moving only the `free` coordinates; add to an `earlier` search.

    A start ends early by the best of those before it. On several cores it may run on until that is
    known, and is then cut back to where it would have ended.
    """
    best = earlier or Search(starts[0], -np.inf, ())
    guess, to_beat = np.eye(free.sum()) / likelihood.sample_size, [best.value]

    def climb(number: int) -> _Climb:
        def enough(path: list[float]) -> bool:
            return number < len(to_beat) and _hopeless(path, to_beat[number])

        return _climb(likelihood, starts[number], free, guess, SEARCH_SCORE, enough)

    # Only compiled code lets other threads run, and keeps nothing between calls.
    climbs = in_order(climb, range(len(starts)), isinstance(likelihood, Likelihood))
    bar = tqdm(climbs, "Fitting", len(starts), False, unit="start", delay=PROGRESS_DELAY)
    for point, value, path in bar:
        ends = (own for k, own in enumerate(path, start=1) if _hopeless(path[:k], best.value))
        reached = (*best.reached, value := next(ends, value))
        best = (
            Search(point, value, reached) if value > best.value else replace(best, reached=reached)
        )
        to_beat.append(best.value)
    if not np.isfinite(best.value):
        raise HearthstatError(
            f"the fit failed: the likelihood is not finite at any of {len(best.reached)} starts. "
            "Look for extreme values, and for series that are exact combinations of others."
        )
    return best


def _settle(
    likelihood: Objective, point: np.ndarray, free: np.ndarray, inverse: np.ndarray
) -> np.ndarray:
    """Newton steps on one Hessian, which cost far less than a new one."""
    value, score = likelihood.value_and_score(point)
    for _ in range(FINISHING_ROUNDS):
        if (gain := score[free] @ inverse @ score[free] / 2) < EXACT_GAIN / 100:
            break
        candidate = point.copy()
        candidate[free] += inverse @ score[free]
        reached, score = likelihood.value_and_score(candidate)
        # So near the peak, rounding hides the gain: judge the step by the score instead.
        if not (
            score[free] @ inverse @ score[free] < gain / 2 and reached > value - CONVERGED_GAIN
        ):
            break
        point = candidate
    return point


@_quiet()
def finish(likelihood: Objective, found: Search, free: np.ndarray) -> Optimum:
    """Polish a search's best point, step off any saddle, and judge convergence."""
    point = found.point
    for rounds_left in reversed(range(FINISHING_ROUNDS)):
        value, score = likelihood.value_and_score(point)
        hessian = likelihood.hessian(point, free)
        if not np.isfinite(hessian).all():
            return Optimum(point, value, found.reached, hessian, converged=False)
        curvature, axes = np.linalg.eigh(-hessian)
        noise = max(FLAT, curvature[-1] * 1e-12)
        inverse = (axes / np.maximum(np.abs(curvature), noise)) @ axes.T
        step = np.zeros_like(point)
        step[free] = inverse @ score[free]
        gain, saddle = step @ score / 2, curvature[0] < -100 * noise
        converged = bool(gain < CONVERGED_GAIN and not saddle)
        if not rounds_left or (converged and gain < EXACT_GAIN):
            break
        candidate = point
        if not converged:
            step[free] = axes[:, 0] * min(0.1, 0.1 / np.sqrt(-curvature[0])) if saddle else 0.0
            inverse = (inverse + inverse.T) / 2
            candidate, reached, _ = _climb(likelihood, point + step, free, inverse, 1e-7)
            if reached <= value:
                break
        if (candidate := _settle(likelihood, candidate, free, inverse)) is point:
            break
        point = candidate
    return Optimum(point, value, found.reached, hessian, converged)
