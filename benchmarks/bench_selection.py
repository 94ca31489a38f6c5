"""The 28 bivariate probits of an eight-wave panel, beside gretl on the same data."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import Row, growth, in_new_process, median_time, peak_kibibytes, speed_up
from hearthstat.data.regressors import Columns
from hearthstat.models.selection.likelihood.arrays import fit_biprobit, fit_probit
from hearthstat.synthetic.ecpf_clothing import HOUSEHOLDS, SLOPES, clothing_households

WAVES, RHO = 8, 0.889
VARYING = ["log_income", "rainfall", "log_price", "wife_works", "children_0_4"]
PAIRS = list(combinations(range(WAVES), 2))
GRETL = """set verbose off
open "{data}" --quiet
list X = const x*
set stopwatch
loop i=1..7
  loop j=i+1..8
    biprobit d$i d$j X --quiet
    printf "loglike %.8f\\n", $lnl
  endloop
endloop
printf "seconds %.4f\\n", $stopwatch
"""


def _panel(households: int) -> pd.DataFrame:
    return clothing_households(households, np.random.default_rng(0), WAVES, RHO)


def _wide(households: int) -> tuple[np.ndarray, np.ndarray]:
    """Purchases by wave, and five variables in each of eight waves."""
    panel = _panel(households)
    bought = panel["share"].to_numpy().reshape(households, WAVES) > 0
    return bought, panel[VARYING].to_numpy().reshape(households, -1)


def _biprobits(bought: np.ndarray, x: np.ndarray) -> list[float]:
    """With their starting probits and covariances, as gretl's are."""
    z = Columns(np.column_stack([np.ones(len(x)), x]), [f"x{k}" for k in range(x.shape[1] + 1)])
    indexes = np.hstack([fit_probit(d, z).indexes for d in bought.T])
    return [fit_biprobit(bought[:, pair], z, z, start=indexes[:, pair]).loglike for pair in PAIRS]


def first_run(households: int) -> float:
    data, start = _wide(households), time.perf_counter()
    _biprobits(*data)
    return time.perf_counter() - start


def whole_estimator(households: int) -> tuple[float, float]:
    """Seconds for the all-pairs estimator once compiled, and the process's peak memory in GB."""
    for size in (HOUSEHOLDS, households):
        panel, start = _panel(size), time.perf_counter()
        hs.panel_selection(
            f"share ~ {' + '.join(SLOPES)}",
            "log_income + rainfall",
            panel,
            id="household",
            time="wave",
            correlated=VARYING,
            endogenous="log_spending",
            instruments="log_income",
        )
    peak = peak_kibibytes()
    return time.perf_counter() - start, peak * 1024 / 1e9


def _gretl(bought: np.ndarray, x: np.ndarray) -> tuple[float, list[float]]:
    """Its own time for the 28 fits, without reading the data, and their log likelihoods."""
    if not shutil.which("gretlcli"):
        sys.exit("error: this benchmark needs gretl. On Debian or Ubuntu: apt-get install gretl.")
    names = [*(f"d{t + 1}" for t in range(WAVES)), *(f"x{k}" for k in range(x.shape[1]))]
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder) / "wide.csv", Path(folder) / "pairs.inp"
        pd.DataFrame(np.hstack([bought, x]), columns=names).to_csv(data, index=False)
        script.write_text(GRETL.format(data=data))
        output = subprocess.check_output(["gretlcli", "-b", script], text=True, cwd=folder)
    found = [
        line.split() for line in output.splitlines() if line.startswith(("loglike", "seconds"))
    ]
    return float(found[-1][1]), [float(value) for _, value in found[:-1]]


def rows() -> Iterator[Row]:
    small, large = _wide(HOUSEHOLDS), _wide(10 * HOUSEHOLDS)
    runs = [_gretl(*small) for _ in range(3)]
    peer, gaps = (
        sorted(seconds for seconds, _ in runs)[1],
        np.subtract(_biprobits(*small), runs[0][1]),
    )
    same = {
        "valid": np.abs(gaps).max() < 1e-3,
        "remark": f"gretl; log likelihoods within {np.abs(gaps).max():.0e}",
    }
    ours = median_time(lambda: _biprobits(*small))
    yield speed_up("28 bivariate probits, compiled", ours, peer, 3, **same)
    with tempfile.TemporaryDirectory() as cache:
        cold = in_new_process(first_run, HOUSEHOLDS, cache=cache)
        yield speed_up("28 bivariate probits, with compiling", cold, peer, 1, **same)
        ten_times = median_time(lambda: _biprobits(*large))
        yield growth("28 bivariate probits, ten times the households", ten_times, ours)
        (once, _), (tenfold, peak) = (
            in_new_process(whole_estimator, n * HOUSEHOLDS, cache=cache) for n in (1, 10)
        )
    remark = f"peak memory {peak:.2f} GB, of 2 allowed"
    yield growth(
        "All-pairs estimator, ten times the households",
        tenfold,
        once,
        remark=remark,
        valid=peak < 2,
    )
