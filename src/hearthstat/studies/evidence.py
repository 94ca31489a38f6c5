"""What a study's replications show, with Monte Carlo errors."""

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.inference.result import Z_95


def _of_term(rows: pd.DataFrame) -> dict[str, float]:
    error = rows["estimate"] - rows["truth"]
    covers = (error.abs() <= Z_95 * rows["std_error"])[rows["std_error"].notna()]
    rmse, coverage = np.sqrt((error**2).mean()), covers.mean()
    return {
        "truth": rows["truth"].mean(),
        "fits": len(rows),
        "not_converged": int((rows["converged"] == 0).sum()),
        "no_std_error": len(rows) - len(covers),
        "bias": error.mean(),
        "bias_mc_error": error.sem(),
        "rmse": rmse,
        "rmse_mc_error": (error**2).sem() / (2 * rmse) if rmse else 0.0,
        "median_std_error": rows["std_error"].median(),
        "coverage": coverage,
        "coverage_mc_error": np.sqrt(coverage * (1 - coverage) / max(len(covers), 1)),
    }


def summarise(replications: pd.DataFrame) -> pd.DataFrame:
    """By model and term. Coverage is of the 95% normal intervals that exist."""
    failures = replications["failure"].dropna()
    if len(failures) == len(replications):
        raise HearthstatError(f"every replication failed, the first with: {failures.iloc[0]}")
    groups = replications.groupby(["model", "term"], sort=False)
    rows = [{"model": model, "term": term} | _of_term(own) for (model, term), own in groups]
    return pd.DataFrame(rows).assign(failed_replications=len(failures), data_kind="synthetic")
