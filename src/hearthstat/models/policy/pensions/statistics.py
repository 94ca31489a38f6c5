"""What is reported about one population's wages and pensions."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from hearthstat.models.distribution import inequality

SCHEMES = ("earnings_based", "contribution_based")
KEYS = ["statistic", "scheme", "point"]
GAP = "difference"  # the scheme of a row that is contribution-based less earnings-based
DECILES = np.arange(1, 10)
PERCENTILES = np.arange(1, 101)
SIGNIFICANT = 2.0  # simulation errors by which one curve must be above the other
ROUNDING = 1e-9

# A statistic, its scheme, the deciles or percentiles at which it is taken (0 if none), its values.
Entry = tuple[str, str, np.ndarray, np.ndarray]


def _one(statistic: str, scheme: str, value: float) -> Entry:
    return statistic, scheme, np.zeros(1, dtype=int), np.array([value])


def headline(workers: Mapping[str, np.ndarray]) -> Iterator[Entry]:
    yield _one("mean", "final_wage", workers["final_wage"].mean())
    for scheme in SCHEMES:
        yield _one("mean", scheme, workers[scheme].mean())
        yield _one("replacement_ratio", scheme, (workers[scheme] / workers["final_wage"]).mean())
        yield _one("gini", scheme, inequality.gini(workers[scheme]))


def detail(workers: Mapping[str, np.ndarray]) -> Iterator[Entry]:
    decile, curves = inequality.quantile_groups(workers["final_wage"]), []
    sizes = np.bincount(decile)
    filled = np.flatnonzero(sizes)
    for scheme in SCHEMES:
        pension, ratio = workers[scheme], workers[scheme] / workers["final_wage"]
        yield _one("cv", scheme, inequality.coefficient_of_variation(pension))
        yield _one("sd_of_logs", scheme, inequality.sd_of_logs(pension))
        yield "ratio_decile", scheme, DECILES, inequality.quantiles(ratio, DECILES / 10)
        yield (
            "ratio_by_wage_decile",
            scheme,
            filled,
            np.bincount(decile, ratio)[filled] / sizes[filled],
        )
        curves.append(inequality.lorenz(pension, at=PERCENTILES / 100).to_numpy())
    means = np.array([[workers[scheme].mean()] for scheme in SCHEMES])
    for name, pair in [("lorenz", np.array(curves)), ("generalised_lorenz", means * curves)]:
        for scheme, curve in zip([*SCHEMES, GAP], [*pair, pair[1] - pair[0]], strict=True):
            yield name, scheme, PERCENTILES, curve


def _verdict(gap: pd.DataFrame) -> tuple[str, float]:
    """Which scheme's curve is never below the other's, or the first percentile where they cross."""
    clear = gap[gap["estimate"].abs() > SIGNIFICANT * gap["std_error"] + ROUNDING]
    above = clear["estimate"] > 0
    if not len(clear):
        return "indistinguishable", np.nan
    if above.nunique() == 1:
        return SCHEMES[int(above.iloc[0])], np.nan
    later = gap[gap["point"] > clear["point"].iloc[0]]
    return "crossing", float(later["point"][(later["estimate"] > 0) != above.iloc[0]].iloc[0])


def dominance(statistics: pd.DataFrame) -> pd.DataFrame:
    """Compare the schemes' curves at each percentile; a gap within simulation error is a tie."""
    gaps = statistics[statistics["scheme"] == GAP].groupby(["population", "statistic"], sort=False)
    rows = [(*key, *_verdict(gap)) for key, gap in gaps]
    return pd.DataFrame(rows, columns=["population", "curve", "dominant", "crossing_percentile"])
