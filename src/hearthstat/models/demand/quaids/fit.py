"""A fitted demand system, and what can be asked of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.codes import code_text
from hearthstat.data.columns import as_numbers, column_of
from hearthstat.errors import HearthstatError, located, require_count, require_known
from hearthstat.inference.fit import Fit
from hearthstat.inference.pooling import pooled
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.inference.surveyed import over_imputations
from hearthstat.models.demand import child_costs
from hearthstat.models.demand.elasticities import (
    Elasticities,
    elasticities_at,
    elasticities_of_each,
)
from hearthstat.models.demand.quaids.estimators.solving import solve
from hearthstat.models.demand.quaids.options import check_child_costs
from hearthstat.models.demand.quaids.sample import DemandSample
from hearthstat.models.demand.system import DemandSystem, Households
from hearthstat.models.demand.welfare import MEASURES, losses
from hearthstat.options import checked

Values = Mapping[str, Any]
EVERYONE = "all"
LARGEST_RISE = 4.0  # a larger one is taken to be in per cent
STEP = 1e-4  # of a numerical derivative in a number of people


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class QuaidsFit(Fit):
    """A fitted demand system, as `quaids` returns it.

    Derived quantities are taken at `means`, unless `at` moves that point. Their errors come from
    the delta method, and take the point as given.
    """

    system: DemandSystem
    first_stage: pd.DataFrame
    quantity_elasticities: pd.DataFrame | None = None  # of Deaton's estimator, net of quality
    iterations: int
    clusters: int
    _demand: DemandSample
    _dropped: list[str]

    @property
    def estimation(self) -> str:
        """The one that was used, where "auto" was asked for."""
        return self._demand.options.estimation

    @property
    def price_vectors(self) -> int | None:
        """How many distinct ones the households face."""
        return self._demand.markets.count if self._demand.markets else None

    @property
    def tests(self) -> pd.DataFrame:
        """`test_table`, with `of` called `good`."""
        return self.test_table().rename(columns={"of": "good"})

    @property
    def influence(self) -> pd.DataFrame | None:
        """It can be large, so it is made when it is asked for."""
        if self._imputations:
            return None
        rows, crossed = self._influence_on(np.eye(len(self.params))), self._demand.crossed
        rows = cluster_sums(rows, crossed.cluster) if crossed else rows
        return pd.DataFrame(rows, self._demand.labels, self.params.index)

    def _influence_on(self, slopes: np.ndarray) -> np.ndarray:
        """On the quantities that have these derivatives in `params`, by the sample's units."""
        solved = solve(self._demand, self.system.alpha0)
        return solved.scored.influence(slopes @ solved.directions)

    def _pooled_fields(self, fits: Sequence[Any]) -> dict[str, Any]:
        coefficients = pooled([fit.system.coefficients for fit in fits])
        return {"system": replace(self.system, coefficients=coefficients)}

    @cached_property
    def means(self) -> pd.Series:
        """The average household: geometric means of expenditure and prices, else plain means."""
        means, variables = self._demand.means(), self.system.variables
        if not variables.at_mean_prices:
            return means
        return pd.concat(
            [means.drop([*self._demand.options.prices]), pd.Series(1.0, variables.prices)]
        )

    @cached_property
    def _cov(self) -> np.ndarray:
        return self.system.covariance(self.cov)

    def _moved(self, at: Values | None) -> pd.Series:
        """`means`, with each variable of `at` set to its value in every term that it enters."""
        at, point, recipes = dict(at or {}), self.means.to_dict(), self.system.variables.recipes
        columns = [name for recipe in recipes for name in recipe.terms.columns]
        require_known(at, [*point, *columns], "variable of the model called")
        for recipe in recipes:
            if own := {key: at[key] for key in recipe.terms.columns if key in at}:
                design = recipe.on(self._demand.base.frame.assign(**own))
                for place in recipe.using(own):
                    mean = np.average(design[:, place], weights=self._demand.weights)
                    point[recipe.names[place]] = mean
        for key in (key for key in at if key in point):
            plain = isinstance(at[key], int | float) and np.isfinite(at[key])
            point[key] = at[key] if plain else as_numbers(pd.Series([at[key]], name=key))[0]
        return pd.Series(point, dtype=float)

    def _level(self, name: str, at: Values) -> float:
        """A variable's value at the point."""
        if name in at or name in self.means:
            return float(at.get(name, self.means.get(name)))
        return float(
            np.average(as_numbers(self._demand.base.frame[name]), weights=self._demand.weights)
        )

    def _household(self, point: pd.Series) -> Households:
        return self.system.variables.read(point.to_frame().T).take(0)

    def _or_sample(self, data: pd.DataFrame | None) -> pd.DataFrame:
        if data is not None:
            return data
        return self._demand.table.set_axis(self._demand.base.frame.index)

    @checked
    def predict(self, data: pd.DataFrame | None = None) -> pd.DataFrame:
        """Predict budget shares. No household effect is added.

        Parameters
        ----------
        data : DataFrame, optional
            Rows with the model's columns. The default is the sample.

        Returns
        -------
        DataFrame
            A column for each good.
        """
        return self.system.shares(self._or_sample(data))

    @checked
    def indirect_utility(self, data: pd.DataFrame | None = None) -> pd.Series:
        """Compute ln V at each row's expenditure, prices and demographics.

        Parameters
        ----------
        data : DataFrame, optional
            Rows with the model's columns. The default is the sample.

        Returns
        -------
        Series
            Log indirect utility.
        """
        return self.system.indirect_utility(self._or_sample(data))

    @checked
    def cost(self, utility: pd.Series | float, data: pd.DataFrame | None = None) -> pd.Series:
        """Compute the expenditure that reaches a utility at each row's prices and demographics.

        Parameters
        ----------
        utility : Series or float
            ln V, as `indirect_utility` gives it.
        data : DataFrame, optional
            Rows with the model's columns. The default is the sample.

        Returns
        -------
        Series
            Expenditure, in levels.
        """
        return self.system.cost(utility, self._or_sample(data))

    @checked
    @over_imputations
    def elasticities(self, at: Values | None = None) -> Elasticities:
        """Compute the budget and price elasticities of the average household.

        Parameters
        ----------
        at : dict, optional
            By column and in levels, values that replace those of `means`, as in ``{"children":
            2}``.

        Returns
        -------
        Elasticities
            With `budget`, `uncompensated`, `compensated`, their `std_errors`, and `table`.
        """
        return elasticities_at(self.system, self._cov, self._household(self._moved(at)))

    @checked
    @over_imputations
    def elasticities_by(
        self, column: str, *, data: pd.DataFrame | None = None
    ) -> dict[object, Elasticities]:
        """Compute the elasticities at the means of each group of the sample.

        Parameters
        ----------
        column : str
            The column of groups.
        data : DataFrame, optional
            The table that was fitted, in which a pickled fit finds `column`.

        Returns
        -------
        dict
            Each group's `Elasticities`.
        """
        base = self._demand.base
        number, groups = pd.factorize(base.other_column(column, data)[base.kept], sort=True)
        points = (self._household(self._demand.means(number == k)) for k in range(len(groups)))
        return {
            group: elasticities_at(self.system, self._cov, at)
            for group, at in zip(groups, points, strict=True)
        }

    @checked
    def household_elasticities(self, std_errors: bool = False) -> pd.DataFrame:
        """Compute each household's budget and own-price elasticities, at its fitted shares.

        Parameters
        ----------
        std_errors : bool, default False
            Add their errors.

        Returns
        -------
        DataFrame
            A row for each of the sample's, with columns by kind and good. With prices, an
            uncensored system also says where `negativity` holds.
        """
        cov = self._cov if std_errors else None
        table = elasticities_of_each(
            self.system, cov, self.system.variables.read(self._demand.table)
        )
        return table.set_axis(self._demand.base.frame.index)

    def _log_changes(self, changes: Values, column: Callable[[str], Any], rows: int) -> np.ndarray:
        variables, found = self.system.variables, np.zeros((rows, len(self.system.coefficients)))
        places = {
            n: k
            for names in (self._demand.options.prices, variables.goods)
            for k, n in enumerate(names)
        }
        with located("`price_changes`"):
            require_known(changes, places, "good or price called")
            if len({places[name] for name in changes}) < max(len(changes), 1):
                raise HearthstatError("name one good or more, each once.")
            for name, change in changes.items():
                own = column(change) if isinstance(change, str) else pd.Series([change], name=name)
                if not ((values := as_numbers(own)) > -1).all() or values.max() > LARGEST_RISE:
                    raise HearthstatError(
                        f"'{name}' must change by a fraction above −1 and up to {LARGEST_RISE:g} "
                        "in every row, such as 0.1 for a rise of 10%."
                    )
                found[:, places[name]] = np.log1p(values)
        return found

    def _losses(
        self, changes: Values, data: pd.DataFrame | None, own_shares: bool, source: Any = None
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        self.system.require_utility()
        variables, base, frame = self.system.variables, self._demand.base, self._or_sample(data)

        def column(name: str) -> pd.Series:
            return (
                base.other_column(name, source)[base.kept]
                if data is None
                else column_of(data, name)
            )

        logs, shares = self._log_changes(changes, column, len(frame)), None
        if own_shares:
            table = frame if data is None else variables.budgets(frame)
            shares = table[variables.goods].to_numpy()
            shares = np.column_stack([shares[:, :-1], 1 - shares[:, :-1].sum(axis=1)])
        return losses(self.system, variables.read(frame), shares, logs)

    @checked
    def welfare(
        self, price_changes: Values, data: pd.DataFrame | None = None, own_shares: bool = True
    ) -> pd.DataFrame:
        """Compute what a change in prices costs each household. A loss is positive.

        Parameters
        ----------
        price_changes : dict
            By good or by price, a fraction such as 0.1 for a rise of 10%, or a column of them.
        data : DataFrame, optional
            Rows with the model's columns. The default is the sample.
        own_shares : bool, default True
            Households keep their own budget shares. False gives them the fitted ones.

        Returns
        -------
        DataFrame
            Compensating and equivalent variation, the cost-of-living index and the cost of
            `fixed_quantities`, at which a loss is `capped`. Errors are those of the coefficients.
        """
        rows = []
        for _, values, slopes in self._losses(price_changes, data, own_shares):
            variances = np.einsum("nmk,nmk->nm", slopes @ self._cov, slopes)
            rows.append(np.hstack([values, np.sqrt(np.maximum(variances, 0))]))
        names = [*MEASURES, *(f"{name}_std_error" for name in MEASURES)]
        table = pd.DataFrame(np.vstack(rows), self._or_sample(data).index, names)
        return table.drop(columns="capped_std_error").astype({"capped": bool})

    @checked
    @over_imputations
    def mean_welfare(
        self,
        price_changes: Values,
        by: str | int | None = None,
        own_shares: bool = True,
        *,
        data: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Average `welfare` over the sample, and over its groups.

        Parameters
        ----------
        price_changes : dict
            As for `welfare`.
        by : str or int, optional
            A column of groups, or a number of quantile groups of expenditure, whose limits count as
            known.
        own_shares : bool, default True
            As for `welfare`.
        data : DataFrame, optional
            The table that was fitted, in which a pickled fit finds further columns.

        Returns
        -------
        DataFrame
            By group and measure, with errors from both the households' sampling and the
            coefficients.
        """
        sample, (member, names) = self._demand, self._groups(by, data)
        shares = member * sample.weights[:, None] / (sample.weights @ member)
        values, slopes = np.zeros((len(member), len(MEASURES))), np.zeros(())
        for rows, own, by_term in self._losses(price_changes, None, own_shares, data):
            values[rows], slopes = own, slopes + np.tensordot(shares[rows], by_term, (0, 0))
        means = shares.T @ values
        gaps = (shares[:, :, None] * (values[:, None] - means)).reshape(len(values), -1)
        by_term = pd.DataFrame(slopes.reshape(means.size, -1), columns=self.system.variables.terms)
        influence = self._influence_on(
            by_term.reindex(columns=self.params.index, fill_value=0).to_numpy()
        )
        influence += cluster_sums(gaps, sample.cluster, sample.clusters)
        index = pd.MultiIndex.from_product([names, MEASURES], names=["group", "measure"])
        numbers = {"estimate": means.ravel(), "std_error": sample.spread.error(influence)}
        return pd.DataFrame(numbers, index).reset_index()

    def _groups(
        self, by: str | int | None, data: pd.DataFrame | None
    ) -> tuple[np.ndarray, list[str]]:
        """Whether each row is in each group, and their names. The first has everyone."""
        sample, base = self._demand, self._demand.base
        number, names = np.zeros(len(sample.weights), int), list[str]()
        if isinstance(by, str):
            number, groups = pd.factorize(base.other_column(by, data)[base.kept], sort=True)
            names = list(map(code_text, groups))
        elif by is not None:
            require_count("by", by, 2)
            budget, levels = sample.households.log_expenditure, np.arange(1, by) / by
            limits = np.quantile(budget, levels, method="inverted_cdf", weights=sample.weights)
            groups, number = np.unique(np.searchsorted(limits, budget), return_inverse=True)
            names = [str(k + 1) for k in groups]
        member = np.insert(number[:, None] == np.arange(len(names)), 0, True, axis=1)
        return member, [EVERYONE, *names]

    def _check_members(self, adult_goods: Sequence[str], members: Sequence[str]) -> None:
        options = replace(self._demand.options, demographics=self.system.variables.columns)
        check_child_costs(options, adult_goods, members)
        if dropped := [name for name in members if name in self._dropped]:
            raise HearthstatError(
                f"'{dropped[0]}' was dropped as collinear, so its effect is unknown. Remove a "
                "demographic that repeats it, such as household size."
            )
        options, table = self._demand.options, self._demand.table
        for name in options.demographics if options.size else []:
            logs, size = table[name].to_numpy(), table[options.size].to_numpy()
            few_then_all = (slice(100), slice(None))
            if all(np.allclose(np.exp(logs[k].clip(max=10)), size[k], 1e-4) for k in few_then_all):
                raise HearthstatError(
                    f"demographic '{name}' is the log of household size, and would stay fixed "
                    "when a member is added. Remove it, and set `log_size` to true."
                )

    @checked
    @over_imputations
    def separability(
        self, adult_goods: Sequence[str], members: Sequence[str], at: Values | None = None
    ) -> child_costs.Separability:
        """Compute outlay-equivalent ratios of adult goods, and test that they are equal.

        The system must have been fitted with `size`.

        Parameters
        ----------
        adult_goods : list of str
            The goods that only adults consume.
        members : list of str
            The demographics that count people of one kind, such as young children.
        at : dict, optional
            As for `elasticities`.

        Returns
        -------
        Separability
            The tables `ratios`, `deviations` and `tests`, and `warnings`.
        """
        self._check_members(adult_goods, members)
        if (size := self._demand.options.size) is None:
            raise HearthstatError("the ratios need household size. Fit the system with `size`.")
        point, at = self._moved(at), dict(at or {})
        added = {member: self._one_more(member, at) for member in members}
        household, goods = self._household(point), list(adult_goods)
        return child_costs.separability(
            self.system, self._cov, household, point[size], goods, added, self.nobs
        )

    def _with_members(self, at: Values, counts: Values) -> Values:
        """`at` with these numbers of people, and with the household size that goes with them."""
        family = {**at, **counts}
        if (size := self._demand.options.size) and size not in counts:
            added = sum(count - self._level(name, at) for name, count in counts.items())
            family[size] = self._level(size, at) + added
        return family

    def _one_more(self, member: str, at: Values) -> np.ndarray:
        """The derivative of the demographics in the number of one kind of member."""
        variables, size = self.system.variables, str(self._demand.options.size)
        if variables.recipe is None:
            by_log_size = [1 / self._level(size, at)] if variables.log_size else []
            return np.r_[np.isin(variables.demographics, [member, size]) * 1.0, by_log_size]
        counts = ({member: self._level(member, at) + step} for step in (STEP, -STEP))
        with suppress(HearthstatError):  # A category has no value between its levels.
            up, down = (self._household(self._moved(self._with_members(at, own))) for own in counts)
            slope = (up.demographics - down.demographics) / (2 * STEP)
            if all(0 < abs(slope[k - 1]) < 0.1 / STEP for k in variables.recipe.using([member])):
                return np.asarray(slope)
        raise HearthstatError(
            f"the ratios are slopes in '{member}' and '{size}', which enter as categories or "
            "steps. Let them enter as amounts."
        )

    @checked
    @over_imputations
    def equivalence_scales(
        self,
        adult_goods: Sequence[str],
        children: Sequence[str],
        families: Sequence[Values] | None = None,
        at: Values | None = None,
    ) -> pd.DataFrame:
        """Compute Rothbarth's equivalence scales, against the average household without children.

        Parameters
        ----------
        adult_goods : list of str
            The goods on which spending is restored.
        children : list of str
            The demographics that count children.
        families : list of dict, optional
            Each family's numbers of children, by column. The default is every family of one or two.
        at : dict, optional
            By column and in levels, values that move the childless household.

        Returns
        -------
        DataFrame
            A row a family. Where no budget restores its spending, `solved` is false and the scale
            is NaN.
        """
        self._check_members(adult_goods, children)
        if families is None:
            picks = (p for n in (1, 2) for p in combinations_with_replacement(children, n))
            families = [{name: pick.count(name) for name in pick} for pick in picks]
        none = dict.fromkeys(children, 0.0)
        couple, rows = {**self._with_members({}, none), **(at or {})}, []
        reference = self._household(self._moved(couple))
        for family in families:
            require_known(family, children, "column of children called")
            parents = self._household(self._moved(self._with_members(couple, family)))
            scale, error = child_costs.rothbarth_scale(
                self.system, self._cov, reference, parents, list(adult_goods)
            )
            found = {"estimate": scale, "std_error": error, "solved": not np.isnan(scale)}
            rows.append({**none, **family, **found})
        return pd.DataFrame(rows)
