"""Finding the highest, invertible mode of an MA system, for one specification or a family."""

import logging
from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.linalg import rq

from hearthstat.data.series import check_sample_size, check_variation, series_set
from hearthstat.errors import require_count
from hearthstat.inference.compiling import compiled
from hearthstat.inference.covariance import covariance_root
from hearthstat.inference.optimise import Likelihood, Optimum, Search, finish, search
from hearthstat.inference.packing import flatten
from hearthstat.models.timeseries.moving_average.likelihood import (
    Changes,
    banded_loglike,
    blocked_changes,
    differenced,
    observed_changes,
    plain_point,
    shock_responses,
    trend_changes,
)
from hearthstat.models.timeseries.moving_average.structure import (
    CohortCovariance,
    triangular_structure,
)
from hearthstat.models.timeseries.sampling import SamplingErrors

OUTSIDE = 1 + 1e-6  # an inverse root beyond this is not invertible


def inverse_roots(coefficients: np.ndarray) -> np.ndarray:
    """The reciprocals of the roots of det Σ_j α_j z^j, for α of shape (lags + 1, n, n)."""
    lags, size = len(coefficients) - 1, coefficients.shape[1]
    if not lags:
        return np.zeros(1)
    companion = np.eye(lags * size, k=-size, dtype=coefficients.dtype)
    companion[:size] = -np.hstack(list(np.linalg.solve(coefficients[0], coefficients[1:])))
    return np.linalg.eigvals(companion)


