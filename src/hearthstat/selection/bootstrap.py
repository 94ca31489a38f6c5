"""The household bootstrap of a panel estimator, first steps included."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
from tqdm import trange

from hearthstat.errors import HearthstatError
from hearthstat.inference.optimise import PROGRESS_DELAY
from hearthstat.selection.panel_data import Panel
from hearthstat.selection.panel_waves import PanelEstimate

LEAST_DRAWS = 20


def bootstrap_cov(
    estimator: Callable[[Panel], PanelEstimate],
    panel: Panel,
    terms: list[str],
    draws: int,
    seed: int,
) -> tuple[np.ndarray, list[str]]:
    """The covariance of `terms` over `draws` resamples, and warnings about the draws."""
    rng, estimates, flawed = np.random.default_rng(seed), [], 0
    for _ in trange(draws, desc="Bootstrap", unit="draw", delay=PROGRESS_DELAY, leave=False):
        with suppress(HearthstatError):  # counted below
            drawn = estimator(panel.resampled(rng))
            if set(terms) <= set(drawn.second.terms):
                estimates.append(pd.Series(drawn.second.params, drawn.second.terms)[terms])
                flawed += not drawn.converged
    warnings = []
    if lost := draws - len(estimates):
        warnings.append(
            f"{lost} of {draws} bootstrap draws could not estimate every term and are left out, "
            "so the errors may be too small or missing. Drop rare regressors."
        )
    if flawed:
        warnings.append(
            f"In {flawed} of {draws} bootstrap draws a first step had no finite maximum. They are "
            "kept, with the probabilities that it reached."
        )
    if len(estimates) < LEAST_DRAWS:
        return np.full((len(terms),) * 2, np.nan), warnings
    return np.atleast_2d(np.cov(np.array(estimates), rowvar=False)), warnings
