"""Statistics of a weighted distribution, and each row's influence on them.

The influences of quantiles and poverty rates are Deville's (1999) and Osier's (2009).
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hearthstat.errors import HearthstatError, suggestion
from hearthstat.models.distribution.inequality import (
    concentration_index,
    concentration_influence,
    quantiles,
)

Array = np.ndarray
NAMES = ("mean", "total", "share", "median", "p10", "gini", "s80s20", "poverty", "poverty_line")
SCALES = ("sqrt", "per_capita", "oecd")  # the equivalence scales that have a name
PERCENTILE = re.compile(r"p([1-9]\d?)")


class Statistic(NamedTuple):
    value: Callable[[Array, Array], float]  # of values and weights
    influence: Callable[[Array, Array, float], Array]  # of those and the value
    smooth: bool = True  # in the weights, so that a jackknife is consistent


def density(x: Array, w: Array, at: float, bandwidth: float | None) -> float:
    """With a Gaussian kernel, by default of Silverman's width for the effective sample size."""
    if bandwidth is None:
        sd = np.sqrt(np.average((x - np.average(x, weights=w)) ** 2, weights=w))
        spread = min(sd, float(np.ptp(quantiles(x, [0.25, 0.75], w))) / 1.34 or sd)
        bandwidth = 0.9 * spread * (w.sum() ** 2 / (w @ w)) ** -0.2
    if not bandwidth > 0:
        return np.inf
    kernel = np.exp(-0.5 * ((x - at) / bandwidth) ** 2) / np.sqrt(2 * np.pi)
    return float(np.average(kernel, weights=w) / bandwidth)


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else np.nan


def _quantile(share: float, bandwidth: float | None, times: float = 1.0) -> Statistic:
    def influence(x: Array, w: Array, value: float) -> Array:
        below = x <= value / times
        slope = w.sum() * density(x, w, value / times, bandwidth)
        heaped = np.count_nonzero(x == value / times) > 1  # Then more than `share` are at or below.
        centre = np.average(below, weights=w) if heaped else share
        return np.asarray(-times * w * (below - centre) / slope)

    return Statistic(lambda x, w: times * quantiles(x, [share], w)[0], influence, smooth=False)


def _fifths(x: Array, w: Array) -> tuple[float, float, Array]:
    cuts = quantiles(x, [0.2, 0.8], w)
    return (w * x) @ (x > cuts[1]), (w * x) @ (x <= cuts[0]), cuts


def _quintile_influence(x: Array, w: Array, value: float) -> Array:
    _, bottom, cuts = _fifths(x, w)
    low, high = ((x - cut) * (x <= cut) + p * cut for p, cut in zip((0.2, 0.8), cuts, strict=True))
    return np.asarray(w * (x - high - value * low) / bottom)


MEAN = Statistic(lambda x, w: _ratio(w @ x, w.sum()), lambda x, w, mean: w * (x - mean) / w.sum())
FIXED = {
    "mean": MEAN,
    "share": MEAN,
    "poverty": MEAN._replace(smooth=False),  # of who is below a line, whose own error is added
    "total": Statistic(lambda x, w: float(w @ x), lambda x, w, _: w * x),
    "gini": Statistic(
        lambda x, w: concentration_index(x, x, w) if w @ x > 0 else np.nan,
        lambda x, w, value: concentration_influence(x, x, w, value),
    ),
    "s80s20": Statistic(lambda x, w: _ratio(*_fifths(x, w)[:2]), _quintile_influence, False),
}


def statistic(name: str, poverty_line: float = 0.6, bandwidth: float | None = None) -> Statistic:
    if found := PERCENTILE.fullmatch(name):
        return _quantile(int(found[1]) / 100, bandwidth)
    if name in ("median", "poverty_line"):
        return _quantile(0.5, bandwidth, poverty_line if name == "poverty_line" else 1.0)
    if name not in FIXED:
        raise HearthstatError(f"there is no statistic '{name}'. {suggestion(name, NAMES)}")
    return FIXED[name]