def invertible_form(coefficients: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and shock SDs with the same autocovariances and no root inside the unit circle.

    Lag 0 is upper triangular with a unit diagonal, before and after. Each offending root z₀ is
    rotated into one column, where the factor (z − z₀) is replaced by (1 − z̄₀ z).
    """
    responses = (coefficients * sd).astype(complex)
    for inverse in inverse_roots(coefficients):
        if abs(inverse) <= OUTSIDE:
            continue
        root = 1 / inverse
        at_root = np.polynomial.polynomial.polyval(root, responses)
        responses = responses @ np.linalg.svd(at_root)[2].conj().T
        quotient = np.zeros_like(responses[:, :, -1])
        for lag in range(len(responses) - 1, 0, -1):
            quotient[lag - 1] = responses[lag, :, -1] + root * quotient[lag]
        responses[:, :, -1] = quotient - np.conj(root) * np.roll(quotient, 1, axis=0)
    triangle, rotation = rq(responses[0])
    return (responses @ rotation.conj().T / np.diag(triangle)).real, np.abs(np.diag(triangle))


Key = TypeVar("Key", bound=Hashable)
SAME_LIKELIHOOD = 1e-6
VANISHED_SD = 1e-3  # a standardised shock this small is on the boundary

log = logging.getLogger(__name__)


class MASystem:
    """Standardised data and one compiled likelihood, shared by every order up to `order`.

    With the `designs` of the trends that the series have lost, it is the restricted likelihood.
    """

    def __init__(
        self,
        series: pd.DataFrame,
        order: int,
        incomes: Sequence[str] = (),
        prices: Sequence[str] = (),
        difference: Sequence[str] = (),
        sampling_cov: pd.DataFrame | np.ndarray | None = None,
        invertible: bool = False,
        designs: Sequence[np.ndarray] = (),
        cohort_covariance: CohortCovariance = "free",
    ) -> None:
        require_count("order", order, 0)
        self.data = series_set(series)
        pairs = list(zip(self.data.variables, self.data.cohorts, strict=True))
        self.structure = triangular_structure(
            pairs, order, incomes, prices, difference, invertible, cohort_covariance
        )
        self.shape = self.structure.shape
        raw = observed_changes(self.data, difference, sampling_cov)
        check_variation(raw.values, self.data.names)
        members = self.shape.membership
        # Coefficients are common to cohorts, so all series of a variable share one scale.
        squares = np.nansum(raw.values**2, axis=0) @ members
        self.variable_scales = np.sqrt(squares / ((raw.spans > 0).sum(axis=0) @ members))
        self.scales = members @ self.variable_scales
        self.counts = (raw.spans > 0).sum(axis=0)
        self.trends = trend_changes(self.data, difference, raw.spans, designs)
        self.freedom = self.counts - ([axes.shape[1] for axes in self.trends] or 0)
        errors = SamplingErrors(raw.sampling_cov, raw.between).over(self.scales)
        self._observe(raw.values, raw.spans, *errors)

    def _observe(self, changes: np.ndarray, spans: np.ndarray, *sampling: Any) -> None:
        self.changes = Changes(changes / self.scales, spans, *sampling)
        sample = blocked_changes(self.shape, self.changes, self.trends)
        size = len(self.structure.blank())
        self.likelihood = Likelihood(banded_loglike, sample, size, int(self.counts.max()))

    def redrawn(self, values: np.ndarray) -> "MASystem":
        """The same system for other values of its series, which have the same gaps."""
        other = copy(self)
        other.data = replace(self.data, values=values)
        changes, _ = differenced(other.data, self.structure.differenced)
        other._observe(changes, *self.changes[1:])
        return other

    def draw(self, point: np.ndarray, seed: int | Sequence[int]) -> np.ndarray:
        """Values of the series under `point`, with their sampling errors and no gaps."""
        rng = np.random.default_rng(seed)
        responses = shock_responses(self.shape, self.plain(point))
        (periods, series), order = self.data.values.shape, self.shape.order
        shocks = rng.standard_normal((order + periods, series))
        moves = sum(shocks[order - lag :][:periods] @ own.T for lag, own in enumerate(responses))
        root = covariance_root(self.changes.sampling_cov)
        errors = np.einsum("tik,tk->ti", root, rng.standard_normal((periods + 1, series)))
        if self.changes.between is not None:
            root = covariance_root(self.changes.noise_cov())
            errors = (root @ rng.standard_normal(len(root))).reshape(errors.shape)
        changes = moves + np.diff(errors, axis=0)
        in_levels = np.isin(self.data.variables, list(self.structure.differenced))
        return np.asarray(np.where(in_levels, changes.cumsum(axis=0), changes) * self.scales)

    @property
    def units(self) -> np.ndarray:
        """What takes each of `with_covariance` back to the series' own units."""
        coefficients, ties, _ = self.shape.parts
        ratios = np.broadcast_to(np.divide.outer(*[self.variable_scales] * 2), coefficients)
        return flatten([ratios, np.zeros(ties), np.outer(self.scales, self.scales)])

    def loglike(self, found: Search) -> float:
        """The log likelihood in the user's units."""
        return found.value - float(self.freedom @ np.log(self.scales))

    def plain(self, point: np.ndarray) -> np.ndarray:
        if self.shape == self.shape.plain:
            return point
        return np.array(compiled(plain_point)(point, self.shape))

    def starts(self, free: np.ndarray, count: int, seed: int) -> list[np.ndarray]:
        """White noise of the variance that sampling error leaves, then random variations on it."""
        values, spans, sampling, _ = self.changes
        noise = 2 * np.einsum("tii->i", sampling) / self.counts
        total = np.nanmean(values**2, axis=0)
        variance = np.maximum(total - noise, total / 10) * self.counts / spans.sum(axis=0)
        rng, points = np.random.default_rng(seed), []
        for number in range(count):
            point = self.structure.blank()
            coefficients, _, root = self.shape.unpack(point)
            coefficients[0], root[:] = np.eye(coefficients.shape[1]), np.diag(np.sqrt(variance))
            if number:
                mask = self.shape.unpack(free).coefficients
                spread = 0.7 / np.sqrt(np.maximum(mask.sum(axis=(0, 2)), 1))[:, None]
                coefficients[mask] = (rng.normal(size=mask.shape) * spread)[mask]
                root *= 0.8
            points.append(point)
        return points

    def carry(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Another specification's optimum as a start for `free`."""
        start, mask = point.copy(), self.shape.unpack(free)
        parameters = self.shape.unpack(start)
        if not mask.ties.any():
            plain = self.shape.unpack(self.plain(point))
            parameters.coefficients[:] += plain.ties @ plain.coefficients
        parameters.ties[~mask.ties] = 0.0
        parameters.coefficients[~mask.coefficients] = 0.0
        np.fill_diagonal(parameters.coefficients[0], 1.0)
        return start

    def shock_sd(self, point: np.ndarray) -> np.ndarray:
        """Each variable's standardised shock SD, as a root mean square over its cohorts."""
        variances = (self.shape.unpack(self.plain(point)).shock_root ** 2).sum(axis=1)
        return np.sqrt(variances @ self.shape.membership / self.shape.membership.sum(axis=0))

    def vanished(self, point: np.ndarray) -> np.ndarray:
        """Which variables' shocks move nothing."""
        largest = np.abs(self.shape.unpack(self.plain(point)).coefficients).max(axis=(0, 1))
        return self.shock_sd(point) * largest < VANISHED_SD

    def block_roots(self, point: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each block, the variables that have shocks and the moduli of their inverse roots."""
        coefficients = self.shape.unpack(self.plain(point)).coefficients
        live = ~self.vanished(point)
        blocks = [block[live[block]] for block in self.structure.blocks if live[block].any()]
        return [(b, np.abs(inverse_roots(coefficients[:, b[:, None], b]))) for b in blocks]

    def _invertible(self, found: Search, free: np.ndarray) -> Search:
        """Flip each block's roots outside the unit circle, if the likelihood stays the same."""
        for block, moduli in self.block_roots(found.point):
            if moduli.max() <= OUTSIDE or block[0] in self.shape.invertible:
                continue
            point, own = found.point.copy(), (slice(None), block[:, None], block)
            coefficients, _, root = self.shape.unpack(point)
            sd, growth = self.shock_sd(point), np.ones(len(self.structure.variables))
            coefficients[own], new_sd = invertible_form(coefficients[own], sd[block])
            growth[block] = new_sd / sd[block]
            root *= (self.shape.membership @ growth)[:, None]
            point = self.carry(point, free)
            if abs(self.likelihood.value_and_score(point)[0] - found.value) < SAME_LIKELIHOOD:
                found = replace(found, point=point)
        return found

    def search(
        self, free: np.ndarray, starts: Sequence[np.ndarray], earlier: Search | None = None
    ) -> Search:
        """Search with each own lag 0 free too, and rescale it to one afterwards.

        Held at one, it would trap a start whose path takes a root through zero.
        """
        check_sample_size(free.sum() + (self.counts - self.freedom).sum(), self.changes.values)
        relaxed = free.copy()
        unbounded = np.setdiff1d(self.shape.variable_of, self.shape.invertible).astype(int)
        self.shape.unpack(relaxed).coefficients[0, unbounded, unbounded] = True
        found = search(self.likelihood, starts, relaxed, earlier)
        point = found.point.copy()
        coefficients, _, root = self.shape.unpack(point)
        own = np.diag(coefficients[0]).copy()
        coefficients /= own
        root *= (self.shape.membership @ own)[:, None]
        return self._invertible(replace(found, point=point), free)

    def finish(self, found: Search, free: np.ndarray) -> Optimum:
        optimum = finish(self.likelihood, found, free)
        flipped = self._invertible(optimum, free)
        return optimum if flipped is optimum else finish(self.likelihood, flipped, free)


def search_family(
    system: MASystem,
    family: Mapping[Key, np.ndarray],
    starts: int,
    seed: int,
    earlier: Mapping[Key, Search] | None = None,
) -> dict[Key, Optimum]:
    """Fit specifications so that none ends below one that it nests.

    With several modes, separate fits can give a negative likelihood ratio. So after its own
    starts each model also starts from the nearest larger one, and last from the best smaller one.
    """
    order = sorted(family, key=lambda key: family[key].sum())
    nests, found = system.structure.nests, dict(earlier or {})
    for done, key in enumerate(reversed(order), start=1):
        free = family[key]
        if key in found:
            continue
        if same := [other for other in found if np.array_equal(family[other], free)]:
            found[key] = found[same[0]]
            continue
        log.info("fitting %s (%d of %d)", key, done, len(order))
        larger = [other for other in order if other in found and nests(family[other], free)]
        borrowed = [system.carry(found[other].point, free) for other in larger[:1]]
        found[key] = system.search(free, system.starts(free, starts, seed) + borrowed)
    optima: dict[Key, Optimum] = {}
    for key in order:
        free = family[key]
        if smaller := [optima[other] for other in optima if nests(free, family[other])]:
            best = max(smaller, key=lambda optimum: optimum.value)
            found[key] = system.search(free, [system.carry(best.point, free)], found[key])
        optima[key] = system.finish(found[key], free)
    return {key: optima[key] for key in family}
