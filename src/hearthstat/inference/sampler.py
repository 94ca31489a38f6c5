"""The one sampler: BlackJAX's No-U-Turn sampler, in four chains that share their tuning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
from tqdm import tqdm

from hearthstat.inference.compiling import Array, Function, compiled
from hearthstat.inference.cores import in_order
from hearthstat.inference.optimise import PROGRESS_DELAY, Likelihood, search
from hearthstat.inference.posterior import R_HAT, Posterior, effective_draws, r_hat

CHAINS = 4
WINDOWS = (10, 15, 25)  # draws a chain between updates of the metric; a long run adds one
SETTLING = 10  # further draws that tune the step alone
ACCEPTANCE = 0.8
DOUBLINGS = 7
RIVAL_MODE = 4.0  # a mode this close to the best in log density starts a chain too
LEAST_CURVATURE = 1.0  # parameters are of order one, and so is their prior
FEW_PARAMETERS = 20  # With no more, a draw is too quick to be worth a thread.
MOST_DRAWS = 10  # for each effective draw that is asked for


@jax.tree_util.register_static
@dataclass(frozen=True, repr=False)
class Part:
    """A module-level function as a static argument, under a name that outlives the process."""

    function: Function

    def __repr__(self) -> str:
        return f"{self.function.__module__}.{self.function.__qualname__}"


class Model(NamedTuple):
    """`prior(values, settings)` gives a log density, and a point for `loglike(point, data)`."""

    prior: Part
    settings: Any
    loglike: Part
    data: Any


def _log_posterior(values: jax.Array, model: Model) -> jax.Array:
    point, density = model.prior.function(values, model.settings)
    return density + model.loglike.function(point, model.data)


def _transition(
    state: tuple[Array, ...], seed: Array, step: Array, metric: Array, model: Model
) -> Any:
    from blackjax.mcmc import hmc, nuts  # A stored trace spares this import.

    moved, info = nuts.build_kernel()(
        jax.random.key(seed),
        hmc.HMCState(*state),
        lambda values: _log_posterior(values, model),
        step,
        metric,
        DOUBLINGS,
    )
    return *moved, info.acceptance_rate, info.is_divergent


def _power(matrix: np.ndarray, exponent: float, least: float = 0.0) -> np.ndarray:
    values, axes = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray((axes * np.maximum(values, least) ** exponent) @ axes.T)


def _laplace(density: Likelihood, mode: np.ndarray) -> np.ndarray:
    """A rough covariance, from differences of the score. It only starts the tuning."""
    score, step = density.value_and_score(mode)[1], 1e-5
    moved = [density.value_and_score(mode + step * axis)[1] for axis in np.eye(len(mode))]
    return _power(np.nan_to_num(score - np.array(moved)) / step, -1, LEAST_CURVATURE)


def _metric(values: np.ndarray, scores: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The geometric mean of the draws' covariance and the inverse of their scores'.

    Under normality both estimate the posterior's covariance, with errors that cancel, so few
    draws are enough. The `earlier` metric counts as a few more.
    """
    root, weight = _power(earlier, 0.5), 5 * np.eye(len(earlier))
    x, g = ((own - own.mean(axis=0)).reshape(-1, len(root)) for own in (values, scores))
    x, g = x @ _power(earlier, -0.5), g @ root
    half, back = (_power(g.T @ g + weight, exponent) for exponent in (0.5, -0.5))
    return _power(root @ back @ _power(half @ (x.T @ x + weight) @ half, 0.5) @ back @ root, 1)


class _Chains:
    def __init__(self, model: Model, starts: Sequence[np.ndarray], seed: int) -> None:
        self.model, self.rng = model, np.random.default_rng([seed, 1])
        size, self.move = len(starts[0]), compiled(_transition, often=True)
        density = Likelihood(_log_posterior, model, size, 100)
        modes = [search(density, [start], np.ones(size, bool)) for start in starts]
        modes.sort(key=lambda mode: -mode.value)
        rivals = [mode.point for mode in modes if mode.value > modes[0].value - RIVAL_MODE]
        self.metric, self.step = _laplace(density, rivals[0]), 0.1
        self.states: list[tuple[Any, ...]] = []
        for place in np.linspace(0, len(rivals) - 1, CHAINS).round().astype(int):
            value, score = density.value_and_score(rivals[place])
            self.states.append((rivals[place], np.float64(value), score))

    def _moved(self, state_and_seed: tuple[Any, Any]) -> list[np.ndarray]:
        return list(map(np.asarray, self.move(*state_and_seed, self.step, self.metric, self.model)))

    def run(self, count: int, tune: bool = False) -> list[np.ndarray]:
        """Values, scores and divergences, each by draw and then chain."""
        rows = []
        for number in range(count):
            seeds = self.rng.integers(2**62, size=CHAINS)
            given = list(zip(self.states, seeds, strict=True))
            moves = list(in_order(self._moved, given, len(self.metric) > FEW_PARAMETERS))
            self.states = [tuple(move[:3]) for move in moves]
            values, _, scores, accepted, divergent = map(np.array, zip(*moves, strict=True))
            rows.append((values, scores, divergent))
            if tune:
                miss = np.nan_to_num(accepted).mean() - ACCEPTANCE
                self.step = float(self.step * np.exp(2 * miss / np.sqrt(number + 1)))
        return list(map(np.array, zip(*rows, strict=True)))


def sample(
    model: Model,
    starts: Sequence[np.ndarray],
    describe: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    wanted: int,
    seed: int,
) -> Posterior:
    """Draw until every quantity has `wanted` effective draws, or that looks out of reach.

    The chains start from the best modes that `starts` lead to. From values by draw and
    chain, `describe` gives the points to keep and the quantities to watch.
    """
    chains, windows = _Chains(model, starts, seed), [*WINDOWS, wanted // 8]
    for count in tqdm(windows, "Tuning", unit="round", delay=PROGRESS_DELAY, leave=False):
        if count >= WINDOWS[0]:
            values, scores, _ = chains.run(count, tune=True)
            chains.metric = _metric(values, scores, chains.metric)
    chains.run(SETTLING, tune=True)
    # With n effective draws in all, half chains that mix well have an R-hat near 1 + CHAINS / n.
    mixed = min(1 + 2 * CHAINS / wanted, R_HAT[1])
    kept, divergent, more = [], 0, 2 * wanted
    with tqdm(None, "Sampling", wanted, False, unit="effective draw", delay=PROGRESS_DELAY) as bar:
        while more > 0:
            values, _, diverged = chains.run(2 * -(-more // (2 * CHAINS)))
            kept.append(describe(values))
            divergent += int(diverged.sum())
            points, watched = map(np.concatenate, zip(*kept, strict=True))
            reached, drawn = float(np.nanmin(effective_draws(watched))), CHAINS * len(points)
            bar.update(min(int(reached), wanted) - bar.n)
            if reached >= wanted and np.nanmax(r_hat(watched)) <= mixed:
                break
            more = int(drawn * np.clip(wanted / reached - 1, 0.3, 1))
            more = min(more, MOST_DRAWS * wanted - drawn)
    return Posterior(points, divergent)
