"""Two-step difference GMM at the size of the Spanish panel, beside gretl on the same data."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import Row, growth, in_new_process, median_time, peak_kibibytes, speed_up
from hearthstat.models.panel_gmm.model import GMMFit

HOUSEHOLDS, WAVES = 5700, 8
EXOGENOUS = [f"x{k}" for k in range(29)]  # and the lagged outcome makes 30
MOST_GIGABYTES = 2.0
GRETL = """open "{data}" --quiet
setobs id t --panel-vars
list X = x*
loop 6 --quiet
  set stopwatch
  dpanel 1 ; y X --two-step --quiet
  printf "\\nseconds %g\\n", $stopwatch
endloop
printf "\\nresult%s\\n", sprintf("%24.15g", ($coeff | $stderr)')
"""


def panel(households: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    effect = rng.standard_normal((households, 1))
    x = rng.standard_normal((households, WAVES, len(EXOGENOUS))) + 0.3 * effect[:, :, None]
    y = 0.1 * x.sum(axis=2) + effect + rng.standard_normal((households, WAVES))
    for t in range(1, WAVES):
        y[:, t] += 0.5 * y[:, t - 1]
    unit, wave = np.divmod(np.arange(y.size), WAVES)
    frame = pd.DataFrame(x.reshape(y.size, -1), columns=EXOGENOUS)
    return frame.assign(id=unit + 1, t=wave + 1, y=y.ravel())


def fit(frame: pd.DataFrame) -> GMMFit:
    x, lags = ["L1.y", *EXOGENOUS], {"y": (2, None)}
    return hs.difference_gmm(frame, "y", x, lags, EXOGENOUS, id="id", time="t")


def measure(households: int) -> tuple[float, float]:
    """Seconds a fit, and the process's peak memory in GB."""
    frame = panel(households)
    seconds = median_time(lambda: fit(frame))
    return seconds, peak_kibibytes() * 1024 / 1e9


def gretl(frame: pd.DataFrame, folder: Path) -> tuple[float, np.ndarray]:
    """Its median time without reading the file, and its estimates followed by their errors."""
    if not shutil.which("gretlcli"):
        sys.exit("error: this benchmark needs gretl. Install it, as with `apt install gretl`.")
    frame[["id", "t", "y", *EXOGENOUS]].to_csv(folder / "panel.csv", index=False)
    (folder / "fit.inp").write_text(GRETL.format(data=folder / "panel.csv"))
    output = subprocess.check_output(["gretlcli", "-b", str(folder / "fit.inp")], text=True)
    lines = [line.split() for line in output.splitlines() if line.strip()]
    times = [float(line[1]) for line in lines if line[0] == "seconds"]
    (result,) = (line[1:] for line in lines if line[0] == "result")
    return statistics.median(times[1:]), np.array(result, dtype=float)


def rows() -> Iterator[Row]:
    frame = panel(HOUSEHOLDS)
    with tempfile.TemporaryDirectory() as folder:
        peer, expected = gretl(frame, Path(folder))
        small, _ = in_new_process(measure, HOUSEHOLDS, cache=folder)
        large, memory = in_new_process(measure, 10 * HOUSEHOLDS, cache=folder)
    ours = fit(frame)
    gap = np.abs(np.append(ours.params, ours.std_errors) / expected - 1).max()
    work = f"Two-step difference GMM, N={HOUSEHOLDS:,}, T={WAVES}, 30 regressors, against gretl"
    remark = f"estimates and errors agree to {gap:.0e}"
    yield speed_up(work, small, peer, 3, remark=remark, valid=gap < 1e-6)
    remark = f"peak memory {memory:.2f} GB; the limit is {MOST_GIGABYTES:g}"
    work = "The same at ten times the households"
    yield growth(work, large, small, remark=remark, valid=memory < MOST_GIGABYTES)
