"""Large probits and Tobits, and a panel's 28 bivariate probits, beside statsmodels and gretl."""

import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import (
    Row,
    growth,
    in_new_process,
    median_time,
    on_cores,
    peak_kibibytes,
    speed_up,
)
from hearthstat.data.regressors import Columns
from hearthstat.models.selection.likelihood.arrays import fit_biprobit, fit_probit
from hearthstat.synthetic.ecpf_clothing import HOUSEHOLDS, SLOPES, clothing_households

WAVES, RHO = 8, 0.889
VARYING = ["log_income", "rainfall", "log_price", "wife_works", "children_0_4"]
PAIRS = list(combinations(range(WAVES), 2))
GRETL = """set verbose off
open "{data}" --quiet
list X = const x*
loop {runs}
  set stopwatch
  {commands}
  printf "seconds %.4f\\n", $stopwatch
endloop
"""
LOGLIKE = '\nprintf "loglike %.8f\\n", $lnl'
ALL_PAIRS = f"loop i=1..7\nloop j=i+1..8\nbiprobit d$i d$j X --quiet{LOGLIKE}\nendloop\nendloop"
LARGE, WIDE = (200_000, 30), (15_500, 40)


def _survey(rows: int, count: int) -> tuple[pd.DataFrame, str]:
    """Correlated regressors, of which a third are dummies and a third skewed, and their sum."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(count, rows)) + rng.normal(size=rows) / 2
    x[::3], x[1::3] = x[::3] > 0.5, np.exp(x[1::3] / 2)
    errors = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], rows).T
    latent = rng.normal(0, count**-0.5, (2, count)) @ (x - x.mean(axis=1)[:, None]) + errors + 0.3
    columns = {f"x{k}": own.round(4) for k, own in enumerate(x)}
    outcomes = {"d": latent[0] > 0, "e": latent[1] > 0, "y": latent[0].clip(0).round(4)}
    return pd.DataFrame(columns | outcomes, dtype=float), " + ".join(columns)


def _quickest(work: Callable[[], object], calls: int) -> float:
    """For work too long to repeat five times."""
    return min(timeit.repeat(work, number=1, repeat=calls))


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
    """Seconds for the all-pairs estimator once warm, and the process's peak memory in GB."""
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


