"""A fitted demand system, and what can be asked of it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.columns import as_numbers
from hearthstat.errors import HearthstatError, require_known
from hearthstat.inference.fit import Fit
from hearthstat.inference.pooling import pooled
from hearthstat.inference.surveyed import over_imputations
from hearthstat.models.demand import child_costs
from hearthstat.models.demand.elasticities import (
    Elasticities,
    elasticities_at,
    elasticities_of_each,
)
from hearthstat.models.demand.quaids.estimate import Estimate
from hearthstat.models.demand.quaids.options import check_child_costs
from hearthstat.models.demand.quaids.sample import DemandSample
from hearthstat.models.demand.system import DemandSystem, Households
from hearthstat.options import checked

Values = Mapping[str, Any]
STEP = 1e-4  # of a numerical derivative in a number of people


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class QuaidsFit(Fit):
    """`at` moves the point of evaluation from `means`, by column and in levels.

    Errors of derived quantities come from the delta method, and take that point as given.
    """

    system: DemandSystem
    first_stage: pd.DataFrame
    iterations: int
    clusters: int
    _demand: DemandSample
    _directions: np.ndarray  # the derivative of `params` in the unrestricted estimates
    _dropped: list[str]

    @property
    def tests(self) -> pd.DataFrame:
        """`test_table`, with `of` called `good`."""
        return self.test_table().rename(columns={"of": "good"})

    @property
    def influence(self) -> pd.DataFrame | None:
        """It can be large, so it is made when it is asked for."""
        if self._imputations:
            return None
        rows = Estimate(self._demand, self.system.alpha0).influence(self._directions)
        return pd.DataFrame(rows, self._demand.labels, self.params.index)

    def _pooled_fields(self, fits: Sequence[Any]) -> dict[str, Any]:
        coefficients = pooled([fit.system.coefficients for fit in fits])
        return {"system": replace(self.system, coefficients=coefficients)}

    @cached_property
    def means(self) -> pd.Series:
        """The average household: geometric means of expenditure and prices, else plain means."""
        return self._demand.means()

    @cached_property
    def _cov(self) -> np.ndarray:
        return self.system.covariance(self.cov)

    def _moved(self, at: Values | None) -> pd.Series:
        """`means`, with each variable of `at` set to its value in every term that it enters."""
        at, point, recipe = dict(at or {}), self.means.copy(), self.system.variables.recipe
        require_known(
            at, [*point.index, *self.system.variables.columns], "variable of the model called"
        )
        if recipe and (own := {key: at[key] for key in recipe.terms.columns if key in at}):
            design = recipe.on(self._demand.base.frame.assign(**own))
            for place in recipe.using(own):
                point[recipe.names[place]] = np.average(
                    design[:, place], weights=self._demand.weights
                )
        for key in point.index.intersection(list(at)):
            point[key] = as_numbers(pd.Series([at[key]], name=key))[0]
        return point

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
        """Budget shares of the rows of `data`, or of the sample. No household effect is added."""
        return self.system.shares(self._or_sample(data))

    @checked
    def indirect_utility(self, data: pd.DataFrame | None = None) -> pd.Series:
        """ln V at each row's expenditure, prices and demographics."""
        return self.system.indirect_utility(self._or_sample(data))

    @checked
    def cost(self, utility: pd.Series | float, data: pd.DataFrame | None = None) -> pd.Series:
        """The expenditure that reaches ln V = `utility` at each row's prices and demographics."""
        return self.system.cost(utility, self._or_sample(data))

    @checked
    @over_imputations
    def elasticities(self, at: Values | None = None) -> Elasticities:
        return elasticities_at(self.system, self._cov, self._household(self._moved(at)))

    @checked
    @over_imputations
    def elasticities_by(
        self, column: str, *, data: pd.DataFrame | None = None
    ) -> dict[object, Elasticities]:
        """At the means of each group of the sample. A pickled fit finds `column` in `data`."""
        base = self._demand.base
        number, groups = pd.factorize(base.other_column(column, data)[base.kept], sort=True)
        points = (self._household(self._demand.means(number == k)) for k in range(len(groups)))
        return {
            group: elasticities_at(self.system, self._cov, at)
            for group, at in zip(groups, points, strict=True)
        }

    @checked
    def household_elasticities(self, std_errors: bool = False) -> pd.DataFrame:
        """For each row of the sample: shares, budget and own-price elasticities, and negativity."""
        cov = self._cov if std_errors else None
        table = elasticities_of_each(self.system, cov, self._demand.households)
        return table.set_axis(self._demand.base.frame.index)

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
            if np.allclose(np.exp(np.minimum(table[name], 10)), table[options.size], rtol=1e-4):
                raise HearthstatError(
                    f"demographic '{name}' is the log of household size, and would stay fixed "
                    "when a member is added. Remove it, and set `log_size` to true."
                )

    @checked
    @over_imputations
    def separability(
        self, adult_goods: Sequence[str], members: Sequence[str], at: Values | None = None
    ) -> child_costs.Separability:
        """Outlay-equivalent ratios of `adult_goods`, and tests that they are equal.

        `members` are the demographics that count people of one kind.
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
        """Rothbarth scales against the average household without its `children`, moved by `at`.

        A family counts its children by column; the default is every family of one or two. Where
        no budget restores spending on `adult_goods`, `solved` is false and the scale is NaN.
        """
        self._check_members(adult_goods, children)
        if families is None:
            picks = (p for n in (1, 2) for p in combinations_with_replacement(children, n))
            families = [{name: pick.count(name) for name in pick} for pick in picks]
        none = dict.fromkeys(children, 0.0)
        couple, rows = {**self._with_members({}, none), **(at or {})}, []
        for family in families:
            require_known(family, children, "column of children called")
            points = map(self._moved, (couple, self._with_members(couple, family)))
            reference, parents = map(self._household, points)
            scale, error = child_costs.rothbarth_scale(
                self.system, self._cov, reference, parents, list(adult_goods)
            )
            found = {"estimate": scale, "std_error": error, "solved": not np.isnan(scale)}
            rows.append({**none, **family, **found})
        return pd.DataFrame(rows)
