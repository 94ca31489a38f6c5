"""A fitted demand system, and what can be asked of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, require_known
from hearthstat.inference.fit import Fit
from hearthstat.models.demand import child_costs
from hearthstat.models.demand.elasticities import (
    Elasticities,
    elasticities_at,
    elasticities_of_each,
)
from hearthstat.models.demand.quaids.options import check_child_costs
from hearthstat.models.demand.quaids.sample import Sample
from hearthstat.models.demand.system import DemandSystem, Households

Values = Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class QuaidsFit(Fit):
    """`at` moves the point of evaluation from `means`, by column and in levels.

    Errors of derived quantities come from the delta method, and take that point as given.
    """

    system: DemandSystem
    tests: pd.DataFrame
    first_stage: pd.DataFrame
    iterations: int
    clusters: int
    _sample: Sample
    _frame: pd.DataFrame
    _dropped: list[str]

    @property
    def attrition(self) -> pd.DataFrame:
        return self._sample.attrition

    @cached_property
    def means(self) -> pd.Series:
        """The average household: geometric means of expenditure and prices, else plain means."""
        return self._sample.means()

    @cached_property
    def _cov(self) -> np.ndarray:
        return self.system.covariance(self.cov)

    def _moved(self, point: pd.Series, at: Values | None) -> pd.Series:
        require_known(at or {}, point.index, "variable of the model called")
        return pd.Series({**point, **(at or {})}, dtype=float)

    def _household(self, point: pd.Series) -> Households:
        return self.system.variables.read(point.to_frame().T).take(0)

    def _or_sample(self, data: pd.DataFrame | None) -> pd.DataFrame:
        if data is not None:
            return data
        return self._sample.table.set_axis(self._frame.index[self._sample.rows])

    def predict(self, data: pd.DataFrame | None = None) -> pd.DataFrame:
        """Budget shares of the rows of `data`, or of the sample. No household effect is added."""
        return self.system.shares(self._or_sample(data))

    def indirect_utility(self, data: pd.DataFrame | None = None) -> pd.Series:
        """ln V at each row's expenditure, prices and demographics."""
        return self.system.indirect_utility(self._or_sample(data))

    def cost(self, utility: pd.Series | float, data: pd.DataFrame | None = None) -> pd.Series:
        """The expenditure that reaches ln V = `utility` at each row's prices and demographics."""
        return self.system.cost(utility, self._or_sample(data))

    def elasticities(self, at: Values | None = None) -> Elasticities:
        return elasticities_at(self.system, self._cov, self._household(self._moved(self.means, at)))

    def elasticities_by(self, column: str) -> dict[object, Elasticities]:
        """At the means of each group of the sample."""
        require_known([column], self._frame.columns, "column")
        number, groups = pd.factorize(self._frame[column].iloc[self._sample.rows], sort=True)
        return {
            group: self.elasticities(self._sample.means(number == k).to_dict())
            for k, group in enumerate(groups)
        }

    def household_elasticities(self, std_errors: bool = False) -> pd.DataFrame:
        """For each row of the sample: shares, budget and own-price elasticities, and negativity."""
        cov = self._cov if std_errors else None
        table = elasticities_of_each(self.system, cov, self._sample.households)
        return table.set_axis(self._frame.index[self._sample.rows])

    def _check_members(self, adult_goods: Sequence[str], members: Sequence[str]) -> None:
        check_child_costs(self._sample.options, adult_goods, members)
        if dropped := [name for name in members if name in self._dropped]:
            raise HearthstatError(
                f"'{dropped[0]}' was dropped as collinear, so its effect is unknown. Remove a "
                "demographic that repeats it, such as household size."
            )
        options, table = self._sample.options, self._sample.table
        for name in options.demographics if options.size else []:
            if np.allclose(np.exp(np.minimum(table[name], 10)), table[options.size], rtol=1e-4):
                raise HearthstatError(
                    f"demographic '{name}' is the log of household size, and would stay fixed "
                    "when a member is added. Remove it, and set `log_size` to true."
                )

    def separability(
        self, adult_goods: Sequence[str], members: Sequence[str], at: Values | None = None
    ) -> child_costs.Separability:
        """Outlay-equivalent ratios of `adult_goods`, and tests that they are equal.

        `members` are the demographics that count people of one kind.
        """
        self._check_members(adult_goods, members)
        if (size := self._sample.options.size) is None:
            raise HearthstatError("the ratios need household size. Fit the system with `size`.")
        point, variables = self._moved(self.means, at), self.system.variables
        by_log_size = [1 / point[size]] if variables.log_size else []
        added = {
            member: np.r_[np.isin(variables.demographics, [member, size]) * 1.0, by_log_size]
            for member in members
        }
        household, goods = self._household(point), list(adult_goods)
        return child_costs.separability(
            self.system, self._cov, household, point[size], goods, added, self.nobs
        )

    def _with_children(self, point: pd.Series, counts: Values) -> pd.Series:
        family = self._moved(point, counts)
        if size := self._sample.options.size:
            family[size] += sum(count - point[name] for name, count in counts.items())
        return family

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
        couple, rows = self._moved(self._with_children(self.means, none), at), []
        for family in families:
            require_known(family, children, "column of children called")
            reference, parents = map(self._household, (couple, self._with_children(couple, family)))
            scale, error = child_costs.rothbarth_scale(
                self.system, self._cov, reference, parents, list(adult_goods)
            )
            found = {"estimate": scale, "std_error": error, "solved": not np.isnan(scale)}
            rows.append({**none, **family, **found})
        return pd.DataFrame(rows)
