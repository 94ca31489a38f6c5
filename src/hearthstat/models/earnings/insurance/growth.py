"""Each household's unexplained growth of income and consumption, and its covariances."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hearthstat.data.codes import as_text
from hearthstat.data.collinearity import collinear_warning
from hearthstat.data.detrending import residuals
from hearthstat.data.periods import RARE_GAP
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError

INCOME, CONSUMPTION = "income", "consumption"
LARGEST_LOG = 50
AT_ONCE = 2048  # households whose products are held together


class Change(NamedTuple):
    """Of income or consumption, between two of the sample's periods."""

    kind: str
    before: int
    after: int


class Growth(NamedTuple):
    changes: list[Change]
    values: np.ndarray  # (households, changes), NaN where unseen
    weights: np.ndarray
    units: np.ndarray  # each household's cluster, or −1 if it has no row left
    groups: np.ndarray  # each household's group in its first row, as text


def _pairs(seen: np.ndarray, step: int | None, smallest: int) -> list[tuple[int, int]]:
    """Adjacent waves of one variable, passing over strays. Given growth has its own `step`."""
    counts = seen.sum(axis=0)
    least = max(smallest, RARE_GAP * np.median(counts[counts > 0])) if counts.any() else smallest
    waves = np.flatnonzero(counts >= least).tolist()
    return [(wave - step, wave) for wave in waves] if step else list(pairwise(waves))


def read_growth(
    sample: Sample,
    variables: dict[str, str],
    controls: Sequence[str],
    by: str | None,
    *,
    growth: bool,
    ready: bool,
    smallest: int,
) -> Growth:
    """Changes lose their waves' means and the changes of `controls`, unless they are `ready`."""
    sample.present(by)
    sample.require(terms := sample.listed(controls))
    home, period, count = sample.waves.household, sample.waves.period, len(sample.households)
    rows = np.full((count, len(sample.periods)), -1)
    rows[home[sample.kept], period[sample.kept]] = np.flatnonzero(sample.kept)
    weights = np.bincount(home[sample.kept], sample.weights, count) / np.maximum(
        (rows >= 0).sum(1), 1
    )
    slopes = terms.design(sample.given, sample.kept).slopes
    used, changes, columns = np.zeros(len(home) + 1, bool), [], []

    def grown(values: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
        wide, (before, after) = np.append(values, np.nan)[rows], np.transpose(pairs)
        return np.asarray(wide[:, after] - (0 if growth else wide[:, before]))

    for kind, name in variables.items():
        values = sample.numbers(name)
        if np.nanmax(np.abs(values), initial=0) > LARGEST_LOG:
            raise HearthstatError(f"column '{name}' must hold logs, not amounts. Derive its log.")
        seen = ~np.isnan(np.append(values, np.nan)[rows])
        if len(pairs := _pairs(seen, sample.waves.step if growth else None, smallest)) < 2:
            raise HearthstatError(
                f"column '{name}' has too few waves with {smallest} households: it takes two "
                "successive changes. Add waves, or lower `min_cell_size`."
            )
        own = grown(values, pairs)
        known = ~np.isnan(own)
        for side in (1,) if growth else (0, 1):
            used[rows[:, np.transpose(pairs)[side]][known]] = True
        if not ready:
            if slopes:
                household, wave = np.nonzero(known)
                regressors = {"constant": np.ones(len(wave))}
                regressors |= {f"wave {k}": 1.0 * (wave == k) for k in np.unique(wave)[1:]}
                regressors |= {key: grown(x, pairs)[known] for key, x in slopes.items()}
                own[known], dropped = residuals(own[known], regressors, weights[household])
                sample.notices += collinear_warning(dropped)
            own -= weights @ np.nan_to_num(own) / np.maximum(weights @ known, 1e-300)
        changes += [Change(kind, *pair) for pair in pairs]
        columns.append(own)
    sample.keep(
        used[:-1],
        "No change from or to an adjacent wave",
        sample.time,
        (rows >= 0).sum(1)[home.clip(max=count - 1)] < 2,
    )
    units, groups = np.full(count, -1), np.full(count, "", dtype=object)
    units[home[sample.kept]] = sample.units
    if by is not None:
        order = sample.waves.order[sample.kept[sample.waves.order]][::-1]
        groups[home[order]] = as_text(sample.column(by)).to_numpy()[order]
    return Growth(changes, np.hstack(columns), weights, units, groups)


class Covariances:
    """Mean products of the changes `first` and `second`, over the households that have both."""

    def __init__(
        self, growth: Growth, members: np.ndarray, wanted: np.ndarray, smallest: int
    ) -> None:
        self.members = members = members & (growth.units >= 0)
        self.seen = seen = 1.0 * ~np.isnan(growth.values[members])
        self.values, self.weights = (
            np.nan_to_num(growth.values[members]),
            growth.weights[members, None],
        )
        self.first, self.second = np.nonzero(np.triu(wanted & (seen.T @ seen >= smallest)))
        self.households, self.mass = self._total(seen, 0).astype(int), self._total(seen)
        self.means = self._total(self.values) / self.mass
        squares = self._total(self.values**2, 2) - 2 * self.means * self._total(self.values, 2)
        self.errors = (
            np.sqrt(np.maximum(squares + self.means**2 * self._total(seen, 2), 0)) / self.mass
        )

    def _total(self, left: np.ndarray, power: int = 1) -> np.ndarray:
        return np.asarray(((left * self.weights**power).T @ left)[self.first, self.second])

    def influence(self, sensitivity: np.ndarray) -> np.ndarray:
        """Each member's part in the error of `sensitivity` @ means."""
        values, seen, parts = self.values, self.seen, []
        for own in (slice(start, start + AT_ONCE) for start in range(0, len(values), AT_ONCE)):
            gaps = values[own][:, self.first] * values[own][:, self.second]
            gaps -= seen[own][:, self.first] * seen[own][:, self.second] * self.means
            parts.append(self.weights[own] * (gaps @ (sensitivity / self.mass).T))
        return np.vstack(parts)
