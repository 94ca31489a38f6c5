"""Both time-series models at the thesis's size, beside statsmodels on the same model and data."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import Row, growth, in_new_process, median_time, on_cores, speed_up
from benchmarks.peers import IndexPeer, MAPeer
from hearthstat.inference.optimise import Likelihood
from hearthstat.inference.packing import flatten
from hearthstat.models.timeseries.factor.identification import loading_pattern
from hearthstat.models.timeseries.factor.likelihood import (
    NOISE_FLOOR,
    IndexShape,
    index_likelihood,
    index_starts,
    reported_parameters,
)
from hearthstat.models.timeseries.moving_average.search import MASystem
from hearthstat.synthetic.fes_ma import draw_movements, ma_parameters, sampling_variance
from hearthstat.synthetic.small_series import IndexModel

SEEDS = (0, 1, 2)  # a fit's time depends on the sample, so whole fits are averaged over three


class Pair(NamedTuple):
    """The two programs' likelihoods of one sample, and the same start in the terms of each."""

    likelihood: Likelihood
    point: np.ndarray
    units: float  # turns our standardised log likelihood into the data's
    peer: Any
    start: np.ndarray


class IndexCase:
    """Ten series, two AR(8) factors, two loading lags, from the printed parameters."""

    def __init__(self, periods: int, seed: int) -> None:
        series = IndexModel.printed("fes-cars").draw(periods, seed)
        self.series = series / np.sqrt((series**2).mean())  # standardised for the peer's sake too
        self.exclude = {"log_income": [2]}
        self.fit = partial(hs.dynamic_index, self.series, 2, 8, 2, exclude=self.exclude)

    def pair(self) -> Pair:
        shape, values = IndexShape(10, 2, 8, 2, 0), self.series.to_numpy()
        loads = loading_pattern(list(self.series.columns.get_level_values(0)), 2, self.exclude)
        point = index_starts(shape, values, loads, 1, 0)[0]
        start = shape.unpack(np.array(reported_parameters(point, shape, np.full(10, NOISE_FLOOR))))
        peer, flat = IndexPeer(values, loads, 8, 2), flatten([start.loadings[loads], *start[1:]])
        return Pair(index_likelihood(shape, values), point, 0.0, peer, flat)


class MACase:
    """Consumption and income of two cohorts and the rate, MA(8), with sampling error."""

    def __init__(self, periods: int, seed: int) -> None:
        rng, (equations, covariances, _) = np.random.default_rng(seed), ma_parameters("fes-system")
        variances = np.r_[sampling_variance("log_consumption"), sampling_variance("log_income"), 0]
        errors = np.sqrt(variances) * rng.normal(size=(periods + 1, 5))
        moves = np.hstack(list(draw_movements(equations, covariances, periods, rng).values()))
        columns = pd.MultiIndex.from_arrays([list("ccyyr"), ["1", "2", "1", "2", ""]])
        self.series = pd.DataFrame(10 * (moves + np.diff(errors, axis=0)), columns=columns)
        self.model = {"incomes": ["y"], "prices": ["r"], "sampling_cov": 100 * np.diag(variances)}
        self.fit = partial(hs.ma_system, self.series, 8, **self.model)

    def pair(self) -> Pair:
        system = MASystem(self.series, 8, **self.model)
        peer = MAPeer(self.series.to_numpy(), [2, 2, 1], 8, self.model["sampling_cov"])
        point = system.starts(system.structure.free(8), 1, 0)[0]
        root = system.scales[:, None] * system.shape.unpack(point).shock_root
        start = np.r_[np.zeros(peer.lags), (root @ root.T)[peer.pairs]]
        return Pair(system.likelihood, point, -system.counts @ np.log(system.scales), peer, start)


CASES = {"Index model": (IndexCase, 105, 30), "MA(8) system": (MACase, 104, 100)}


def our_fit(name: str, seed: int, starts: int) -> tuple[float, float]:
    """With standard errors. Imports are not timed, on either side."""
    build, periods, _ = CASES[name]
    case, start = build(periods, seed), time.perf_counter()
    loglike = case.fit(starts=starts).loglike
    return time.perf_counter() - start, loglike


@cache
def peer_fit(name: str, seed: int) -> tuple[float, float]:
    """statsmodels' default L-BFGS from our first start, allowed to run until it converges."""
    build, periods, _ = CASES[name]
    pair, start = build(periods, seed).pair(), time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = pair.peer.fit(pair.start, maxiter=2000, maxfun=10**7, disp=False)
    return time.perf_counter() - start, fit.llf


def _whole_fits(name: str) -> Iterator[Row]:
    peer = np.array([peer_fit(name, seed) for seed in SEEDS])
    for starts, label in [(1, "the same one start"), (8, "the default 8 starts")]:
        runs = []
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                runs.append(
                    [in_new_process(our_fit, name, seed, starts, cache=folder) for _ in range(2)]
                )
        cold, warm = np.swapaxes(runs, 0, 1)
        for state, ours, target in [("compiling counted", cold, 5), ("warm cache", warm, 20)]:
            gains, times = ours[:, 1] - peer[:, 1], (ours[:, 0].mean(), peer[:, 0].mean())
            remark = f"log likelihood {', '.join(f'{gain:+.2f}' for gain in gains)}"
            work = f"{name}: fit from {label}, {state}"
            yield speed_up(work, *times, target, remark=remark, valid=gains.min() > -1e-6)


def _on_two_cores(name: str) -> Row:
    """The first sample from eight starts, once compiled."""
    found: dict[str, list[Any]] = {"1": [], "2": []}
    with tempfile.TemporaryDirectory() as folder:
        for cores in "1" + "12" * 3:  # The first compiles.
            with on_cores(cores):
                found[cores].append(in_new_process(our_fit, name, 0, 8, cache=folder))
    (one, loglike), (two, same) = np.median(found["1"][1:], 0), np.median(found["2"], 0)
    remark = "itself on one core; equal in every digit"
    work = f"{name}: fit from 8 starts, on two cores"
    return speed_up(work, two, one, 1.3, remark=remark, valid=loglike == same)


def _on_one_core() -> Iterator[Row]:
    for name, (build, periods, target) in CASES.items():
        pair, longer = build(periods, 0).pair(), build(10 * periods, 0).pair()
        score = partial(pair.likelihood.value_and_score, pair.point)
        gap = abs(score()[0] + pair.units - pair.peer.loglike(pair.start))
        ours, peer = median_time(score), median_time(partial(pair.peer.score, pair.start))
        remark = f"{len(pair.start)} parameters; log likelihoods differ by {gap:.0e}"
        yield speed_up(f"{name}: score", ours, peer, target, remark=remark, valid=gap < 1e-8)
        large = median_time(partial(longer.likelihood.value_and_score, longer.point))
        yield growth(f"{name}: score, ten times the periods", large, ours)
        yield from _whole_fits(name)


def rows() -> Iterator[Row]:
    with on_cores("1"):
        yield from _on_one_core()
    yield from map(_on_two_cores, CASES)
