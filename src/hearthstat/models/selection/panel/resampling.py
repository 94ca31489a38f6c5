"""Refitting a panel estimator, first steps included, for its covariance and for its bias."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from tqdm import tqdm

from hearthstat.errors import HearthstatError, located
from hearthstat.inference.bootstrap import LEAST_DRAWS, lost_draws_warning
from hearthstat.inference.optimise import PROGRESS_DELAY
from hearthstat.models.selection.likelihood.models import PROBIT
from hearthstat.models.selection.panel.data import Panel
from hearthstat.models.selection.panel.waves import PanelEstimate
from hearthstat.notices import Notice, caution

FEW_EVENTS = 20  # zeros a probit coefficient, below which simulations show a bias that matters


def bias_warning(found: PanelEstimate, debias: bool) -> list[Notice]:
    """Noise in a fitted index enters both Φ̂·y and λ̂, which biases their regression."""
    probits = [fit for fit in found.first.values() if fit.model is PROBIT]
    # A probit's score is positive for a buyer and negative for a zero.
    events = [min((f.scores > 0).sum(), (f.scores < 0).sum()) / (~f.dropped).sum() for f in probits]
    if not events or np.median(events) >= (FEW_EVENTS / 2 if debias else FEW_EVENTS):
        return []
    problem = (
        f"The typical wave has only {np.median(events):.1f} zeros (or buyers, if fewer) for each "
        "probit coefficient. Such noisy first steps bias the estimates, and the selection test "
        "rejects too often."
    )
    remedy = "Use Mundlak `effects` or list fewer `correlated` variables"
    return [
        caution(
            "noisy_first_steps", problem, remedy + ("." if debias else ", and consider `debias`.")
        )
    ]


def debiased(
    estimator: Callable[[Panel], PanelEstimate], panel: Panel, found: PanelEstimate, seed: int
) -> PanelEstimate:
    """The half-sample jackknife: a bias of order 1/N doubles in each of two random halves."""
    side = np.random.default_rng(seed).permutation(panel.clusters)[panel.units] % 2
    with located("`debias`, in half of the households"):
        halves = [estimator(replace(panel, weights=panel.weights * (side == k))) for k in (0, 1)]
    second, warnings = found.second, list(found.warnings)
    both = sum(pd.Series(h.second.params, h.second.terms).reindex(second.terms) for h in halves)
    bias = pd.Series(both / 2 - second.params)
    if bias.isna().any():
        problem = "Not debiased, because a half cannot estimate them: {terms}."
        warnings.append(caution("not_debiased", problem, "", bias.index[bias.isna()]))
    if not all(half.converged for half in halves):
        problem = "A first step has no finite maximum in a half-sample, so `debias` is unreliable."
        remedy = "Use fewer or less rare regressors in the purchase equation."
        warnings.append(caution("not_debiased", problem, remedy))
    params = second.params - bias.fillna(0.0).to_numpy()
    return replace(found, second=second._replace(params=params), warnings=warnings)


def bootstrap_draws(
    estimator: Callable[[Panel], PanelEstimate], panel: Panel, numbers: range, seed: int
) -> pd.DataFrame:
    """A row for each resample and term. A resample depends on its number and the seed alone."""
    rows: list[tuple[int, str, float, bool]] = []
    for number in tqdm(numbers, "Bootstrap", unit="draw", delay=PROGRESS_DELAY, leave=False):
        try:
            drawn = estimator(panel.resampled(np.random.default_rng([seed, number])))
        except HearthstatError:  # `bootstrap_cov` counts it
            rows.append((number, "", np.nan, False))
        else:
            estimates = zip(drawn.second.terms, drawn.second.params, strict=True)
            rows += [(number, term, value, drawn.converged) for term, value in estimates]
    return pd.DataFrame(rows, columns=["draw", "term", "estimate", "converged"])


def bootstrap_cov(table: pd.DataFrame, terms: list[str]) -> tuple[np.ndarray, list[Notice]]:
    """The covariance of `terms` over a table of draws, and warnings about the draws."""
    by_draw = table.pivot(index="draw", columns="term", values="estimate").reindex(columns=terms)
    estimates, draws = by_draw.dropna(), len(by_draw)
    flawed = (~table.groupby("draw")["converged"].all()[estimates.index]).sum()
    warnings = lost_draws_warning(draws - len(estimates), draws)
    if flawed:
        problem = f"In {flawed} of {draws} bootstrap draws a first step had no finite maximum."
        remedy = "They are kept, with the probabilities that it reached."
        warnings.append(caution("flawed_draws", problem, remedy))
    if len(estimates) < LEAST_DRAWS:
        return np.full((len(terms),) * 2, np.nan), warnings
    return np.atleast_2d(np.cov(np.array(estimates), rowvar=False)), warnings