def _gretl(frame: pd.DataFrame, commands: str, runs: int = 3) -> tuple[float, list[float]]:
    """Its own median time for `commands`, without reading the data, and their log likelihoods."""
    if not shutil.which("gretlcli"):
        sys.exit("error: this benchmark needs gretl. On Debian or Ubuntu: apt-get install gretl.")
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder) / "data.csv", Path(folder) / "fit.inp"
        frame.to_csv(data, index=False)
        script.write_text(GRETL.format(data=data, commands=commands, runs=runs))
        output = subprocess.check_output(["gretlcli", "-b", script], text=True, cwd=folder)
    seconds, loglikes = (
        [float(line.split()[1]) for line in output.splitlines() if line.startswith(word)]
        for word in ("seconds", "loglike")
    )
    return float(np.median(seconds)), loglikes[: len(loglikes) // runs]


def _same_loglikes(ours: Any, gretls: list[float]) -> dict[str, Any]:
    gap = np.abs(np.subtract(ours, gretls)).max()
    return {"valid": gap < 1e-3, "remark": f"gretl; log likelihoods within {gap:.0e}"}


def _same_estimates(ours: pd.DataFrame, values: Any, errors: Any) -> dict[str, Any]:
    theirs = np.column_stack([values, errors])
    gap = (np.abs(ours[["estimate", "std_error"]].to_numpy() - theirs) / theirs[:, 1:]).max()
    remark = f"statsmodels; estimates and errors within {gap:.0e} standard errors"
    return {"valid": gap < 1e-4, "remark": remark}


def _beside_statsmodels(data: pd.DataFrame, right: str) -> Iterator[Row]:
    import statsmodels.api as sm

    design, formula = sm.add_constant(data.filter(like="x")), f"d ~ {right}"
    peers = {
        "from a formula": lambda: sm.Probit.from_formula(formula, data).fit(disp=False),
        "the peer given its design ready made": lambda: sm.Probit(data["d"], design).fit(
            disp=False
        ),
    }
    fit, ours = hs.probit(formula, data), median_time(lambda: hs.probit(formula, data))
    for how, work in peers.items():
        same = _same_estimates(fit.table(), (peer := work()).params, peer.bse)
        yield speed_up(f"Probit, 200,000 × 30, {how}", ours, median_time(work), 1.5, **same)
    start = time.perf_counter()  # once, since it takes so long
    effects = peer.get_margeff(dummy=True)
    seconds, ours = time.perf_counter() - start, median_time(fit.marginal_effects)
    same = _same_estimates(fit.marginal_effects(), effects.margeff, effects.margeff_se)
    yield speed_up("Its marginal effects with errors, ten of dummies", ours, seconds, 10, **same)


def _beside_gretl(data: pd.DataFrame, right: str) -> Iterator[Row]:
    wide, terms = _survey(*WIDE)
    fits = {
        "Tobit, 200,000 × 30": (data, "tobit y X", lambda: hs.tobit(f"y ~ {right}", data)),
        "Bivariate probit, 15,500 × 40": (
            wide,
            "biprobit d e X",
            lambda: hs.biprobit(f"d ~ {terms}", f"e ~ {terms}", wide),
        ),
    }
    for name, (frame, command, fit) in fits.items():
        peer, loglikes = _gretl(frame, f"{command} --quiet{LOGLIKE}")
        yield speed_up(name, median_time(fit), peer, 3, **_same_loglikes(fit().loglike, loglikes))


def large_fits() -> dict[str, tuple[float, list[float]]]:
    """Each one's time, and its estimates and errors."""
    data, right = _survey(*LARGE)
    fits = {
        "Tobit": partial(hs.tobit, f"y ~ {right}", data),
        "Bivariate probit": partial(hs.biprobit, f"d ~ {right}", f"e ~ {right}", data),
    }
    return {
        name: (_quickest(fit, 3), np.ravel(fit().table()[["estimate", "std_error"]]).tolist())
        for name, fit in fits.items()
    }


def _on_two_cores(cache: str) -> Iterator[Row]:
    found = {}
    for cores in "12":
        with on_cores(cores):
            found[cores] = in_new_process(large_fits, cache=cache)
    for name, (two, ours) in found["2"].items():
        one, others = found["1"][name]
        same = {"valid": ours == others, "remark": "itself on one core; equal in every digit"}
        yield speed_up(f"{name}, 200,000 × 30, on two cores", two, one, 1.3, **same)


def _panel_rows() -> Iterator[Row]:
    small, large = _wide(HOUSEHOLDS), _wide(10 * HOUSEHOLDS)
    names = [*(f"d{t + 1}" for t in range(WAVES)), *(f"x{k}" for k in range(small[1].shape[1]))]
    peer, loglikes = _gretl(pd.DataFrame(np.hstack(small), columns=names), ALL_PAIRS, runs=1)
    same, ours = (
        _same_loglikes(_biprobits(*small), loglikes),
        median_time(lambda: _biprobits(*small)),
    )
    yield speed_up("28 bivariate probits", ours, peer, 3, **same)
    with tempfile.TemporaryDirectory() as cache:
        cold = in_new_process(first_run, HOUSEHOLDS, cache=cache)
        yield speed_up("28 bivariate probits, in a new process", cold, peer, 1, **same)
        ten_times = _quickest(lambda: _biprobits(*large), 2)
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


def rows() -> Iterator[Row]:
    with on_cores("1"):  # One core each, but for the last rows.
        survey = _survey(*LARGE)
        yield from _beside_statsmodels(*survey)
        yield from _beside_gretl(*survey)
        yield from _panel_rows()
    with tempfile.TemporaryDirectory() as cache:
        yield from _on_two_cores(cache)
