"""Thesis-size posteriors with 400 effective draws, beside one ML fit by statsmodels."""

import time
from collections.abc import Iterator

from benchmarks.bench_time_series import CASES, peer_fit
from benchmarks.harness import Row, growth, on_cores, speed_up
from hearthstat.models.timeseries.fit import TimeSeriesFit
from hearthstat.models.timeseries.options import EFFECTIVE_DRAWS, FEWEST_EFFECTIVE


def _timed(name: str, periods: int, wanted: int, cores: str = "1") -> tuple[float, TimeSeriesFit]:
    case, start = CASES[name][0](periods, 0), time.perf_counter()
    with on_cores(cores):
        fit = case.fit(inference="posterior", effective_draws=wanted)
    return time.perf_counter() - start, fit


def rows() -> Iterator[Row]:
    for name, (_, periods, _) in CASES.items():
        seconds, fit = _timed(name, periods, EFFECTIVE_DRAWS)
        chains, peer = fit._chains(), peer_fit(name, 0)[0]
        remark = "{draws} draws, at least {effective_draws:.0f} effective; R-hat {r_hat:.3f}"
        valid = chains["effective_draws"] >= EFFECTIVE_DRAWS
        work = f"{name}: posterior, compiling counted"
        yield speed_up(work, seconds, peer, 1, remark=remark.format_map(chains), valid=valid)
        (short, one), (shared, two) = (_timed(name, periods, FEWEST_EFFECTIVE, n) for n in "12")
        remark = f"{FEWEST_EFFECTIVE} effective draws; itself on one core; equal in every digit"
        work, same = f"{name}: posterior, on two cores", one.table().equals(two.table())
        yield speed_up(work, shared, short, 1.3, remark=remark, valid=same)
        long = _timed(name, 10 * periods, FEWEST_EFFECTIVE)[0]
        remark = f"{FEWEST_EFFECTIVE} effective draws; the longer one compiles"
        yield growth(f"{name}: posterior, ten times the periods", long, short, remark=remark)
