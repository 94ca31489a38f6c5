"""A fitted MA system, what follows from its parameters, and tests of the Euler equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError
from hearthstat.inference.compiling import at_each, compiled
from hearthstat.inference.covariance import delta_method, inverse_information
from hearthstat.inference.fit import Z_95
from hearthstat.inference.hypothesis import ChiSquared, likelihood_ratio
from hearthstat.inference.optimise import SAME_MODE, Optimum
from hearthstat.inference.posterior import summarised
from hearthstat.models.timeseries.fit import TimeSeriesFit, with_posterior
from hearthstat.models.timeseries.kalman import kalman_smoother
from hearthstat.models.timeseries.moving_average.goods import one_factor_test
from hearthstat.models.timeseries.moving_average.likelihood import (
    UNIT_ROOT,
    effects,
    smoothed_at_once,
    state_space,
    with_covariance,
)
from hearthstat.models.timeseries.moving_average.posterior import ma_posterior
from hearthstat.models.timeseries.moving_average.search import MASystem, search_family
from hearthstat.models.timeseries.moving_average.structure import CHOICE, INCOME
from hearthstat.notices import Notice, caution
from hearthstat.options import checked

TOTAL = -3  # where `effects` has the sum of all lags
NEAR_ZERO = 0.15  # for the lower end of that sum, in a posterior
COLUMNS = [
    *("restriction", "loglike", "statistic", "df", "p_value"),
    *("elasticity", "std_error", "converged", "starts_at_best"),
]


def _elasticity(fit: "MAFit", free: np.ndarray, optimum: Optimum, seed: int) -> dict[str, float]:
    """σ in α^{cr}_j = σ α^{rr}_j and its standard error, if the restriction ties the two."""
    system = fit._system
    if not (ties := system.shape.unpack(free).ties).any():
        return {}
    slope = system.structure.blank()
    system.shape.unpack(slope).ties[:] = ties * np.divide.outer(*[system.variable_scales] * 2)
    if fit._posterior is not None:
        posterior = ma_posterior(system, free, fit.starts, fit._effective_draws, seed)
        found = summarised(posterior.points @ slope).rename(columns={"estimate": "elasticity"})
        return dict(found.iloc[0]) | {"divergent": posterior.divergent_share}
    variance = inverse_information(optimum.hessian, slope[None, free])
    return {"elasticity": slope @ optimum.point, "std_error": np.sqrt(variance[0, 0])}


def restriction_table(
    fit: "MAFit", restricted: Mapping[str, tuple[np.ndarray, Optimum]], seed: int
) -> pd.DataFrame:
    """One row for each restriction of `fit`, given its free coordinates and its optimum."""
    rows = []
    for name, (case, optimum) in restricted.items():
        test = ChiSquared(np.nan, 0, np.nan)
        if df := fit._free.sum() - case.sum():
            test = likelihood_ratio(optimum.value, fit._optimum.value, df)
        rows.append(
            {"restriction": name, "loglike": fit._system.loglike(optimum)}
            | test._asdict()
            | {"converged": optimum.converged and fit._optimum.converged}
            | {"starts_at_best": optimum.starts_at_best}
            | _elasticity(fit, case, optimum, seed)
        )
    table = pd.DataFrame(rows)
    return table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table])))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MAFit(TimeSeriesFit):
    """A fitted moving-average system, as `ma_system` returns it."""

    _system: MASystem
    _free: np.ndarray
    _optimum: Optimum
    _positions: np.ndarray  # of each reported term in the parameter vector
    _effective_draws: int = 0  # that a posterior was asked for

    @checked
    def simulate(self, seed: int | Sequence[int] = 0) -> pd.DataFrame:
        """Draw new series from the fitted model.

        Parameters
        ----------
        seed : int or list of int, default 0
            Of the draw.

        Returns
        -------
        DataFrame
            With the sample's periods, gaps and sampling error.
        """
        return self._system.data.like(self._system.draw(self._optimum.point, seed))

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

    def _sampled(self, wanted: int, seed: int) -> "MAFit":
        system, at = self._system, self._positions
        posterior = ma_posterior(system, self._free, self.starts, wanted, seed)
        params = at_each(with_covariance, posterior.points, system.shape.plain)
        fit = replace(self, _effective_draws=wanted)
        return with_posterior(fit, posterior, params[:, :, at] * system.units[at])

    def _derived(self) -> list[pd.DataFrame]:
        tables = {"the responses": self.impulse_responses(), "the multipliers": self.multipliers()}
        return [table.set_axis([name] * len(table)) for name, table in tables.items()]

    def _prior_limits(self) -> list[Notice]:
        names = self._system.structure.variables
        sums = self._effects([(TOTAL, own, own) for own in range(len(names))])
        problem = (
            "The own shocks of {terms} may have no lasting effect, which the prior rules out. So "
            "the interval of their summed effect can be too high, and multipliers that divide by "
            "it too narrow."
        )
        near = np.array(names)[sums["lower"] < NEAR_ZERO]
        return [caution("unit_root", problem, "", near)] * bool(len(near))

    def _effects(self, places: Sequence[tuple[int, int, int]]) -> pd.DataFrame:
        """The estimates and errors of `effects` at those places."""
        # Full-length vectors have one shape for all specifications, so they compile once.
        system, at = self._system, self._positions
        structure, wanted = system.structure, tuple(np.reshape(places, (-1, 3)).astype(int).T)
        params, fixed, cov = structure.blank(), structure.blank(), np.zeros((len(self._free),) * 2)
        if self._posterior is not None and places:
            points = self._posterior.points * system.units
            draws = at_each(effects, points, structure.shape, fixed, 0.0)
            return summarised(draws[:, :, *wanted])
        params[at], cov[np.ix_(at, at)] = self.params, self.cov
        np.fill_diagonal(structure.shape.unpack(fixed).coefficients[0], 1.0)
        value, error = delta_method(effects, params, cov, structure.shape, fixed)
        return pd.DataFrame({"estimate": value[wanted], "std_error": error[wanted]})

    def impulse_responses(self) -> pd.DataFrame:
        """Trace each variable after a unit shock: summed α_j if it is in `difference`, else α_j.

        Returns
        -------
        DataFrame
            By variable, shock and horizon: the `estimate` and its `std_error`. A posterior adds
            `lower`, `upper` and its checks, here and to `multipliers`.
        """
        structure = self._system.structure
        names, lags = structure.variables, structure.shape.order + 1
        rows = {
            (lag + lags * (names[row] in structure.differenced), row, shock): (
                names[row],
                names[shock],
                lag,
            )
            for row, shock in np.argwhere(structure.allowed)
            for lag in range(lags)
        }
        table = pd.DataFrame(list(rows.values()), columns=["variable", "shock", "horizon"])
        return table.join(self._effects(list(rows)))

    def multipliers(self) -> pd.DataFrame:
        """Give the effects on each variable x of each shock s of a later kind.

        The last of these is for an income shock in a choice's equation::

            impact = α₀        long_run = Σα^{xs} / Σα^{ss}        excess_sensitivity = Σ lagged α

        Returns
        -------
        DataFrame
            By variable, shock and effect, with delta-method errors. A ratio is not `reliable` when
            its denominator is within two standard errors of zero: its true interval is unbounded.
        """
        structure = self._system.structure
        names, kinds = structure.variables, structure.kinds
        rows = {
            (at, row, shock): (names[row], names[shock], name)
            for row, shock in np.argwhere(structure.allowed & (kinds[:, None] < kinds))
            for name, at in [("impact", 0), ("long_run", -1), ("excess_sensitivity", -2)]
            if at != -2 or (kinds[row], kinds[shock]) == (CHOICE, INCOME)
        }
        table = pd.DataFrame(list(rows.values()), columns=["variable", "shock", "effect"])
        sums = self._effects([(TOTAL, shock, shock) for _, _, shock in rows])
        firm = sums["estimate"].abs() > Z_95 * sums["std_error"] + UNIT_ROOT
        return table.join(self._effects(list(rows))).assign(
            reliable=firm | (table["effect"] != "long_run")
        )

    @checked
    def euler_tests(
        self,
        consumption: str | None = None,
        interest_rate: str | None = None,
        seed: int = 0,
        *,
        form: Literal["expected", "printed"] = "expected",
    ) -> pd.DataFrame:
        """Test the life-cycle restrictions on the consumption equation, by likelihood ratios.

        Parameters
        ----------
        consumption : str, optional
            The default is the first choice variable.
        interest_rate : str, optional
            The real rate, per period and in the units of consumption growth. It adds the elasticity
            of intertemporal substitution.
        seed : int, default 0
            Of the restricted models' starts.
        form : {"expected", "printed"}, default "expected"
            Growth follows the expected rate. "printed" also ties its response to the rate's
            surprise, as Borella (2001) does.

        Returns
        -------
        DataFrame
            A row for each restriction. In a posterior fit the elasticity is from each restricted
            model's posterior, and the tests are the same.
        """
        system, own = self._system, "the unrestricted model"
        cases = system.structure.euler_restrictions(
            self._free, consumption, interest_rate, form == "printed"
        )
        family = {own: self._free, **cases}
        optima = search_family(system, family, self.starts, seed, {own: self._optimum})
        if self._posterior is None and optima[own].value > self._optimum.value + SAME_MODE:
            raise HearthstatError(
                "a restricted model led to a higher mode than this fit's. Fit it again with more "
                "`starts`."
            )
        tests = {name: (case, optima[name]) for name, case in cases.items()}
        return restriction_table(replace(self, _optimum=optima[own]), tests, seed)

    @checked
    def one_factor_test(self, goods: Sequence[str] | None = None, seed: int = 0) -> ChiSquared:
        """Test that the goods' innovations share one factor, given prices.

        That factor is the news in the marginal utility of wealth.

        Parameters
        ----------
        goods : list of str, optional
            The default is all choices.
        seed : int, default 0
            Of the starts and the bootstrap.

        Returns
        -------
        ChiSquared
            A likelihood ratio, whose p-value is from a parametric bootstrap.
        """
        structure = self._system.structure
        if goods is None:
            goods = list(np.array(structure.variables)[structure.kinds == CHOICE])
        return one_factor_test(self._system, self._free, goods, self.starts, seed)

    def smoothed_shocks(self) -> pd.DataFrame:
        """Estimate each series' shocks given the whole sample.

        Returns
        -------
        DataFrame
            By variable, cohort and time. Only a posterior's errors allow for the parameters being
            unknown.
        """
        system, count = self._system, len(self._system.scales)

        def smoothed(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            given = system.shape, point, system.changes
            if system.changes.between is None:
                now = slice(2 * count, 3 * count)
                smoother = compiled(kalman_smoother, often=False)
                found = smoother(state_space(*given), system.changes.values)
                mean, cov = np.asarray(found[0])[:, now], np.asarray(found[1])[:, now, now]
            else:
                mean, cov = smoothed_at_once(*given)
            root = system.scales[:, None] * system.shape.unpack(point).shock_root
            variance = np.einsum("ik,tkl,il->it", root, cov, root)
            return root @ mean.T, np.sqrt(np.maximum(variance, 0.0))

        mean, sd = self._mixed(smoothed, system.plain(self._optimum.point))
        series, period = np.indices(mean.shape).reshape(2, -1)
        return pd.DataFrame(
            {
                "variable": np.array(system.data.variables)[series],
                "cohort": np.array(system.data.cohorts)[series],
                "time": system.data.periods[period],
                "estimate": mean.ravel(),
                "std_error": sd.ravel(),
            }
        )
