"""A QUAIDS of 9 goods and 20 demographics, with errors and elasticities, beside pyquaidsce.

pyquaidsce fits the same shares by iterated nonlinear SUR, with Ray's demographic scaling.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import Row, growth, in_new_process, median_time, peak_kibibytes, speed_up
from hearthstat.synthetic.ecpf_demand import ALPHA0, DEMOGRAPHICS, GOODS, demand_panel

ROWS, MOST_MEGABYTES, PEER = 40_000, 1000, "pyquaidsce==1.9.0"
PATIENCE, LOADING = 130.0, 10.0  # seconds for the peer to fit, and to start and read its data
MODEL = {
    "shares": [f"w_{good}" for good in GOODS],
    "prices": [f"p_{good}" for good in GOODS],
    "expenditure": "expenditure",
    "demographics": [*DEMOGRAPHICS, *(f"dummy_{k}" for k in range(20 - len(DEMOGRAPHICS)))],
}
PEER_SCRIPT = """
import json, sys, time, pandas, pyquaidsce
frame, model = pandas.read_csv(sys.argv[1]), json.loads(sys.argv[2])
start = time.perf_counter()
fit = pyquaidsce.quaidsce(frame, **model, censor=False, verbose=False, blas_threads=None)
print(json.dumps([time.perf_counter() - start, list(fit.elas.income), bool(fit.converged)]))
"""


def sample(rows: int) -> pd.DataFrame:
    frame = demand_panel("ecpf-demand", 0, households=rows // 8).frame
    names = MODEL["demographics"][len(DEMOGRAPHICS) :]
    frame[names] = (np.random.default_rng(0).random((rows, len(names))) < 0.3).astype(float)
    return frame


def budget_elasticities(frame: pd.DataFrame) -> list[float]:
    return hs.quaids(frame, **MODEL, alpha0=ALPHA0).elasticities().budget.tolist()


def first_fit() -> tuple[float, float, list[float]]:
    """Seconds with compiling but not importing, and the process's peak megabytes."""
    frame, _ = sample(ROWS), hs.quaids
    start = time.perf_counter()
    budget = budget_elasticities(frame)
    seconds, peak = time.perf_counter() - start, peak_kibibytes()
    return seconds, peak / 1024, budget


def peer_python() -> Path:
    """pyquaidsce is no dependency of the project, so it gets an environment of its own."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "hearthstat" / "peers" / PEER.replace("==", "-")
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    install = [python, "-m", "pip", "install", "--quiet", PEER]
    if subprocess.run(install, capture_output=True).returncode:
        sys.exit(f"error: the peer is not installed. Run: {python} -m pip install {PEER}")
    return python


def peer_fit(frame: pd.DataFrame, ours: list[float]) -> tuple[float, str]:
    """Seconds, and how it ended. A fit that is stopped makes the ratios lower bounds."""
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "sample.csv"), index=False)
        command = [peer_python(), "-c", PEER_SCRIPT, path, json.dumps(MODEL | {"anot": ALPHA0})]
        try:
            output = subprocess.check_output(command, text=True, timeout=PATIENCE + LOADING)
        except subprocess.TimeoutExpired:
            return PATIENCE, "a lower bound, since the peer was stopped unfinished"
    seconds, theirs, converged = json.loads(output.splitlines()[-1])
    gap = np.abs(np.subtract(ours, theirs)).max()
    return seconds, f"budget elasticities within {gap:.2f}{'' if converged else ', not converged'}"


def rows() -> Iterator[Row]:
    frame = sample(ROWS)
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, ours = in_new_process(first_fit, cache=folder)
    peer, ending = peer_fit(frame, ours)
    yield speed_up(
        f"QUAIDS, {ROWS:,} rows, first fit with compiling, against pyquaidsce",
        seconds,
        peer,
        30,
        remark=f"peak {megabytes:.0f} MB of {MOST_MEGABYTES}; {ending}",
        valid=megabytes < MOST_MEGABYTES,
    )
    small = median_time(partial(budget_elasticities, frame))
    yield speed_up("The same, once compiled", small, peer, 30, remark=ending)
    large = median_time(partial(budget_elasticities, sample(10 * ROWS)))
    yield growth("QUAIDS at ten times the rows", large, small)
