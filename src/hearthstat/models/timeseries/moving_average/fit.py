"""A fitted MA system, what follows from its parameters, and tests of the Euler equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.inference.compiling import Array, compiled
from hearthstat.inference.covariance import covariance_root, delta_method, inverse_information
from hearthstat.inference.fit import Z_95
from hearthstat.inference.hypothesis import likelihood_ratio
from hearthstat.inference.optimise import SAME_MODE, Optimum
from hearthstat.models.timeseries.fit import TimeSeriesFit
from hearthstat.models.timeseries.kalman import kalman_smoother
from hearthstat.models.timeseries.moving_average.likelihood import (
    shock_responses,
    smoothed_at_once,
    state_space,
    with_covariance,
)
from hearthstat.models.timeseries.moving_average.search import MASystem, search_family
from hearthstat.models.timeseries.moving_average.structure import CHOICE, INCOME, MAShape
from hearthstat.options import checked

COLUMNS = [
    *("restriction", "loglike", "statistic", "df", "p_value"),
    *("elasticity", "std_error", "converged", "starts_at_best"),
]


def _elasticity(system: MASystem, free: np.ndarray, optimum: Optimum) -> tuple[float, float]:
    """σ in α^{cr}_j = σ α^{rr}_j and its standard error, if the restriction ties the two."""
    ties = system.shape.unpack(free).ties
    if not ties.any():
        return np.nan, np.nan
    slope = system.structure.blank()
    system.shape.unpack(slope).ties[:] = ties * np.divide.outer(*[system.variable_scales] * 2)
    variance = inverse_information(optimum.hessian, slope[None, free])
    return float(slope @ optimum.point), float(np.sqrt(variance[0, 0]))


def restriction_table(
    system: MASystem,
    free: np.ndarray,
    unrestricted: Optimum,
    restricted: Mapping[str, tuple[np.ndarray, Optimum]],
) -> pd.DataFrame:
    """One row for each restriction, given its free coordinates and its optimum."""
    rows = [
        (
            name,
            system.loglike(optimum),
            *(
                likelihood_ratio(optimum.value, unrestricted.value, df)
                if df
                else (np.nan, 0, np.nan)
            ),
            *_elasticity(system, case, optimum),
            optimum.converged and unrestricted.converged,
            optimum.starts_at_best,
        )
        for name, (case, optimum) in restricted.items()
        for df in [free.sum() - case.sum()]
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


UNIT_ROOT = 1e-4  # own coefficients that sum to less leave the long-run ratio undefined


def _effects(params: jax.Array, shape: MAShape, fixed: Array) -> jax.Array:
    """Stacked along the lags: α_j; their running sums; the sum of lags 1 on; Σα^{xs}/Σα^{ss}."""
    coefficients = shape.unpack(params + fixed).coefficients
    running = jnp.cumsum(coefficients, axis=0)
    own = jnp.diag(running[-1])
    long_run = running[-1] / jnp.where(jnp.abs(own) < UNIT_ROOT, jnp.nan, own)
    return jnp.concatenate([coefficients, running, coefficients[1:].sum(0)[None], long_run[None]])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MAFit(TimeSeriesFit):
    _system: MASystem
    _free: np.ndarray
    _optimum: Optimum
    _positions: np.ndarray  # of each reported term in the parameter vector

    @checked
    def simulate(self, seed: int | Sequence[int] = 0) -> pd.DataFrame:
        system, rng = self._system, np.random.default_rng(seed)
        responses = shock_responses(system.shape, system.plain(self._optimum.point))
        (periods, series), order = system.data.values.shape, system.shape.order
        shocks = rng.standard_normal((order + periods, series))
        moves = sum(shocks[order - lag :][:periods] @ own.T for lag, own in enumerate(responses))
        root = covariance_root(system.changes.sampling_cov)
        errors = np.einsum("tik,tk->ti", root, rng.standard_normal((periods + 1, series)))
        if system.changes.between is not None:
            root = covariance_root(system.changes.noise_cov())
            errors = (root @ rng.standard_normal(len(root))).reshape(errors.shape)
        changes = moves + np.diff(errors, axis=0)
        in_levels = np.isin(system.data.variables, list(system.structure.differenced))
        return system.data.like(
            np.where(in_levels, changes.cumsum(axis=0), changes) * system.scales
        )

    def _refit(self, values: np.ndarray, starts: int, seed: int) -> np.ndarray:
        system, free = self._system.redrawn(values), self._free
        found = system.search(free, [self._optimum.point, *system.starts(free, starts, seed)])
        estimates = np.asarray(compiled(with_covariance)(found.point, system.shape))
        return (estimates * system.units)[self._positions]

    def _small_sample(self) -> list[str]:
        values, _, sampling, _ = self._system.changes
        noise = 2 * np.einsum("tii->i", sampling) / np.nansum(values**2, axis=0)
        drowned = ["sampling error is over half of the variance"] * bool(noise.max() > 0.5)
        return super()._small_sample() + drowned

    def _effects(self) -> tuple[np.ndarray, np.ndarray]:
        # Full-length vectors have one shape for all specifications, so they compile once.
        structure, at = self._system.structure, self._positions
        params, fixed, cov = structure.blank(), structure.blank(), np.zeros((len(self._free),) * 2)
        params[at], cov[np.ix_(at, at)] = self.params, self.cov
        np.fill_diagonal(structure.shape.unpack(fixed).coefficients[0], 1.0)
        return delta_method(_effects, params, cov, structure.shape, fixed)

    def impulse_responses(self) -> pd.DataFrame:
        """Each variable's level after a unit shock: summed α_j if differenced here, else α_j."""
        system, (value, error) = self._system, self._effects()
        names, lags = system.structure.variables, system.shape.order + 1
        rows = [
            (names[row], names[shock], lag, value[at, row, shock], error[at, row, shock])
            for row, shock in np.argwhere(system.structure.allowed)
            for lag in range(lags)
            for at in [lag + lags * (names[row] in system.structure.differenced)]
        ]
        return pd.DataFrame(rows, columns=["variable", "shock", "horizon", "estimate", "std_error"])

    def multipliers(self) -> pd.DataFrame:
        """Effects on each variable x of each shock s of a later kind, with delta-method errors.

        `impact` is α₀ and `long_run` is Σα^{xs} / Σα^{ss}. For an income shock in a choice
        equation, `excess_sensitivity` sums the lagged α. A ratio is not `reliable` when its
        denominator is within two standard errors of zero: its true interval is unbounded.
        """
        structure, (value, error) = self._system.structure, self._effects()
        names, kinds, total = structure.variables, structure.kinds, -3
        rows = []
        for row, shock in np.argwhere(structure.allowed & (kinds[:, None] < kinds)):
            firm = abs(value[total, shock, shock]) > Z_95 * error[total, shock, shock] + UNIT_ROOT
            effects = [("impact", 0, True), ("long_run", -1, bool(firm))]
            if (kinds[row], kinds[shock]) == (CHOICE, INCOME):
                effects.append(("excess_sensitivity", -2, True))
            rows += [
                (names[row], names[shock], name, value[at, row, shock], error[at, row, shock], ok)
                for name, at, ok in effects
            ]
        columns = ["variable", "shock", "effect", "estimate", "std_error", "reliable"]
        return pd.DataFrame(rows, columns=columns)

    @checked
    def euler_tests(
        self,
        consumption: str | None = None,
        interest_rate: str | None = None,
        seed: int = 0,
        *,
        form: Literal["expected", "printed"] = "expected",
    ) -> pd.DataFrame:
        """Likelihood-ratio tests of the life-cycle restrictions on the consumption equation.

        `consumption` defaults to the first choice variable. With an `interest_rate`, measured
        per period in the units of consumption growth, the table also holds the elasticity of
        intertemporal substitution. Growth follows the expected rate; the `form` "printed" also
        ties its response to the rate's surprise, as the thesis does.
        """
        system, own = self._system, "the unrestricted model"
        cases = system.structure.euler_restrictions(
            self._free, consumption, interest_rate, form == "printed"
        )
        family = {own: self._free, **cases}
        optima = search_family(system, family, self.starts, seed, {own: self._optimum})
        if optima[own].value > self._optimum.value + SAME_MODE:
            raise HearthstatError(
                "a restricted model led to a higher mode than this fit's. Fit it again with more "
                "`starts`."
            )
        tests = {name: (case, optima[name]) for name, case in cases.items()}
        return restriction_table(system, self._free, optima[own], tests)

    def smoothed_shocks(self) -> pd.DataFrame:
        """Each series' shock u_t given the whole sample. Errors take the parameters as known."""
        system, point = self._system, self._optimum.point
        count, given = len(system.scales), (system.shape, system.plain(point), system.changes)
        if system.changes.between is None:
            now = slice(2 * count, 3 * count)
            mean, cov = map(
                np.asarray, compiled(kalman_smoother)(state_space(*given), system.changes.values)
            )
            mean, cov = mean[:, now], cov[:, now, now]
        else:
            mean, cov = smoothed_at_once(*given)
        root = system.scales[:, None] * system.shape.unpack(point).shock_root
        variance = np.einsum("ik,tkl,il->it", root, cov, root)
        series, period = np.indices(variance.shape).reshape(2, -1)
        return pd.DataFrame(
            {
                "variable": np.array(system.data.variables)[series],
                "cohort": np.array(system.data.cohorts)[series],
                "time": system.data.periods[period],
                "estimate": (root @ mean.T).ravel(),
                "std_error": np.sqrt(np.maximum(variance, 0.0)).ravel(),
            }
        )
