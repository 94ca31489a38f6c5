"""Small-sample behaviour of the MA(1) fit at the size of Borella's tables 3 and 4.

Run `python -m benchmarks.ma_small_sample`; docs/ma-system.md has its table. Cohort means are
drawn directly, and detrended on a polynomial in time as households are on one in age.
"""

import numpy as np
import pandas as pd

import hearthstat as hs
from hearthstat.synthetic.fes_ma import draw_movements, ma_parameters, sampling_variance

REPLICATIONS, QUARTERS, VARIABLE = 200, 105, "log_consumption"
TERM = f"ma.{VARIABLE}.{VARIABLE}.L1"
equations, covariances, _ = ma_parameters("fes-consumption")
truth, noise = equations[VARIABLE][VARIABLE][1], sampling_variance(VARIABLE)
rng, powers = np.random.default_rng(0), np.vander(np.linspace(-1, 1, QUARTERS), 4)
columns, rows = pd.MultiIndex.from_product([[VARIABLE], ["1", "2"]]), []
for _ in range(REPLICATIONS):
    levels = draw_movements(equations, covariances, QUARTERS, rng)[VARIABLE].cumsum(axis=0)
    levels += np.sqrt(noise) * rng.normal(size=levels.shape)
    detrended = levels - powers @ np.linalg.lstsq(powers, levels)[0]
    for trend, values in [("known", levels), ("cubic removed", detrended)]:
        for treatment, cov in [("corrected", np.diag(noise)), ("uncorrected", None)]:
            series = pd.DataFrame(values, columns=columns)
            fit = hs.ma_system(series, 1, difference=[VARIABLE], sampling_cov=cov, starts=3)
            lower, upper = fit.table().loc[TERM, ["lower_95", "upper_95"]]
            at_circle = abs(fit.params[TERM]) > 0.99
            rows.append((trend, treatment, fit.params[TERM], lower <= truth <= upper, at_circle))
table = pd.DataFrame(rows, columns=["trend", "fit", "estimate", "covers", "unit_root"])
summary = {"estimate": ["median", "mean", "std"], "covers": "mean", "unit_root": "mean"}
print(f"Truth {truth}\n{table.groupby(['trend', 'fit']).agg(summary).round(3)}")
